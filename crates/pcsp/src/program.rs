//! A `.ptsc` file as a script.

use pcsp_base::Bounds;
use pcsp_base::Diagnostic;
use pcsp_base::text::{Options, Sources};
use pcsp_measure::{Place, Result};
use pcsp_ptsc::Answer;

use crate::answer::compare;
use crate::{Outcome, Run, Settings, Status};

pub(crate) struct Programs {
    pub script: pcsp_ptsc::Script,
    pub sources: Sources,
}

impl Programs {
    pub fn load(name: &str, bytes: &[u8], options: &Options) -> Result<Self, Vec<Diagnostic>> {
        let sources = Sources::new(name, bytes, options)?;
        let given = sources.constants.len() + sources.statements.len() + sources.processes.len();
        let texts: Vec<_> = (0..=given as u32).map(|file| sources.text(file)).collect();
        let constants: Vec<_> = options.constants.iter().map(|constant| constant.0.as_str()).collect();
        let script = pcsp_ptsc::Script::load(&texts, &constants, options.statements.len(), options.budget.clone())
            .map_err(|errors| errors.iter().map(|error| sources.diagnose(error)).collect::<Vec<_>>())?;
        Ok(Self { script, sources })
    }

    pub fn statements(&self) -> Vec<(Outcome, Place)> {
        let open = |heading: &pcsp_ptsc::Heading| {
            let found = self.sources.heading(heading.text.clone(), heading.place);
            (Outcome::open(&found.file, found.line, &found.text), found.place)
        };
        self.script.headings.iter().map(open).collect()
    }

    pub fn answer(&self, index: usize, settings: &Settings, outcome: &mut Outcome) -> Result<()> {
        let Answer { value, negated, comparison, holds, message, run, finals, states } =
            self.script.answer(index, settings.approximate, settings.epsilon)?;
        let limit = value.as_ref().and_then(|value| value.limit());
        let status = match (holds, value.as_ref().zip(comparison)) {
            (Some(holds), _) => [Status::Fails, Status::Holds][usize::from(holds)],
            (None, Some((value, (comparison, bound)))) => compare(value, comparison, &bound),
            _ if limit.is_some() || negated.is_some() => Status::Unknown,
            _ => Status::Value,
        };
        outcome.status = if negated == Some(true) { status.negated() } else { status };
        outcome.message = limit.map(ToString::to_string);
        if value.is_some() {
            outcome.explanation.extend(message)
        } else {
            outcome.message = message
        }
        if let Some((trace, probability)) = run.filter(|_| outcome.status == Status::Fails) {
            outcome.counterexample = Some(Run::new(trace, vec![Bounds::exact(probability).into()]));
        }
        (outcome.value, outcome.distribution, outcome.states) = (value, finals, states);
        Ok(())
    }
}
