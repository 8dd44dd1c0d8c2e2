//! Tests of the GPU through its ports.
