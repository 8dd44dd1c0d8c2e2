//! Listening in on a wire.

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use psxkit_files::text::{printable, printable_path};

use super::Medium;
use super::entry::{Event, LINE_ITEMS};
use super::recorder::Recorder;
use super::trace::{Sink, Trace};
use crate::{Address, Bus, Error, Result, Serial, Spec, Step, Wire, check_interrupt};

/// Where a wire's traffic is copied to. Even with neither field, a tapped wire heeds [`crate::interrupt`].
#[derive(Default)]
pub struct Tap {
    /// The log to write. It appears when the wire is closed or dropped.
    pub record: Option<PathBuf>,
    /// Is given each line of traffic and each remark as it happens, safe to print.
    pub trace: Option<Sink>,
}

impl Tap {
    /// Taps the bus of the target `spec`.
    pub fn bus(self, wire: Box<dyn Bus>, spec: &Spec) -> Result<Box<dyn Bus>> {
        Ok(Box::new(self.attach(wire, Medium::Bus, spec)?))
    }

    /// Taps the serial line of the target `spec`.
    pub fn serial(self, wire: Box<dyn Serial>, spec: &Spec) -> Result<Box<dyn Serial>> {
        Ok(Box::new(self.attach(wire, Medium::Serial, spec)?))
    }

    fn attach<W: Wire>(self, wire: W, medium: Medium, spec: &Spec) -> Result<Tapped<W>> {
        if let (Some(record), Some(Address::Replay(played))) = (&self.record, &spec.wire)
            && psxkit_files::is_same_file(record, played)
        {
            let path = printable_path(record);
            return Err(Error::Spec(format!("{path} is the log being replayed; record to another file")));
        }
        let recorder = self.record.map(|path| Recorder::create(&path, medium, spec)).transpose()?;
        Ok(Tapped { wire, recorder, trace: self.trace.map(Trace::new) })
    }
}

struct Tapped<W: Wire> {
    wire: W,
    recorder: Option<Recorder>,
    trace: Option<Trace>,
}

impl<W: Wire> Tapped<W> {
    fn is_heard(&self) -> bool {
        self.recorder.is_some() || self.trace.is_some()
    }

    fn note(&mut self, events: impl IntoIterator<Item = Event>) {
        if !self.is_heard() {
            return;
        }
        let time = self.wire.now().into();
        for event in events {
            if let Some(trace) = &mut self.trace {
                trace.event(time, &event);
            }
            if let Some(recorder) = &mut self.recorder {
                recorder.event(time, event);
            }
        }
    }

    /// Does an operation, and notes it if it fails.
    fn attempt<T>(&mut self, operation: impl FnOnce(&mut W) -> Result<T>) -> Result<T> {
        let result = check_interrupt().and_then(|()| operation(&mut self.wire));
        result.inspect_err(|error| self.note([Event::Failure(error.clone())]))
    }

    fn note_wait(&mut self, duration: Duration, result: Result<()>) -> Result<()> {
        match (&mut self.recorder, &result) {
            (Some(recorder), Ok(())) => recorder.waited(duration),
            (Some(recorder), Err(_)) => recorder.wait_failed(self.wire.now().into()),
            (None, _) => {}
        }
        result.inspect_err(|error| self.note([Event::Failure(error.clone())]))
    }

    fn finish(&mut self) -> Result<()> {
        if let Some(trace) = &mut self.trace {
            trace.end_repeats();
        }
        self.recorder.take().map_or(Ok(()), Recorder::finish)
    }
}

impl<W: Wire> Drop for Tapped<W> {
    fn drop(&mut self) {
        // Nobody is left to return this to, and the user must not believe that there is a log.
        if let Err(error) = self.finish() {
            _ = writeln!(std::io::stderr(), "psxkit: error: {error}");
        }
    }
}

impl<W: Wire> Wire for Tapped<W> {
    fn now(&mut self) -> Duration {
        let time = self.wire.now();
        self.recorder.as_mut().map_or(time, |recorder| recorder.now(time.into()).into())
    }

    fn is_real_time(&mut self) -> bool {
        self.wire.is_real_time()
    }

    fn pause(&mut self, duration: Duration) -> Result<()> {
        let result = check_interrupt().and_then(|()| self.wire.pause(duration));
        self.note_wait(duration, result)
    }

    fn flush(&mut self) -> Result<()> {
        let result = self.wire.flush();
        self.note_wait(Duration::ZERO, result)
    }

    fn close(&mut self) -> Result<()> {
        let closed = self.wire.close();
        self.finish().and(closed)
    }

    fn remark(&mut self, text: std::fmt::Arguments) {
        self.wire.remark(text);
        if !self.is_heard() {
            return;
        }
        let text = printable(text.to_string().as_bytes());
        if let Some(trace) = &mut self.trace {
            trace.remark(&text);
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.remark(text);
        }
    }
}

impl<W: Bus> Bus for Tapped<W> {
    fn read8(&mut self, offset: u8) -> Result<u8> {
        self.attempt(|wire| wire.read8(offset)).inspect(|&value| self.note([Event::In8 { offset, value }]))
    }

    fn read16(&mut self, offset: u8) -> Result<u16> {
        let word = self.attempt(|wire| wire.read16(offset))?;
        self.note(std::iter::once_with(|| Event::In16 { offset, words: vec![word] }));
        Ok(word)
    }

    fn write8(&mut self, offset: u8, value: u8) -> Result<()> {
        self.attempt(|wire| wire.write8(offset, value)).map(|()| self.note([Event::Out8 { offset, value }]))
    }

    fn write16(&mut self, offset: u8, value: u16) -> Result<()> {
        self.attempt(|wire| wire.write16(offset, value))?;
        self.note(std::iter::once_with(|| Event::Out16 { offset, words: vec![value] }));
        Ok(())
    }

    fn poll(&mut self, offset: u8, mask: u8, want: u8) -> Result<u8> {
        let value = self.attempt(|wire| wire.poll(offset, mask, want))?;
        self.note([Event::Poll { offset, mask, want, value }]);
        Ok(value)
    }

    /// A log has each access with its time, and replays them one by one.
    fn batch(&mut self, steps: &[Step]) -> Result<Option<Vec<u8>>> {
        if self.is_heard() { Ok(None) } else { self.attempt(|wire| wire.batch(steps)) }
    }

    fn read_words(&mut self, offset: u8, words: &mut [u16]) -> Result<()> {
        if !words.is_empty() {
            self.attempt(|wire| wire.read_words(offset, words))?;
            self.note(words.chunks(LINE_ITEMS).map(|words| Event::In16 { offset, words: words.into() }));
        }
        Ok(())
    }

    fn write_words(&mut self, offset: u8, words: &[u16]) -> Result<()> {
        if !words.is_empty() {
            self.attempt(|wire| wire.write_words(offset, words))?;
            self.note(words.chunks(LINE_ITEMS).map(|words| Event::Out16 { offset, words: words.into() }));
        }
        Ok(())
    }
}

impl<W: Serial> Serial for Tapped<W> {
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        if !bytes.is_empty() {
            self.attempt(|wire| wire.write(bytes))?;
            self.note(bytes.chunks(LINE_ITEMS).map(|bytes| Event::Send(bytes.into())));
        }
        Ok(())
    }

    fn read(&mut self, bytes: &mut [u8], timeout: Duration) -> Result<usize> {
        if bytes.is_empty() {
            return Ok(0);
        }
        let length = self.attempt(|wire| wire.read(bytes, timeout))?;
        let lines = bytes[..length].chunks(LINE_ITEMS).zip((0..length.div_ceil(LINE_ITEMS)).rev());
        let events = lines.map(|(bytes, left)| Event::Receive { bytes: bytes.into(), has_more: left > 0 });
        self.note(events.chain((length == 0).then_some(Event::Silence)));
        Ok(length)
    }

    fn set_baud(&mut self, baud: u32) -> Result<()> {
        self.attempt(|wire| wire.set_baud(baud)).map(|()| self.note([Event::Baud(baud)]))
    }

    fn set_lines(&mut self, dtr: bool, rts: bool) -> Result<()> {
        self.attempt(|wire| wire.set_lines(dtr, rts)).map(|()| self.note([Event::Lines { dtr, rts }]))
    }
}
