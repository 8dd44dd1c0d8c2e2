//! The pixels that a packet covers, from its outline alone (psx-spx, "GPU Rendering Attributes").

use std::ops::Range;

use super::{Area, Packet, Vertex, signed_11};

/// The pixels in a row of VRAM.
pub const WIDTH: i32 = 1024;
/// Its rows.
pub const HEIGHT: i32 = 512;
/// All of it.
pub const VRAM: Bounds = [0..WIDTH, 0..HEIGHT];

/// X and Y.
pub type Point = [i32; 2];
/// Columns and rows.
pub type Bounds = [Range<i32>; 2];

impl Packet {
    /// Gives `row` each run of pixels that this covers, given the drawing `offset` and `area`: a row of
    /// [`VRAM`], and some of its columns. Masks and transparent texels make no difference.
    pub fn cover(&self, offset: Point, area: &Bounds, row: impl FnMut(i32, Range<i32>)) {
        let place = |vertex: &Vertex| [0, 1].map(|axis| i32::from(vertex.position[axis]) + offset[axis]);
        let mut pen = Pen { area, row };
        match self {
            Packet::Polygon { vertices, .. } => {
                vertices.array_windows().for_each(|corners| pen.triangle(corners.each_ref().map(place)))
            }
            Packet::Line { vertices, .. } => {
                vertices.array_windows().for_each(|[from, to]| pen.line(place(from), place(to)))
            }
            Packet::Rectangle { corner, size, .. } => {
                // The sum of position and offset has 11 bits.
                let [x, y] = place(corner).map(|at| i32::from(signed_11(at as u32)));
                let [width, height] = size.map(i32::from);
                (y..y + height).for_each(|y| pen.run(y, x..x + width));
            }
            Packet::Fill { area, .. } => Pen { area: &VRAM, row: pen.row }.fill(*area),
            _ => {}
        }
    }
}

struct Pen<'a, F> {
    area: &'a Bounds,
    row: F,
}

/// The GPU leaves out what is this large.
fn is_too_large([ax, ay]: Point, [bx, by]: Point) -> bool {
    (ax - bx).abs() >= WIDTH || (ay - by).abs() >= HEIGHT
}

impl<F: FnMut(i32, Range<i32>)> Pen<'_, F> {
    fn run(&mut self, y: i32, columns: Range<i32>) {
        let [across, down] = self.area;
        let columns = columns.start.max(across.start)..columns.end.min(across.end).min(WIDTH);
        if down.contains(&y) && !columns.is_empty() {
            (self.row)(y % HEIGHT, columns);
        }
    }

    /// It wraps round both edges of VRAM.
    fn fill(&mut self, Area { corner, size }: Area) {
        let ([x, y], [width, height]) = (corner.map(i32::from), size.map(i32::from));
        for y in y..y + height {
            self.run(y % HEIGHT, x..x + width);
            self.run(y % HEIGHT, 0..x + width - WIDTH);
        }
    }

    /// Its right and bottom edges are left out.
    fn triangle(&mut self, mut corners: [Point; 3]) {
        corners.sort_unstable_by_key(|corner| corner[1]);
        let [top, middle, bottom] = corners;
        if is_too_large(top, middle) || is_too_large(middle, bottom) || is_too_large(top, bottom) {
            return;
        }
        for y in top[1]..bottom[1] {
            // The first pixel that is not left of an edge.
            let edge = |[ax, ay]: Point, [bx, by]: Point| ax - ((ax - bx) * (y - ay)).div_euclid(by - ay);
            let short = if y < middle[1] { edge(top, middle) } else { edge(middle, bottom) };
            let long = edge(top, bottom);
            self.run(y, short.min(long)..short.max(long));
        }
    }

    /// Both ends are drawn.
    fn line(&mut self, from: Point, to: Point) {
        if is_too_large(from, to) {
            return;
        }
        let steps = (to[0] - from[0]).abs().max((to[1] - from[1]).abs());
        for step in 0..=steps {
            let moved =
                |axis: usize| (2 * (to[axis] - from[axis]) * step + steps).div_euclid((2 * steps).max(1));
            let x = from[0] + moved(0);
            self.run(from[1] + moved(1), x..x + 1);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn runs(words: &[u32], offset: Point, area: Bounds) -> Vec<(i32, Range<i32>)> {
        let mut runs = Vec::new();
        Packet::decode(words).unwrap().0.cover(offset, &area, |y, columns| runs.push((y, columns)));
        runs
    }

    #[test]
    fn the_halves_of_a_quad_share_no_pixel_and_leave_out_its_right_and_bottom() {
        let quad = [0x2800_0000, 0x0000_0000, 0x0000_0002, 0x0002_0000, 0x0002_0002];
        assert_eq!(runs(&quad, [10, 20], VRAM), [(20, 10..12), (21, 10..11), (21, 11..12)]);
    }

    #[test]
    fn a_fill_wraps_and_heeds_neither_offset_nor_area() {
        let fill = [0x0200_0000, 0x01FF_03F0, 0x0002_0020];
        let expected = [(511, 1008..1024), (511, 0..16), (0, 1008..1024), (0, 0..16)];
        assert_eq!(runs(&fill, [5, 5], [100..101, 100..101]), expected);
    }

    #[test]
    fn the_area_clips_and_what_is_too_large_is_dropped() {
        assert_eq!(runs(&[0x7000_0000, 0], [0, 0], [6..100, 7..100]), [(7, 6..8)]);
        assert_eq!(runs(&[0x4000_0000, 0, 0x0200_0000], [0, 0], VRAM), []);
    }
}
