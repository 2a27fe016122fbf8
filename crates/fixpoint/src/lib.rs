//! Metrics, contraction analysis and Banach iteration for probabilistic CSP.
