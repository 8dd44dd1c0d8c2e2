//! The host drivers: one module a device. They share no protocol code with the twins.
