//! A `.ptsc` file as a script.

use pcsp_base::Bounds;
use pcsp_base::Diagnostic;
use pcsp_measure::{Error, Place, Result};
use pcsp_ptsc::Answer;
use pcsp_script::{Options, Sources};
use pcsp_syntax::{MAX_FILE_BYTES, decode};

use crate::answer::compare;
use crate::{Outcome, Run, Settings, Status};

pub(crate) struct Programs {
    pub script: pcsp_ptsc::Script,
    pub sources: Sources,
}

impl Programs {
    pub fn load(name: &str, bytes: &[u8], options: &Options) -> Result<Self, Vec<Diagnostic>> {
        let (main, mut sources) = (decode(&bytes[..bytes.len().min(MAX_FILE_BYTES)]), Sources::default());
        let mut texts = vec![(name, main.as_str())];
        texts.extend(options.constants.iter().map(|constant| ("--const", constant.1.as_str())));
        texts.extend(options.statements.iter().map(|statement| ("-e", statement.as_str())));
        texts.extend(options.processes.iter().map(|program| ("<program>", program.as_str())));
        texts.iter().for_each(|(name, text)| _ = sources.add(name, (*text).to_owned()));
        let texts: Vec<_> = texts.into_iter().map(|text| text.1).collect();
        let constants: Vec<_> = options.constants.iter().map(|constant| constant.0.as_str()).collect();
        let loaded = match bytes.len() > MAX_FILE_BYTES {
            true => Err(vec![Error::invalid(format!("the file passes the limit of {} MB", MAX_FILE_BYTES >> 20))]),
            false => pcsp_ptsc::Script::load(&texts, &constants, options.statements.len(), options.budget.clone()),
        };
        let diagnose = |error: &Error| {
            sources.diagnose(
                error.to_string(),
                error.fault().and_then(|fault| fault.hint.clone()),
                error.fault().and_then(|fault| fault.place),
            )
        };
        let script = loaded.map_err(|errors| errors.iter().map(diagnose).collect::<Vec<_>>())?;
        Ok(Self { script, sources })
    }

    pub fn statements(&self) -> Vec<(Outcome, Place)> {
        let open = |heading: &pcsp_ptsc::Heading| {
            let found = self.sources.diagnose(String::new(), None, Some(heading.place));
            (Outcome::open(&found.file, found.line, &heading.text), heading.place)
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
