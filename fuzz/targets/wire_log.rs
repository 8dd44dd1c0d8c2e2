//! A fuzz target.

#![no_main]

psxkit_fuzz::target!(protocols::wire_log);
