//! How a script is loaded and run.

use std::path::PathBuf;
use std::time::Duration;

use pcsp_measure::Budget;

/// The choices that the command line's flags make. Start from the default, and set the fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// Top-level definitions to replace, each a name and an expression in the `.pcsp` dialect.
    pub constants: Vec<(String, String)>,
    /// Statements to run instead of the script's own.
    pub statements: Vec<String>,
    /// Process expressions to make available through [`Script::process`](crate::Script::process).
    pub processes: Vec<String>,
    /// Whether to give guaranteed enclosures instead of exact answers.
    pub approximate: bool,
    /// The relative width of enclosures.
    pub epsilon: f64,
    /// The limits on states, time and memory.
    pub budget: Budget,
    /// How long each statement may take, within the budget. One that takes longer is unknown, and the next starts afresh.
    pub timeout_each: Option<Duration>,
    /// Top-level definitions to leave unknown. Each query then also gives its [`function`](crate::Answer::function).
    pub parameters: Vec<String>,
    /// Whether to give a [`scheduler`](crate::Answer::scheduler) for each least or greatest value.
    pub scheduler: bool,
    /// A file of properties, for a PRISM or JANI model.
    pub properties: Option<PathBuf>,
    /// Whether every warning is an error: of the load if it is found then, and otherwise of its statement.
    pub strict: bool,
    /// The texts that an editor holds, which stand in for included files.
    #[doc(hidden)]
    pub unsaved: Vec<(PathBuf, String)>,
}

impl Default for Settings {
    fn default() -> Self {
        let (constants, statements, processes, approximate, budget, timeout_each, parameters, scheduler) =
            Default::default();
        Self {
            constants,
            statements,
            processes,
            approximate,
            epsilon: 1e-6,
            budget,
            timeout_each,
            parameters,
            scheduler,
            properties: None,
            strict: false,
            unsaved: Vec::new(),
        }
    }
}
