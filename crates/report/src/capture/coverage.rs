//! How often packets cover each pixel of VRAM. A capture has no rows of VRAM, so overdraw has to be
//! worked out from the shapes (psx-spx, "GPU Rendering Attributes"). Lines are left out.

use std::ops::Range;

use psxkit_trace::gp0::Packet;
use psxkit_trace::pa::{GpuKind, GpuPacket};

use crate::model::{Overdraw, grouped};

const WIDTH: i32 = 1024;
const HEIGHT: i32 = 512;
/// Several times what the GPU can draw in a frame.
const MOST_SHAPES: u64 = 20_000;

type Point = [i32; 2];

/// Columns and rows.
type Bounds = [Range<i32>; 2];

const VRAM: Bounds = [0..WIDTH, 0..HEIGHT];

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

fn overlap(a: &Range<i32>, b: &Range<i32>) -> Range<i32> {
    a.start.max(b.start)..a.end.min(b.end)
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
        let offset = self.offset;
        let placed = |[x, y]: [i16; 2]| [i32::from(x) + offset[0], i32::from(y) + offset[1]];
        match packet.decode() {
            Some(Packet::AreaTopLeft([x, y])) => {
                [self.area[0].start, self.area[1].start] = [x.into(), y.into()]
            }
            Some(Packet::AreaBottomRight([x, y])) => {
                [self.area[0].end, self.area[1].end] = [i32::from(x) + 1, HEIGHT.min(i32::from(y) + 1)];
            }
            Some(Packet::Offset(offset)) => self.offset = offset.map(i32::from),
            Some(Packet::Polygon { vertices, .. }) => {
                for corners in vertices.array_windows::<3>() {
                    self.triangle(corners.map(|vertex| placed(vertex.position)));
                }
            }
            Some(Packet::Rectangle { corner, size, .. }) => {
                self.rectangle(placed(corner.position), size, &self.area.clone());
            }
            // A fill ignores the drawing area and the offset.
            Some(Packet::Fill { area, .. }) => self.rectangle(area.corner.map(i32::from), area.size, &VRAM),
            _ => {}
        }
    }

    fn rectangle(&mut self, [x, y]: Point, [width, height]: [u16; 2], clip: &Bounds) {
        for row in overlap(&(y..y + i32::from(height)), &clip[1]) {
            self.cover(row, overlap(&(x..x + i32::from(width)), &clip[0]));
        }
    }

    /// Without its right and lower edges. The GPU skips one that is too large.
    fn triangle(&mut self, mut corners: [Point; 3]) {
        corners.sort_unstable_by_key(|[x, _]| *x);
        let width = corners[2][0] - corners[0][0];
        corners.sort_unstable_by_key(|[_, y]| *y);
        let [top, middle, bottom] = corners;
        if width >= WIDTH || bottom[1] - top[1] >= HEIGHT {
            return;
        }
        for y in overlap(&(top[1]..bottom[1]), &self.area[1]) {
            // The first pixel that is not left of an edge.
            let cross = |[x0, y0]: Point, [x1, y1]: Point| x0 - ((x0 - x1) * (y - y0)).div_euclid(y1 - y0);
            let (long, short) =
                (cross(top, bottom), if y < middle[1] { cross(top, middle) } else { cross(middle, bottom) });
            self.cover(y, overlap(&(long.min(short)..long.max(short)), &self.area[0]));
        }
    }

    fn cover(&mut self, y: i32, columns: Range<i32>) {
        if columns.is_empty() {
            return;
        }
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
