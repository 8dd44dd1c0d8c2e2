//! Value change dumps (IEEE 1364), for waveform viewers.

use std::io::{self, Write};

use super::{Cursor, Export, nanoseconds, push_digits};
use crate::pa::{Field, GpuKind, Kind, RamKind, SubKind, VramKind, gpu, ram, sub, vram};

/// The clock is not captured. It is drawn in dumps of up to this many frames; it would swamp longer ones.
const MOST_CLOCKED_FRAMES: usize = 1 << 16;

const VIEWS: [&str; 4] = ["ram_bus", "sub_bus", "vram_bus", "gpu_packet"];
const VIEW_WIDTH: u32 = 4;
const CLOCK_ID: char = '~';

impl Export<'_> {
    /// Writes a VCD with every field, and each view as the number of its kind.
    pub fn vcd(&self, out: &mut dyn Write) -> io::Result<()> {
        let fields = Field::ALL.iter().map(|field| (field.name, field.width()));
        let wires: Vec<_> = fields.chain(VIEWS.map(|name| (name, VIEW_WIDTH))).zip(b'A'..).collect();
        let has_clock = self.range.len() <= MOST_CLOCKED_FRAMES;
        declare(out, &wires, has_clock)?;

        let mut ram = Cursor::new(ram::spans(self.frames));
        let mut sub = Cursor::new(sub::spans(self.frames));
        let mut vram = Cursor::new(vram::spans(self.frames));
        let mut packets = gpu::packets(self.frames).peekable();
        let (mut shown, mut changes) = (vec![None; wires.len()], Vec::new());
        for (at, frame) in self.selected() {
            while packets.next_if(|packet| packet.last() < at).is_some() {}
            let packet =
                packets.peek().filter(|packet| packet.start <= at).map_or(0, |packet| packet.kind.index());
            let views = [ram.kind(at).index(), sub.kind(at).index(), vram.kind(at).index(), packet];
            let values =
                Field::ALL.iter().map(|&field| frame.get(field)).chain(views.map(|kind| kind as u32));
            changes.clear();
            for ((value, shown), &((_, width), id)) in values.zip(&mut shown).zip(&wires) {
                if shown.replace(value) != Some(value) {
                    push_change(&mut changes, value, width, id);
                }
            }
            let half_cycles = 2 * u64::from(at);
            if has_clock || !changes.is_empty() {
                writeln!(out, "#{}", nanoseconds(half_cycles))?;
                out.write_all(&changes)?;
            }
            if has_clock {
                writeln!(out, "1{CLOCK_ID}\n#{}\n0{CLOCK_ID}", nanoseconds(half_cycles + 1))?;
            }
        }
        writeln!(out, "#{}", nanoseconds(2 * u64::from(self.range.end)))
    }
}

fn declare(out: &mut dyn Write, wires: &[((&str, u32), u8)], has_clock: bool) -> io::Result<()> {
    writeln!(out, "$version psxkit $end\n$comment")?;
    let legends = [legend::<RamKind>(), legend::<SubKind>(), legend::<VramKind>(), legend::<GpuKind>()];
    for (view, legend) in VIEWS.iter().zip(legends) {
        writeln!(out, "  {view}: {legend}")?;
    }
    writeln!(out, "$end\n$timescale 1 ns $end\n$scope module pa $end")?;
    if has_clock {
        writeln!(out, "$var wire 1 {CLOCK_ID} SYSCLK $end")?;
    }
    for &((name, width), id) in wires {
        writeln!(out, "$var wire {width} {} {name} $end", char::from(id))?;
    }
    writeln!(out, "$upscope $end\n$enddefinitions $end")
}

fn legend<K: Kind>() -> String {
    K::ALL.iter().map(|kind| format!("{} {}", kind.index(), kind.name())).collect::<Vec<_>>().join(", ")
}

fn push_change(changes: &mut Vec<u8>, value: u32, width: u32, id: u8) {
    if width == 1 {
        changes.push(b'0' + value as u8);
    } else {
        changes.push(b'b');
        push_digits(changes, value, (value | 1).ilog2() + 1, 1);
        changes.push(b' ');
    }
    changes.extend([id, b'\n']);
}
