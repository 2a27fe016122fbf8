"""Load exports of the examples into Storm and Graphviz, and compare Storm's exact answers with ours.

usage: exports.py PCSP
"""

import json
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import stormpy  # type: ignore[import-not-found,import-untyped,unused-ignore]

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
# Graphviz takes minutes to lay out more.
MOST_DRAWN = 300
# The example, its constants, the process, our quantity, and Storm's property.
CASES = [
    ("lossy-medium", "", "Medium", "frequency({}, out)", 'R{"out"}=? [LRA]'),
    ("lossy-medium", "", "Medium", "prob({} sat eventually[30] out)", 'P=? [F<=31 "out"]'),
    ("lossy-medium", "loss=1/98765432109876543210987", "Medium", "expect({}, in, out)", 'R{"in"}=? [F "out"]'),
    ("coins", "", "Both", "prob({} sat heads until STOP)", 'P=? [("heads" | "tau") U "STOP"]'),
    ("coins", "", "Both", "prob({} sat always not tails)", 'P=? [G !"tails"]'),
    ("coins", "", "SKIP [1/3] (Coin \\ {heads, tails})", "prob({} sat eventually SKIP)", 'P=? [F "SKIP"]'),
    ("die", "", "Die", "prob({} sat eventually face.6)", 'P=? [F "face_6"]'),
    ("die", "", "Die", "expect({}, flip, face)", 'R{"flip"}=? [F "face"]'),
    ("pipe", "", "Pipe", "pmin({} sat eventually[3] out)", 'Pmin=? [F{"positions"}<=3 "out"]'),
    ("pipe", "", "Pipe", "pmax({} sat eventually[3] out)", 'Pmax=? [F{"positions"}<=3 "out"]'),
    ("pipe", "", "Pipe", "emax({}, in, out)", 'R{"in"}max=? [F "out"]'),
    ("random-walk", "", "Gambler(3)", "prob({} sat eventually rich)", 'P=? [F "rich"]'),
    ("brp", "", "Protocol", "prob({} sat eventually giveUp)", 'P=? [F "giveUp"]'),
    ("haddad-monmege", "", "Walk(N)", "prob({} sat eventually target)", 'P=? [F "target"]'),
    ("herman", "", "Herman", "expect({}, round, stable)", 'R{"round_"}=? [F "stable"]'),
    ("shared-coin", "", "Coin", "pmin({} sat eventually agree.Heads)", 'Pmin=? [F "agree_Heads"]'),
    ("token-ring", "", "Timed", "expect({}, round, stable)", 'R{"round_"}=? [F "stable"]'),
]


def storm(path: Path, question: str) -> Fraction:
    if path.suffix == ".drn":
        properties = stormpy.parse_properties(question)
        model = stormpy.build_model_from_drn[stormpy.Rational](str(path))
    else:
        program = stormpy.parse_prism_program(str(path))
        properties = stormpy.parse_properties(question, program)
        model = stormpy.build_model[stormpy.Rational](program, properties)
    exact = stormpy.Environment()
    exact.solver().force_exact = True
    result = stormpy.model_checking(model, properties[0], only_initial_states=True, environment=exact)
    return Fraction(str(result[model.initial_states[0]]).split()[0])


def agrees(pcsp: str, folder: Path, case: tuple[str, str, str, str, str]) -> bool:
    example, constant, process, quantity, question = case
    source = [str(EXAMPLES / f"{example}.pcsp"), *(["--const", constant] if constant else [])]
    query = "query " + quantity.format(process)
    report = json.loads(subprocess.check_output([pcsp, "check", *source, "-e", query, "--json"]))
    dot, drn, prism = paths = [folder / f"model.{form}" for form in ("dot", "drn", "prism")]
    for path in paths:
        subprocess.check_call([pcsp, "export", *source, process, "--to", path.suffix[1:], "-o", path])
    small = len(dot.read_text().splitlines()) <= MOST_DRAWN
    subprocess.check_output(["dot", "-Tsvg", dot] if small else ["nop", dot])
    same = storm(drn, question) == storm(prism, question) == Fraction(report["results"][0]["exact"])
    print("equal" if same else "DIFFERENT", example, query, flush=True)
    return same


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        verdicts = [agrees(sys.argv[1], Path(directory), case) for case in CASES]
    sys.exit(not all(verdicts))
