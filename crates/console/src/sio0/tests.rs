//! The byte sequences of psx-spx, "Controllers and Memory Cards", sent through the registers.
