//! Storm's direct encoding.

use std::fmt::{self, Display, Formatter};

use super::labelled::Labelled;
use crate::machine::Machine;
use crate::prelude::*;

pub struct Drn<'a>(pub &'a Machine);

impl Display for Drn<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let model = Labelled::new(self.0);
        let (rewards, mut labels) = (model.rewards(), BTreeMap::<_, String>::new());
        for label in &model.labels {
            label.actions.iter().for_each(|&action| *labels.entry(action).or_default() += &format!(" {}", label.name));
        }
        let choices: usize = (0..model.state_count()).map(|state| model.moves(state).len()).sum();
        model.legend(f)?;
        writeln!(f, "@type: {}\n@parameters\n", if model.is_chain() { "DTMC" } else { "MDP" })?;
        writeln!(f, "@reward_models\n{}", rewards.iter().map(|reward| reward.0).format(" "))?;
        writeln!(f, "@nr_states\n{}\n@nr_choices\n{choices}\n@model", model.state_count())?;
        for state in 0..model.state_count() {
            let shown = labels.get(&model.last(state)).map_or("", String::as_str);
            writeln!(f, "state {state}{}{shown}", if state == 0 { " init" } else { "" })?;
            for (action, targets) in model.moves(state) {
                let earned = rewards.iter().map(|reward| u8::from(reward.1.binary_search(&action).is_ok()));
                writeln!(f, "\taction {} [{}]", model.name(action), earned.format(", "))?;
                targets.iter().try_for_each(|(target, p)| writeln!(f, "\t\t{target} : {p}"))?;
            }
        }
        Ok(())
    }
}
