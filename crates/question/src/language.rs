//! What a language gives for a file that it has loaded.

use pcsp_base::Place;
use pcsp_base::text::{Heading, Options, Sources, Warning};
use pcsp_measure::Error;

use crate::formula::Formula;
use crate::prelude::*;
use crate::question::{Quantity, Question};

/// Loads bytes as if they were the file of this name.
pub type Loader = fn(&str, &[u8], &Options) -> Result<Box<dyn Language>, Vec<Diagnostic>>;

/// Gives the value of a quantity that is written at this place, or those of a [`Quantity::Each`].
pub type Ask<'a> = &'a dyn Fn(Place, Quantity) -> Result<Vec<Enclosure>>;

/// A warning that is due if an engine shows that a subject satisfies a claim.
pub struct Doubt {
    pub subject: Subject,
    pub claim: Formula,
    /// If only one kind of answer is suspect: whether that is "holds" or 1, and not "fails", 0 or infinity.
    pub is_success: Option<bool>,
    pub warning: Warning,
}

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

    /// The same for a statement that may use quantities as numbers.
    fn question_asking(&self, index: usize, _ask: Ask) -> Result<Question> {
        self.question(index)
    }

    /// The value of a top-level definition, for a language whose arithmetic goes through the terms' calculator.
    fn number(&self, _name: &str) -> Result<Rat> {
        Err(Error::unsupported("--param does not support this language")
            .hint("sweep the constant with --const p=0:1/10:1"))
    }

    /// What the expression at this index of [`Options::processes`] means. With none, the file may have a default.
    fn subject(&self, index: usize) -> Result<Subject>;

    /// The same as a term.
    fn process(&self, index: usize) -> Result<Process> {
        self.subject(index)?.process()
    }

    /// Sets what `here` stands for, before any question is asked.
    fn set_here(&self, _here: &Subject) -> Result<()> {
        Ok(())
    }

    /// The file as JANI with its variables, if it is a network of guarded commands.
    fn jani(&self) -> Result<Option<String>> {
        Ok(None)
    }

    /// The doubts about the statement that was asked for last.
    fn take_doubts(&self) -> Vec<Doubt> {
        Vec::new()
    }

    /// The warnings that have arisen since the last call.
    fn take_warnings(&self) -> Vec<Diagnostic> {
        Vec::new()
    }
}
