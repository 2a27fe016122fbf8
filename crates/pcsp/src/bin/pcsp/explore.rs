//! `pcsp explore`

use itertools::Itertools;
use pcsp::engine::{Choice, choices};
use pcsp::measure::{Error, Process};
use pcsp::{Diagnostic, Script};
use pcsp_base::decimal::readable;
use pcsp_base::{Bounds, Rat, plain};
use pcsp_report::table;

use crate::arguments::Explore;
use crate::output;
use crate::prompt::Prompt;

const COMMANDS: [&str; 7] = ["assert ", "back", "help", "history", "print ", "query ", "quit"];
const HELP: &str = "  2, or an event's name   take that step
  back [N]                undo one step, or N
  history                 the steps so far, with their probabilities
  query …, assert …       ask from here; `here` is the process as it now is
  help, quit";

fn fraction(value: &Rat) -> String {
    readable(&Bounds::exact(value.clone()).into(), false)
}

/// The script, and where some choices lead in it.
struct Position {
    script: Script,
    taken: Vec<Choice>,
    next: Vec<Choice>,
}

impl Explore {
    /// Loads the script afresh and replays the choices, so that each statement can be resolved in it.
    fn position(&self, path: &[usize], statement: Option<&str>) -> Result<Position, Vec<Diagnostic>> {
        let mut settings = self.source.settings_for(self.process.clone());
        settings.statements.extend(statement.map(str::to_owned));
        let script = self.source.load(&settings)?;
        let replay = || {
            let (mut here, mut taken) = (script.language().subject(0)?, Vec::new());
            let mut next = choices(script.terms(), &here)?;
            for &number in path {
                let changed = || Error::invalid("the script has changed").hint("go `back`");
                let choice = next.into_iter().nth(number).ok_or_else(changed)?;
                here = choice.then.clone().unwrap_or(Process::STOP.into());
                next = choices(script.terms(), &here)?;
                taken.push(choice);
            }
            script.language().set_here(&here)?;
            Ok((taken, next))
        };
        let (taken, next) = replay().map_err(|error| vec![script.diagnose(&error)])?;
        Ok(Position { script, taken, next })
    }

    /// Carries out a command. Returns the new path, if it is one to show.
    fn obey(&self, line: &str, path: &[usize], position: &Position) -> Result<Option<Vec<usize>>, Vec<Diagnostic>> {
        let mistake = |message: String| vec![Diagnostic::new("", message, Some("type `help` for the commands"))];
        let named = position.next.iter().positions(|choice| choice.label == line).collect_vec();
        let (word, rest) = line.split_once(' ').unwrap_or((line, ""));
        match (word, &named[..]) {
            (_, &[number]) => return Ok(Some([path, &[number]].concat())),
            (_, [_, _, ..]) => {
                return Err(mistake(format!("there are several ways to perform {line}; choose one by its number")));
            }
            ("", _) => return Ok(Some(path.to_vec())),
            ("help", _) => output::line(HELP),
            ("back", _) => {
                let steps = if rest.is_empty() { Ok(1) } else { rest.trim().parse() };
                let steps: usize = steps.map_err(|_| mistake("`back` takes a number".to_owned()))?;
                return Ok(Some(path[..path.len().saturating_sub(steps)].to_vec()));
            }
            ("history", _) => {
                let row = |(choice, step): (&Choice, usize)| {
                    vec![format!("  {step}."), choice.label.clone(), fraction(&choice.probability)]
                };
                output::text(&table(position.taken.iter().zip(1..).map(row)));
            }
            ("query" | "assert" | "print", _) => {
                self.position(path, Some(line))?.script.check_all().results.iter().for_each(output::answer)
            }
            _ => {
                let number = line.parse::<usize>().ok().filter(|number| (1..=position.next.len()).contains(number));
                let number = number.ok_or_else(|| mistake(format!("`{line}` is not a possible step")))?;
                return Ok(Some([path, &[number - 1]].concat()));
            }
        }
        Ok(None)
    }
}

impl Position {
    fn show(&self) {
        let trace = self.taken.iter().map(|choice| &choice.label).filter(|label| *label != "τ").join(", ");
        let probability = self.taken.iter().fold(Rat::ONE, |product, choice| product * &choice.probability);
        output::line(&plain(&format!("after <{trace}>, with probability {}", fraction(&probability))));
        let row = |(choice, number): (&Choice, usize)| {
            let cells = [format!("  {number}"), choice.label.clone(), fraction(&choice.probability)];
            cells.into_iter().chain(choice.detail.clone()).collect()
        };
        output::text(&table(self.next.iter().zip(1..).map(row)));
    }
}

pub fn run(command: Explore) -> u8 {
    if command.source.file.as_os_str() == "-" {
        let message = "`explore` reads its commands from standard input";
        return output::refusal(command.source.error(message, Some("put the script in a file")), false);
    }
    let Ok(mut position) = command.position(&[], None).map_err(|errors| output::diagnostics(&errors)) else { return 2 };
    let (mut path, mut prompt) = (Vec::new(), Prompt::new(HELP));
    position.show();
    loop {
        let steps = position.next.iter().map(|choice| plain(&choice.label)).unique();
        let line = prompt.read(steps.chain(COMMANDS.map(str::to_owned)).collect());
        let Some(line) = line.filter(|line| line.trim() != "quit") else { return 0 };
        let moved = command.obey(line.trim(), &path, &position);
        match moved.and_then(|moved| moved.map(|moved| Ok((command.position(&moved, None)?, moved))).transpose()) {
            Ok(Some(reached)) => {
                (position, path) = reached;
                position.show();
            }
            Ok(None) => {}
            Err(errors) => output::diagnostics(&errors),
        }
    }
}
