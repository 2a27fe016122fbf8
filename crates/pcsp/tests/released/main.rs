//! The interface released at commit 160df52: scripts, commands and Rust programs, as they worked then.
//!
//! **This test is never edited to make it pass.** A failure means that a change breaks someone's script or program, so
//! it is the change that must be mended.

mod commands;
mod library;
