//! The fixed limits on what a script may build.

/// The most members of a set or a sequence that is listed in full.
pub(crate) const MAX_MEMBERS: usize = 5_000_000;
/// The most values that one input may offer, and the most operands of a replicated operator.
pub(crate) const MAX_BRANCHES: usize = 1_000_000;
/// How deep values may nest. The fields of dotted values do not count.
pub(crate) const MAX_VALUE_DEPTH: usize = 500;
/// The most bits in a computed number.
pub(crate) const MAX_NUMBER_BITS: usize = 1 << 20;
/// How deep a pattern may nest.
pub(crate) const MAX_PATTERN_DEPTH: usize = 100;
/// The most `include`s that one script may follow.
pub(crate) const MAX_INCLUDES: usize = 1_000;
/// The most modules and instances in one script.
pub(crate) const MAX_MODULES: usize = 10_000;
