//! Tests of the SPU.
