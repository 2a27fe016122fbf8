//! Internal to pcsp: CSPM values and evaluation, down to process terms.
