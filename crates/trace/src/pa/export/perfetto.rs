//! A track for each view.

use std::io::{self, Write};
use std::ops::Range;

use super::Export;
use crate::pa::{CLOCK, Field, GpuKind, Kind, RamKind, Span, SubKind, VramKind, gpu, ram, sub, vram, waves};
use crate::perfetto::{Track, Value, Writer};

type Out<'a> = Writer<&'a mut dyn Write>;

impl Export<'_> {
    /// Writes a Perfetto trace: a slice for each access and packet, and a graph for each waveform.
    pub fn perfetto(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut out = Writer::new(out, "Performance Analyzer", CLOCK)?;
        let track = out.track("video frames")?;
        for (number, frames) in waves::video_frames(self.frames).into_iter().enumerate() {
            self.slice(&mut out, track, &format!("video frame {number}"), frames, &[])?;
        }
        self.buses(&mut out)?;
        self.packets(&mut out)?;
        let frames = &self.frames[self.range.start as usize..self.range.end as usize];
        for field in Field::SIGNALS {
            for at in (!frames.is_empty()).then_some(0).into_iter().chain(waves::edges(frames, field)) {
                out.counter(
                    field.name,
                    (self.range.start + at).into(),
                    frames[at as usize].get(field).into(),
                )?;
            }
        }
        out.finish().map(drop)
    }

    fn buses(&self, out: &mut Out) -> io::Result<()> {
        let track = out.track(RamKind::BUS)?;
        for span in self.within(ram::spans(self.frames)) {
            let name = (span.kind != RamKind::Unclassified).then(|| (self.name)(span.address)).flatten();
            let mut details = vec![("address", Value::Address(span.address))];
            details.extend(name.as_deref().map(|name| ("symbol", Value::Text(name))));
            details.extend((span.bytes > 0).then_some(("bytes", Value::Number(span.bytes.into()))));
            self.slice(out, track, span.kind.name(), span.range(), &details)?;
        }
        let track = out.track(SubKind::BUS)?;
        for span in self.within(sub::spans(self.frames)) {
            self.slice(
                out,
                track,
                span.kind.name(),
                span.range(),
                &[("address", Value::Address(span.address))],
            )?;
        }
        let track = out.track(VramKind::BUS)?;
        for span in self.within(vram::spans(self.frames)) {
            self.slice(
                out,
                track,
                span.kind.name(),
                span.range(),
                &[("x", Value::Number(span.address.into()))],
            )?;
        }
        Ok(())
    }

    fn packets(&self, out: &mut Out) -> io::Result<()> {
        let track = out.track(GpuKind::BUS)?;
        let Range { start, end } = self.range;
        for packet in gpu::packets(self.frames).filter(|packet| packet.last() >= start && packet.start < end)
        {
            let (text, name) = (packet.to_string(), packet.source.and_then(self.name));
            let mut details = vec![("packet", Value::Text(&text))];
            details.extend(packet.source.map(|address| ("address", Value::Address(address))));
            details.extend(name.as_deref().map(|name| ("symbol", Value::Text(name))));
            self.slice(out, track, packet.name(), packet.start..packet.last() + 1, &details)?;
        }
        Ok(())
    }

    fn within<K>(&self, spans: impl Iterator<Item = Span<K>>) -> impl Iterator<Item = Span<K>> {
        let Range { start, end } = self.range;
        spans.skip_while(move |span| span.range().end <= start).take_while(move |span| span.start < end)
    }

    /// Writes as much of a slice as is in the range.
    fn slice(
        &self,
        out: &mut Out,
        track: Track,
        name: &str,
        frames: Range<u32>,
        details: &[(&str, Value)],
    ) -> io::Result<()> {
        let (start, end) = (frames.start.max(self.range.start), frames.end.min(self.range.end));
        if start < end { out.slice(track, name, start.into(), (end - start).into(), details) } else { Ok(()) }
    }
}
