//! The tests that run scripts through the whole checker. They are one binary, so that they link once.

mod cases;
mod naive;
mod random;
mod readings;
mod support;
