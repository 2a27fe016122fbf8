//! Internal to pcsp: PTSC, a language of probabilistic programs with time and shared variables.
//!
//! It follows Zhu, Qin, He and Bowen. `step` is the operational semantics of section 3, which `execution` gives as a
//! model, and `expand` is section 5. The bisimulation of section 4 and the animator of section 6 work on any model.

mod execution;
mod expand;
mod expression;
mod parser;
mod prelude;
mod program;
mod step;
mod world;

pub use parser::load;
