//! Tests of the root counters through their registers.
