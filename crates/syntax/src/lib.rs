//! Internal to pcsp: script text to syntax tree, with spans.
