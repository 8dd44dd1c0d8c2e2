//! PS1 programs as values.
