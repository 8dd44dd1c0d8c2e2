//! Frames as bytes and back, without a copy of 64 MiB.
//!
//! Both casts rest on `Frame` being `repr(transparent)` over `[u8; 16]`, with no invariant of its own.
#![allow(unsafe_code)]

use super::Frame;

impl Frame {
    /// The whole frames at the start of `bytes`.
    pub fn from_bytes(bytes: &[u8]) -> &[Frame] {
        let arrays: &[[u8; Frame::SIZE]] = bytes.as_chunks().0;
        // SAFETY: the layout is the same, any bytes are a frame, and the borrow carries over.
        unsafe { std::slice::from_raw_parts(arrays.as_ptr().cast(), arrays.len()) }
    }

    /// Frames as the analyzer stores them.
    pub fn as_bytes(frames: &[Frame]) -> &[u8] {
        // SAFETY: a frame is 16 initialised bytes, and the borrow carries over.
        unsafe { std::slice::from_raw_parts(frames.as_ptr().cast(), size_of_val(frames)) }
    }
}
