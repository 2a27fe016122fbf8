//! What a language gives for a file that it has loaded.

use pcsp_base::text::{Heading, Options, Sources};

use crate::prelude::*;
use crate::question::Question;

/// Loads bytes as if they were the file of this name.
pub type Loader = fn(&str, &[u8], &Options) -> Result<Box<dyn Language>, Vec<Diagnostic>>;

/// A loaded file.
pub trait Language {
    /// The table of its events and weights, which also holds the budget.
    fn terms(&self) -> &Terms;

    /// The texts that its places point into.
    fn sources(&self) -> &Sources;

    /// Its statements, in order.
    fn headings(&self) -> &[Heading];

    /// What the statement at this index asks.
    fn question(&self, index: usize) -> Result<Question>;

    /// What the expression at this index of [`Options::processes`] means. With none, the file may have a default.
    fn subject(&self, index: usize) -> Result<Subject>;

    /// Sets what `here` stands for, before any question is asked.
    fn set_here(&self, _here: &Subject) -> Result<()> {
        Ok(())
    }

    /// The warnings that have arisen since the last call.
    fn take_warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }
}
