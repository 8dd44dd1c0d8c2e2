//! How often packets cover each pixel of VRAM. A capture has no rows of VRAM, so overdraw has to be
//! worked out from the shapes. Lines are left out.

use std::ops::Range;

use psxkit_files::text::grouped;
use psxkit_trace::gp0::Packet;
use psxkit_trace::gp0::cover::{Bounds, HEIGHT, Point, VRAM, WIDTH};
use psxkit_trace::pa::{GpuKind, GpuPacket};

use crate::model::Overdraw;

/// Several times what the GPU can draw in a frame.
const MOST_SHAPES: u64 = 20_000;

pub struct Coverage {
    /// For each row, how the count changes at each column.
    steps: Vec<[i32; WIDTH as usize + 1]>,
    area: Bounds,
    offset: Point,
    /// Around all that is drawn, and the drawing areas that it is drawn in.
    used: Option<Bounds>,
    shapes: u64,
}

impl Default for Coverage {
    fn default() -> Self {
        Self { steps: vec![[0; _]; HEIGHT as usize], area: VRAM, offset: [0, 0], used: None, shapes: 0 }
    }
}

impl Coverage {
    /// Keeps up with the settings, and counts a shape if `is_counted`.
    pub fn follow(&mut self, packet: &GpuPacket, is_counted: bool) {
        match packet.kind {
            GpuKind::Setting => {}
            GpuKind::Triangle | GpuKind::Quad | GpuKind::Rectangle | GpuKind::Fill if is_counted => {
                self.shapes += 1;
                if self.shapes > MOST_SHAPES {
                    return;
                }
            }
            _ => return,
        }
        match packet.decode() {
            Some(Packet::AreaTopLeft([x, y])) => {
                [self.area[0].start, self.area[1].start] = [x.into(), y.into()]
            }
            Some(Packet::AreaBottomRight([x, y])) => {
                [self.area[0].end, self.area[1].end] = [i32::from(x) + 1, HEIGHT.min(i32::from(y) + 1)];
            }
            Some(Packet::Offset(offset)) => self.offset = offset.map(i32::from),
            Some(shape) => shape.cover(self.offset, &self.area.clone(), |y, columns| self.cover(y, columns)),
            None => {}
        }
    }

    fn cover(&mut self, y: i32, columns: Range<i32>) {
        self.steps[y as usize][columns.start as usize] += 1;
        self.steps[y as usize][columns.end as usize] -= 1;
        let is_in_area =
            self.area != VRAM && self.area[0].contains(&columns.start) && self.area[1].contains(&y);
        for bounds in std::iter::once([columns, y..y + 1]).chain(is_in_area.then(|| self.area.clone())) {
            for (used, more) in self.used.get_or_insert(bounds.clone()).iter_mut().zip(bounds) {
                *used = used.start.min(more.start)..used.end.max(more.end);
            }
        }
    }

    /// None if nothing was drawn.
    pub fn map(self, when: &str) -> Option<Overdraw> {
        let [columns, rows] = self.used?.map(|range| range.start as usize..range.end as usize);
        let counts = self.steps[rows.clone()].iter().flat_map(|steps| {
            let counts = steps[..columns.end].iter().scan(0, |count, step| {
                *count += step;
                Some(*count as u32)
            });
            counts.skip(columns.start)
        });
        let corner = [columns.start as u32, rows.start as u32];
        let mut map = Overdraw::new(when, corner, [columns.len() as u32, rows.len() as u32], counts);
        map.caption += " It is worked out from polygons, rectangles and fills, transparent texels included.";
        if self.shapes > MOST_SHAPES {
            map.caption += &format!(" Only the first {} are counted.", grouped(MOST_SHAPES));
        }
        Some(map)
    }
}
