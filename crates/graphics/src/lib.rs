//! The PlayStation's picture and model files.
