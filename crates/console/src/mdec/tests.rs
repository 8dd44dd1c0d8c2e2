//! Tests of the MDEC.
