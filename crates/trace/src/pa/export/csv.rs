//! A row for each frame.

use std::io::{self, Write};

use super::{Cursor, Export, nanoseconds, push_digits};
use crate::pa::{Field, Kind, RamKind, gpu, ram, sub, vram};

impl Export<'_> {
    /// Writes CSV: the time, the views, and every field. A GPU packet is on the row of its last word.
    pub fn csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let fields: Vec<_> = Field::ALL.iter().map(|field| field.name).collect();
        writeln!(out, "frame,time_ns,ram_bus,symbol,sub_bus,vram_bus,gpu_packet,{}", fields.join(","))?;
        let mut ram = Cursor::new(ram::spans(self.frames));
        let mut sub = Cursor::new(sub::spans(self.frames));
        let mut vram = Cursor::new(vram::spans(self.frames));
        let mut packets = gpu::packets(self.frames).peekable();
        let (mut line, mut named) = (Vec::new(), (u32::MAX, String::new()));
        for (at, frame) in self.selected() {
            let (access, address) = (ram.kind(at), frame.get(Field::ADDRESS));
            let has_address = !matches!(access, RamKind::Idle | RamKind::Unclassified);
            if has_address && named.0 != address {
                named = (address, (self.name)(address).map(|name| cell(&name)).unwrap_or_default());
            }
            while packets.next_if(|packet| packet.last() < at).is_some() {}
            let packet = packets.next_if(|packet| packet.last() == at);
            let packet = packet.map(|packet| cell(&packet.to_string())).unwrap_or_default();
            let symbol = if has_address { named.1.as_str() } else { "" };

            line.clear();
            write!(line, "{at},{}", nanoseconds(2 * u64::from(at)))?;
            for text in [access.name(), symbol, sub.kind(at).name(), vram.kind(at).name(), &packet] {
                line.push(b',');
                line.extend_from_slice(text.as_bytes());
            }
            for &field in Field::ALL {
                // Without the prefix, a spreadsheet takes 0012E4 for a number.
                line.extend_from_slice(if field.width() < 4 { b"," } else { b",0x" });
                push_digits(&mut line, frame.get(field), field.width().div_ceil(4), 4);
            }
            line.push(b'\n');
            out.write_all(&line)?;
        }
        Ok(())
    }
}

/// Text that stays one cell, and that no spreadsheet runs as a formula.
fn cell(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    match text.contains([',', '"', '\n', '\r']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}
