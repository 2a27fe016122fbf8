"""Run pcsp and Storm on the same questions, check that they agree, and print a table.

usage: python3 benches/storm/compare.py FOLDER_OF_PRISM_MODELS [--only NAME]... [--limit SECONDS]

Needs `pip install stormpy==2.0.0`. With --race, Storm's engines and methods race on a smaller instance of each published
model. The quickest explicit setting then runs on the real one, and so does the quickest symbolic one if it came close.
Without it, the winners of the last race run, on one thread. Storm's time leaves out starting Python.
"""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TWINS = ROOT / "benches" / "scripts"


@dataclass(frozen=True)
class Instance:
    script: str
    constants: dict[str, int]
    smaller: dict[str, int]
    model: str
    question: str
    statement: int = 1
    # The winners of the last race, in the sound and in the exact mode.
    known: tuple[str, str] = ("sparse default", "sparse default")

    @property
    def has_twin(self) -> bool:
        """Whether the script and its model are both in benches/scripts, and not an example and a published model."""
        return (TWINS / self.model).exists()


COIN = 'Pmin=? [F "finished" & "all_coins_equal_1"]'
INSTANCES = {
    **{
        name: Instance(name, {}, {}, f"{name}.prism", (TWINS / f"{name}.prism").read_text().splitlines()[-1][3:])
        for name in ("walk", "workshop", "rumour", "grid")
    },
    "crowds 6, 15": Instance(
        "crowds",
        {"TotalRuns": 6, "CrowdSize": 15},
        {"TotalRuns": 4},
        "crowds.prism",
        "P=? [F observe0>1]",
        known=("sparse-bisimulation default", "hybrid default"),
    ),
    "nand 40, 4": Instance(
        "nand",
        {"N": 40, "K": 4},
        {"N": 20, "K": 2},
        "nand.prism",
        "P=? [F s=4 & z/N<0.1]",
        known=("sparse SOUND_VALUE_ITERATION", "hybrid default"),
    ),
    "brp 2048, 5": Instance(
        "brp",
        {"N": 2048, "MAX": 5},
        {"N": 256},
        "brp.prism",
        "P=? [F s=5]",
        known=("sparse TOPOLOGICAL", "sparse default"),
    ),
    "shared-coin 6, 2": Instance(
        "shared-coin",
        {"N": 6, "K": 2},
        {"N": 4, "K": 4},
        "consensus.{N}.prism",
        COIN,
        known=("sparse TOPOLOGICAL", "sparse default"),
    ),
    "herman 15, rounds": Instance(
        "herman",
        {"N": 15},
        {"N": 11},
        "herman.{N}.prism",
        'R=? [F "stable"]',
        known=("hybrid default", "sparse default"),
    ),
    "herman 13, within 100": Instance(
        "herman",
        {"N": 13},
        {"N": 11},
        "herman.{N}.prism",
        'P=? [F<=100 "stable"]',
        2,
        ("sparse-bisimulation default", "sparse default"),
    ),
    "haddad-monmege 100": Instance(
        "haddad-monmege",
        {"N": 100},
        {},
        "haddad-monmege.pm",
        'P=? [F "Target"]',
        known=("sparse default", "sparse ELIMINATION"),
    ),
}

# Pairs of instances with about ten times the states.
GROWTH = [
    ("crowds 6, 15", {"TotalRuns": 5, "CrowdSize": 12}, {}),
    ("nand 40, 4", {"N": 22}, {}),
    ("brp 2048, 5", {}, {"N": 20480}),
    ("shared-coin 6, 2", {"N": 5, "K": 2}, {}),
    ("herman 15, rounds", {"N": 13}, {"N": 17}),
]

# Storm's bisimulation is not offered for exact numbers through stormpy.
SETTINGS = {
    "default": [("sparse", "default")],
    "sound": [
        ("sparse", method) for method in ("default", "TOPOLOGICAL", "INTERVAL_ITERATION", "SOUND_VALUE_ITERATION")
    ]
    + [(engine, "default") for engine in ("dd-bisimulation", "hybrid", "sparse-bisimulation")],
    "exact": [("sparse", method) for method in ("default", "EIGEN", "ELIMINATION", "RATIONAL_SEARCH")]
    + [("hybrid", "default")],
}


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    states: int
    answer: str
    upper: str = ""
    setting: str = ""


def measure(command: list[str], limit: float) -> tuple[str, float, float] | None:
    """The last line of output, the seconds and the peak megabytes, unless the command fails or takes too long."""
    with tempfile.TemporaryFile("w+") as output:
        started = time.perf_counter()
        child = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        timer = threading.Timer(limit, child.kill)
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        timer.cancel()
        output.seek(0)
        return (output.read().splitlines()[-1], seconds, usage.ru_maxrss / 1024) if status == 0 else None


def run_pcsp(binary: Path, instance: Instance, exact: bool, threads: int, limit: float) -> Run | None:
    folder = TWINS if instance.has_twin else ROOT / "examples"
    command = [str(binary), "check", str(folder / f"{instance.script}.pcsp"), "--json"]
    command += ["--only", str(instance.statement), "--threads", str(threads), *([] if exact else ["--approx"])]
    command += [f"--const={name}={value}" for name, value in instance.constants.items()]
    if (done := measure(command, limit)) is None:
        return None
    result = json.loads(done[0])["results"][0]
    return Run(done[1], done[2], result["states"], result["lower"], result["upper"])


def run_storm(
    models: Path, instance: Instance, guarantee: str, setting: tuple[str, str], threads: int, limit: float
) -> Run | None:
    text = ((TWINS if instance.has_twin else models) / instance.model.format(**instance.constants)).read_text()
    # Herman's ring starts anywhere; without its `init` block it starts with all bits 0.
    text = re.sub(r"(?ms)^init\b.*?^endinit", "", text)
    values = {**instance.constants, "p": 0.7}
    constants = ",".join(f"{name}={values[name]}" for name in re.findall(r"const \w+ (\w+);", text))
    with tempfile.NamedTemporaryFile("w", suffix=".prism") as model:
        model.write(text)
        model.flush()
        command = [sys.executable, str(Path(__file__).with_name("storm_run.py")), model.name, constants]
        done = measure([*command, instance.question, guarantee, *setting, str(threads)], limit + 0.5)
    if done is None:
        return None
    result = json.loads(done[0])
    name = " ".join(part.lower() for part in setting if part != "default")
    return Run(result["seconds"], done[2], result["states"], result["answer"].split()[0], setting=name)


def best_of_storm(models: Path, instance: Instance, guarantee: str, limit: float, race: bool) -> list[Run | None]:
    """Storm's quickest run with one thread, and with two."""
    if not race or instance.has_twin:
        engine, method = (
            dict(zip(("sound", "exact"), instance.known, strict=True)).get(guarantee, "sparse default").split()
        )
        return [run_storm(models, instance, guarantee, (engine, method), 1, limit)] * 2
    smaller = replace(instance, constants={**instance.constants, **instance.smaller})
    times: dict[tuple[str, str], float] = {}
    for setting in SETTINGS[guarantee]:
        patience = min(10.0, 3 * min(times.values(), default=5.0) + 1.5)
        trial = run_storm(models, smaller, guarantee, setting, 1, patience)
        times[setting] = trial.seconds if trial else math.inf
    ranked = sorted(times, key=lambda setting: times[setting])
    explicit = [setting for setting in ranked if setting[0].startswith("sparse")][:1]
    # Decision diagrams take over a second to start and may scale better, so the best of them has a head start.
    close = [setting for setting in ranked if times[setting] < min(3 * times[explicit[0]] + 1.5, 10)]
    symbolic = [setting for setting in close if not setting[0].startswith("sparse")][:1]
    best: list[Run | None] = [None, None]
    for setting in explicit + symbolic:
        # Only decision diagrams use a second thread.
        for threads in (2, 1) if setting in symbolic else (1,):
            rival = best[threads - 1]
            found = run_storm(models, instance, guarantee, setting, threads, rival.seconds if rival else limit)
            if found is None:
                break
            for slot in range(threads - 1, 2):
                best[slot] = min(found, best[slot] or found, key=lambda run: run.seconds)
    return best


def agrees(ours: Run, theirs: Run, guarantee: str) -> bool:
    value = Fraction(theirs.answer)
    slack = 0 if guarantee == "exact" else abs(value) / 500_000
    return Fraction(ours.answer) - slack <= value <= Fraction(ours.upper) + slack


def times(runs: list[Run | None], limit: float) -> str:
    return " / ".join(f"{run.seconds:.2f}" if run else f"over {limit:.0f}" for run in runs)


def print_growth(binary: Path, limit: float) -> None:
    """How pcsp's time and memory grow with the states, taking the quickest of three runs."""
    print("| Model | States | Times the states | Times the time | Times the memory |\n|---|---|---|---|---|")
    for name, *sizes in GROWTH:
        instance = INSTANCES[name]
        pair = [replace(instance, constants={**instance.constants, **size}) for size in sizes]
        runs = [[run for _ in range(3) if (run := run_pcsp(binary, one, False, 1, limit))] for one in pair]
        small, large = (min(found, key=lambda run: run.seconds) for found in runs)
        factors = [large.states / small.states, large.seconds / small.seconds, large.megabytes / small.megabytes]
        cells = [instance.script, f"{small.states:,} to {large.states:,}", *(f"{factor:.1f}" for factor in factors)]
        print("|", " | ".join(cells), "|", flush=True)


def main() -> int:
    sys.set_int_max_str_digits(0)
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("models", type=Path)
    parser.add_argument("--only", action="append", help="run the instances whose names start with this")
    parser.add_argument("--limit", type=float, default=150, help="seconds for one run")
    parser.add_argument("--race", action="store_true", help="find Storm's best settings again")
    parser.add_argument("--mode", action="append", choices=SETTINGS, help="compare with only these modes of Storm")
    parser.add_argument("--growth", action="store_true", help="measure only how pcsp grows with the states")
    parser.add_argument("--pcsp", type=Path, help="a binary to use instead of building one")
    options = parser.parse_args()
    if options.pcsp is None:
        subprocess.run(["cargo", "build", "--release", "--package", "pcsp"], cwd=ROOT, check=True)
    binary: Path = options.pcsp or ROOT / "target" / "release" / "pcsp"
    limit: float = options.limit
    if options.growth:
        print_growth(binary, limit)
        return 0

    print(
        "| Instance | Storm's mode | Its best setting | States, pcsp / Storm | pcsp (s) | Storm (s) | Ratio | MB, pcsp / Storm |"
    )
    print("|---|---|---|---|---|---|---|---|")
    ratios: dict[str, list[list[float]]] = {}
    wrong = False
    for name, instance in INSTANCES.items():
        if options.only and not name.startswith(tuple(options.only)):
            continue
        modes = [mode for mode in options.mode or SETTINGS if mode == "sound" or not instance.has_twin]
        ours = {
            exact: [run_pcsp(binary, instance, exact, n, limit) for n in (1, 2)]
            for exact in {mode != "sound" for mode in modes}
        }
        for guarantee in modes:
            mine, theirs = (
                ours[guarantee != "sound"],
                best_of_storm(options.models, instance, guarantee, limit, options.race),
            )
            ratio = [
                (b.seconds if b else limit) / (a.seconds if a else limit) for a, b in zip(mine, theirs, strict=True)
            ]
            if guarantee != "default" and instance.script != "haddad-monmege" and any(mine + theirs):
                kind = "processes with parameters" if instance.has_twin else "networks"
                ratios.setdefault(f"{guarantee} on {kind}", []).append(ratio)
            setting = theirs[0].setting if theirs[0] else ""
            if any(a and b and not agrees(a, b, guarantee) for a in mine for b in theirs):
                setting += f", answers {float(Fraction(theirs[0].answer if theirs[0] else 0)):.7g}"
                wrong |= guarantee != "default"
            pair = (mine[0] or mine[1], theirs[0])
            states = " / ".join(f"{run.states:,}" if run else "-" for run in pair)
            memory = " / ".join(f"{run.megabytes:,.0f}" if run else "-" for run in pair)
            cells = [name, guarantee, setting, states, times(mine, limit), times(theirs, limit)]
            print("|", " | ".join([*cells, " / ".join(f"{r:.1f}" for r in ratio), memory]), "|", flush=True)
    for guarantee, rows in ratios.items():
        means = [math.prod(column) ** (1 / len(column)) for column in zip(*rows, strict=True)]
        print(f"\nGeometric mean against Storm {guarantee}, one thread / two:", " / ".join(f"{m:.1f}" for m in means))
    if wrong:
        print("\nThe answers differ where Storm guarantees its own.")
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
