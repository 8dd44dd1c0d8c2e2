//! The analyzer's captures, and what is decoded from a bus.

use std::io::sink;

use crate::form::expand;
use psxkit_trace::pa::export::Export;
use psxkit_trace::pa::{Pad, Summary};
use psxkit_trace::{cd, gp0, gp1};

use crate::Outcome;

/// A PAD file or bare frames, summed up and exported.
pub fn capture(input: &[u8]) -> Outcome {
    let bytes = expand(input);
    let words: Vec<_> = input.as_chunks().0.iter().take(32).map(|&word| u32::from_le_bytes(word)).collect();
    let _ = gp0::Packet::decode(&words).map(|(packet, _)| packet.to_string());
    if let [code, interrupt, rest @ ..] = &input[..input.len().min(10)] {
        let _ = (cd::command(*code, rest), cd::response(*interrupt, rest, Some(*code)));
        words.first().map(|&word| gp1::describe(word));
    }
    let pad = Pad::parse(&bytes).or_else(|_| Pad::raw(&bytes))?;
    let _ = (pad.label(), pad.writer(), pad.header.trigger());
    let pad = pad.slice(0..pad.frames.len().min(256));
    let _ = (Summary::of(pad.frames), pad.to_bytes());
    let export =
        Export { frames: pad.frames, range: 0..pad.frames.len() as u32, name: &|_| None, progress: &|_| () };
    [Export::csv, Export::vcd, Export::perfetto][input.len() % 3](&export, &mut sink())?;
    Ok(())
}
