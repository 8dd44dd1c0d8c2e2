//! Timelines for [Perfetto](https://ui.perfetto.dev), in Chrome's Trace Event JSON.
//!
//! ```
//! use psxkit_trace::perfetto::{Value, Writer};
//!
//! let mut writer = Writer::new(Vec::new(), "game.exe", 1_000_000)?;
//! let cpu = writer.track("CPU")?;
//! writer.slice(cpu, "main", 5, 20, &[("address", Value::Address(0x8001_0000))])?;
//! let json = String::from_utf8(writer.finish()?).unwrap();
//! assert!(json.contains(r#""name":"main","ts":5.000,"dur":20.000,"args":{"address":"80010000"}"#));
//! # Ok::<(), std::io::Error>(())
//! ```

use std::fmt::{self, Display};
use std::io::{self, Write};

/// A row of the timeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Track(u32);

/// A detail of a slice.
#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    /// Shown in decimal.
    Number(u64),
    /// Shown in hex.
    Address(u32),
    /// Any text.
    Text(&'a str),
}

/// Writes events as they come, in any order of time. Give it a buffered output.
#[derive(Debug)]
pub struct Writer<W> {
    out: W,
    clock: u64,
    tracks: u32,
}

impl<W: Write> Writer<W> {
    /// Starts a trace whose times count a clock of `clock` Hz.
    pub fn new(mut out: W, process: &str, clock: u64) -> io::Result<Self> {
        writeln!(out, r#"{{"displayTimeUnit":"ns","traceEvents":["#)?;
        write!(out, r#"{{"ph":"M","pid":1,"name":"process_name","args":{{"name":{}}}}}"#, Quoted(process))?;
        Ok(Self { out, clock: clock.max(1), tracks: 0 })
    }

    /// Adds a track below the others.
    pub fn track(&mut self, name: &str) -> io::Result<Track> {
        self.tracks += 1;
        // Thread 1 would be shown as the main thread of process 1.
        let track = Track(self.tracks + 1);
        self.open('M', track, "thread_name")?;
        self.close(&[("name", Value::Text(name))])?;
        self.open('M', track, "thread_sort_index")?;
        self.close(&[("sort_index", Value::Number(self.tracks.into()))])?;
        Ok(track)
    }

    /// Something that took `cycles`. The slices of a track must nest or be apart.
    pub fn slice(
        &mut self,
        track: Track,
        name: &str,
        start: u64,
        cycles: u64,
        details: &[(&str, Value)],
    ) -> io::Result<()> {
        // Rounding the ends, not the length, keeps neighbours from overlapping.
        let (start, end) = (self.time(start), self.time(start.saturating_add(cycles)));
        self.open('X', track, name)?;
        write!(self.out, r#","ts":{start},"dur":{}"#, Nanoseconds(end.0 - start.0))?;
        self.close(details)
    }

    /// Starts a slice inside those of the track that are open.
    pub fn begin(&mut self, track: Track, name: &str, at: u64) -> io::Result<()> {
        let at = self.time(at);
        self.open('B', track, name)?;
        write!(self.out, r#","ts":{at}}}"#)
    }

    /// Ends the innermost open slice.
    pub fn end(&mut self, track: Track, at: u64) -> io::Result<()> {
        let at = self.time(at);
        write!(self.out, ",\n{{\"ph\":\"E\",\"pid\":1,\"tid\":{},\"ts\":{at}}}", track.0)
    }

    /// A point of the graph called `name`.
    pub fn counter(&mut self, name: &str, at: u64, value: f64) -> io::Result<()> {
        let (at, value) = (self.time(at), if value.is_finite() { value } else { 0.0 });
        self.open('C', Track(1), name)?;
        write!(self.out, r#","ts":{at},"args":{{"value":{value}}}}}"#)
    }

    /// Ends the trace.
    pub fn finish(mut self) -> io::Result<W> {
        self.out.write_all(b"\n]}\n")?;
        self.out.flush()?;
        Ok(self.out)
    }

    fn time(&self, cycles: u64) -> Nanoseconds {
        Nanoseconds((u128::from(cycles) * 1_000_000_000 / u128::from(self.clock)) as u64)
    }

    fn open(&mut self, phase: char, Track(thread): Track, name: &str) -> io::Result<()> {
        write!(self.out, ",\n{{\"ph\":\"{phase}\",\"pid\":1,\"tid\":{thread},\"name\":{}", Quoted(name))
    }

    fn close(&mut self, details: &[(&str, Value)]) -> io::Result<()> {
        for (index, (name, value)) in details.iter().enumerate() {
            write!(self.out, "{}{}:", if index == 0 { r#","args":{"# } else { "," }, Quoted(name))?;
            match value {
                Value::Number(number) => write!(self.out, "{number}"),
                Value::Address(address) => write!(self.out, "\"{address:08X}\""),
                Value::Text(text) => write!(self.out, "{}", Quoted(text)),
            }?;
        }
        self.out.write_all(if details.is_empty() { b"}" } else { b"}}" })
    }
}

/// Shown in microseconds, the format's unit.
struct Nanoseconds(u64);

impl Display for Nanoseconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{:03}", self.0 / 1000, self.0 % 1000)
    }
}

/// A JSON string.
struct Quoted<'a>(&'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("\"")?;
        let mut rest = self.0;
        while let Some(at) = rest.bytes().position(|byte| byte < b' ' || byte == b'"' || byte == b'\\') {
            write!(f, "{}\\u{:04x}", &rest[..at], rest.as_bytes()[at])?;
            rest = &rest[at + 1..];
        }
        f.write_str(rest)?;
        f.write_str("\"")
    }
}
