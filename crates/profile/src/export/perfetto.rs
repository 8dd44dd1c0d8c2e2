//! A timeline for Perfetto: frames, calls, the GPU and DMA, and a graph of each frame's figures.

use std::io::{self, Write};

use psxkit_trace::perfetto::{Value, Writer};
use psxkit_trace::profile::{CLOCK, DMA_CHANNELS, Profile, Track};

use super::milliseconds;

pub fn write(profile: &Profile, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = Writer::new(out, &profile.name, CLOCK)?;
    let (frames, cpu, gpu) = (writer.track("Frames")?, writer.track("CPU")?, writer.track("GPU")?);
    for frame in &profile.frames {
        let details = [
            ("cpu_cycles", Value::Number(frame.cpu.busy())),
            ("gpu_cycles", Value::Number(frame.gpu)),
            ("pixels", Value::Number(frame.pixels)),
        ];
        writer.slice(frames, &format!("Frame {}", frame.number), frame.start, frame.cpu.total(), &details)?;
        writer.counter("CPU ms", frame.start, milliseconds(frame.cpu.busy()))?;
        writer.counter("GPU ms", frame.start, milliseconds(frame.gpu))?;
        writer.counter("Primitives", frame.start, frame.primitives.iter().copied().map(f64::from).sum())?;
        writer.counter("Texture cache misses", frame.start, frame.texture_misses as f64)?;
        writer.counter("Overdraw", frame.start, frame.overdraw())?;
    }
    let mut channels = [None; DMA_CHANNELS.len()];
    for span in &profile.spans {
        let (track, name) = match span.track {
            Track::Call { function, .. } => (cpu, profile.functions[function].name.as_str()),
            Track::Gpu => (gpu, "Drawing"),
            Track::Dma(channel) => {
                let (known, name) = (&mut channels[usize::from(channel)], DMA_CHANNELS[usize::from(channel)]);
                let track = known.map_or_else(|| writer.track(&format!("DMA {channel}: {name}")), Ok)?;
                (*known.insert(track), name)
            }
        };
        writer.slice(track, name, span.start, span.cycles, &[])?;
    }
    // Samples have no calls to show, so each run of them in one function stands for one.
    let mut start = 0;
    for run in profile.ticks.chunk_by(|a, b| a.0 == b.0).filter(|_| profile.samples.is_some()) {
        let (function, cycles) = (profile.stacks[run[0].0].function, run.len() as u64 * profile.tick_cycles);
        writer.slice(cpu, &profile.functions[function].name, start, cycles, &[])?;
        start += cycles;
    }
    writer.finish().map(drop)
}
