//! The monitor of one trace.

use crate::prelude::*;

/// Accepts the traces that start with a prefix, which may end in ✓ or τ.
pub(crate) struct Follow<'t>(pub &'t [Event]);

impl Follow<'_> {
    fn at(&self, position: usize) -> u32 {
        if position == self.0.len() { ACCEPT } else { SINKS + position as u32 }
    }
}

impl Monitor for Follow<'_> {
    fn start(&mut self) -> Result<u32> {
        Ok(self.at(0))
    }

    fn step(&mut self, state: u32, event: Event) -> Result<u32> {
        let position = (state - SINKS) as usize;
        Ok(if self.0[position] == event { self.at(position + 1) } else { REJECT })
    }

    fn end(&mut self, state: u32, _: Ending) -> Result<u32> {
        Ok(if self.0[(state - SINKS) as usize..].iter().all(|&event| event == Event::TAU) { ACCEPT } else { REJECT })
    }
}
