//! Internal to pcsp: states and moves, networks of components, exploration.
