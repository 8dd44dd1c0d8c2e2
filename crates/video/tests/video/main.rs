//! Movies, against the documents and against ffmpeg.

mod ffmpeg;
mod pictures;
