//! How often each pixel is drawn. Only the outlines matter, and only one frame's.

use psxkit_console::journal::GpuPacket;
use psxkit_trace::gp0::Packet;
use psxkit_trace::gp0::cover::{HEIGHT, WIDTH};
use psxkit_trace::profile::Overdraw;

/// The map of the smallest rectangle that holds all that `packets` draw.
pub fn map(packets: &[GpuPacket], frame: u64) -> Option<Overdraw> {
    let mut rows = vec![[0u16; WIDTH as usize]; HEIGHT as usize];
    for packet in packets {
        let Some((decoded, _)) = Packet::decode(packet.words()) else { continue };
        let [left, top, right, bottom] = packet.clip.map(i32::from);
        decoded.cover(packet.offset.map(i32::from), &[left..right + 1, top..bottom + 1], |y, columns| {
            let run = &mut rows[y as usize][columns.start as usize..columns.end as usize];
            run.iter_mut().for_each(|count| *count = count.saturating_add(1));
        });
    }
    let is_drawn = |&count: &u16| count > 0;
    let top = rows.iter().position(|row| row.iter().any(is_drawn))?;
    let bottom = rows.iter().rposition(|row| row.iter().any(is_drawn))?;
    let left = rows.iter().filter_map(|row| row.iter().position(is_drawn)).min()?;
    let right = rows.iter().filter_map(|row| row.iter().rposition(is_drawn)).max()?;
    Some(Overdraw {
        frame,
        x: left as u32,
        y: top as u32,
        width: (right + 1 - left) as u32,
        height: (bottom + 1 - top) as u32,
        counts: rows[top..=bottom].iter().flat_map(|row| &row[left..=right]).copied().collect(),
    })
}
