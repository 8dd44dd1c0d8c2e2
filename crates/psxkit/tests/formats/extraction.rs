//! `disc ls`, `extract`, `verify` and `replace`.
