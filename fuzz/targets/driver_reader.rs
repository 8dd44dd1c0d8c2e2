//! A fuzz target.

#![no_main]

psxkit_fuzz::target!(drivers::reader);
