//! The traces of a run.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use psxkit_lab::trace::Tracer;
use psxkit_program::Symbols;

use crate::cli::terminal;
use crate::{Error, Result, Session, Trace, values};

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Kernel,
    Io,
    Cd,
    Gpu,
}

#[derive(Args)]
pub struct TraceArgs {
    /// Kernel calls, I/O registers, CD commands or GPU packets; several with commas
    #[arg(long, value_name = "KIND", value_delimiter = ',', ignore_case = true)]
    trace: Vec<Kind>,
    /// Each write to an address or symbol, with its value and callers; may be repeated
    #[arg(long, value_name = "ADDRESS[:LENGTH]")]
    trace_writes: Vec<String>,
    /// Trace only these frames, counted from 0: 60, 60-65 or 60-
    #[arg(long, value_name = "RANGE", value_parser = frames)]
    trace_frames: Option<RangeInclusive<u64>>,
}

impl TraceArgs {
    pub fn begin(&self, session: &mut Session, file: Option<&Path>) -> Result<()> {
        if self.trace.is_empty() && self.trace_writes.is_empty() {
            return match file.is_some() || self.trace_frames.is_some() {
                true => Err(Error::usage("nothing is traced; add --trace KIND or --trace-writes ADDRESS")),
                false => Ok(()),
            };
        }
        let mut trace = self.trace.iter().fold(Trace::new(), |trace, kind| match kind {
            Kind::Kernel => trace.kernel(),
            Kind::Io => trace.io(),
            Kind::Cd => trace.cd(),
            Kind::Gpu => trace.gpu(),
        });
        for text in &self.trace_writes {
            let (address, length) = watched(text, &session.runner.symbols)?;
            trace = trace.writes(address, length);
        }
        trace = self.trace_frames.clone().into_iter().fold(trace, Trace::frames);
        trace = file.map(PathBuf::from).into_iter().fold(trace, Trace::file);
        trace.to_stderr = true;
        session.start_trace(&trace)
    }

    pub fn end(&self, session: &mut Session) -> Result<()> {
        let tracer = session.console.if_virtual().and_then(|console| console.observer::<Tracer>());
        if let (Some(frames), Some(false)) = (&self.trace_frames, tracer.map(|tracer| tracer.has_been_on())) {
            let first = frames.start();
            terminal::warn(format_args!(
                "the run had no frame {first}, so the trace is empty; the first frame is 0"
            ));
        }
        session.end_trace().map(drop)
    }
}

/// With no length, a symbol has its own, and an address reaches to the end of its word.
fn watched(text: &str, symbols: &Symbols) -> Result<(u32, u32)> {
    let split = text.rsplit_once(':').filter(|(place, _)| !place.ends_with(':'));
    let (place, length) = split.map_or((text, None), |(place, length)| (place, Some(length)));
    let start = values::address(place, Some(symbols))?;
    let length = match length {
        Some(length) => u32::try_from(
            values::length(length)
                .map_err(|advice| Error::usage(format!("--trace-writes: after the colon, {advice}")))?,
        )
        .unwrap_or(u32::MAX),
        None => symbols
            .find(place.trim())
            .map(|(symbol, _)| symbol.size)
            .filter(|&size| size > 0)
            .unwrap_or(4 - start % 4),
    };
    Ok((start, length))
}

fn frames(text: &str) -> std::result::Result<RangeInclusive<u64>, &'static str> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let last = if last.trim().is_empty() { Some(u64::MAX) } else { values::whole(last) };
    match (values::whole(first), last) {
        (Some(first), Some(last)) if first <= last => Ok(first..=last),
        _ => Err("give a frame or a rising range, such as 60, 60-65 or 60-"),
    }
}
