//! The serial port against psx-spx, "Serial Interfaces".
