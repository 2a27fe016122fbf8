//! The tests that run scripts through the whole checker. They are one binary, so that they link once.

mod bad_input;
mod bisimulation;
mod case_studies;
mod cases;
mod command;
mod commuting;
mod derivations;
mod formulas;
mod generative;
mod infinite;
mod laws;
mod limits;
mod metrics;
mod naive;
mod networks;
mod offered;
mod programs;
mod published;
mod random;
mod readings;
mod reports;
mod sampling;
mod support;
mod toy;
mod weak;
mod worked;
