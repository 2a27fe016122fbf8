//! A checker for probabilistic CSP whose answers are exact or provably enclosed.
