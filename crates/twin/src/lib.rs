//! The device side of each protocol, written from the documents apart from the drivers.
