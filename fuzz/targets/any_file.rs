//! A fuzz target.

#![no_main]

psxkit_fuzz::target!(commands::any_file);
