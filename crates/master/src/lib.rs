//! Building, extracting, checking and patching discs.
