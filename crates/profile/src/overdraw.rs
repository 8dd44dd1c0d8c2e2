//! How often each pixel is drawn. Only the outlines matter, and only one frame's.

use std::ops::Range;

use psxkit_console::journal::GpuPacket;
use psxkit_trace::gp0::{Packet, Vertex};
use psxkit_trace::profile::Overdraw;

const WIDTH: i32 = 1024;
const HEIGHT: i32 = 512;

type Point = [i32; 2];

struct Sheet {
    counts: Vec<u16>,
    /// Left, top, right and bottom, inclusive.
    clip: [i32; 4],
}

/// The map of the smallest rectangle that holds all that `packets` draw.
pub fn map(packets: &[GpuPacket], frame: u64) -> Option<Overdraw> {
    let mut sheet = Sheet { counts: vec![0; (WIDTH * HEIGHT) as usize], clip: [0; 4] };
    packets.iter().for_each(|packet| sheet.draw(packet));
    let rows: Vec<_> = sheet.counts.chunks(WIDTH as usize).collect();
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

/// The GPU leaves out what is this large.
fn is_too_large([ax, ay]: Point, [bx, by]: Point) -> bool {
    (ax - bx).abs() >= WIDTH || (ay - by).abs() >= HEIGHT
}

impl Sheet {
    fn draw(&mut self, packet: &GpuPacket) {
        self.clip = packet.clip.map(i32::from);
        let place =
            |vertex: &Vertex| [0, 1].map(|axis| i32::from(vertex.position[axis] + packet.offset[axis]));
        match Packet::decode(packet.words()).map(|(decoded, _)| decoded) {
            Some(Packet::Polygon { vertices, .. }) => vertices
                .windows(3)
                .for_each(|three| self.triangle([0, 1, 2].map(|index| place(&three[index])))),
            Some(Packet::Line { vertices, .. }) => self.line(place(&vertices[0]), place(&vertices[1])),
            Some(Packet::Rectangle { corner, size, .. }) => {
                // The sum of position and offset has 11 bits.
                let ([x, y], [width, height]) =
                    (place(&corner).map(|at| at << 21 >> 21), size.map(i32::from));
                (y..y + height).for_each(|y| self.row(x..x + width, y));
            }
            Some(Packet::Fill { area, .. }) => {
                self.clip = [0, 0, WIDTH - 1, HEIGHT - 1];
                let ([x, y], [width, height]) = (area.corner.map(i32::from), area.size.map(i32::from));
                for y in y..y + height {
                    self.row(x..x + width, y % HEIGHT);
                    self.row(0..x + width - WIDTH, y % HEIGHT);
                }
            }
            _ => {}
        }
    }

    fn row(&mut self, columns: Range<i32>, y: i32) {
        let [left, top, right, bottom] = self.clip;
        let (start, end) = (columns.start.max(left), columns.end.min(right + 1).min(WIDTH));
        if (top..=bottom).contains(&y) && start < end {
            let row = &mut self.counts[(y % HEIGHT * WIDTH) as usize..][start as usize..end as usize];
            row.iter_mut().for_each(|count| *count = count.saturating_add(1));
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
            let edge = |[ax, ay]: Point, [bx, by]: Point| ax - ((ax - bx) * (y - ay)).div_euclid(by - ay);
            let short = if y < middle[1] { edge(top, middle) } else { edge(middle, bottom) };
            let long = edge(top, bottom);
            self.row(short.min(long)..short.max(long), y);
        }
    }

    fn line(&mut self, from: Point, to: Point) {
        if is_too_large(from, to) {
            return;
        }
        let steps = (to[0] - from[0]).abs().max((to[1] - from[1]).abs());
        for step in 0..=steps {
            let moved =
                |axis: usize| (2 * (to[axis] - from[axis]) * step + steps).div_euclid((2 * steps).max(1));
            let x = from[0] + moved(0);
            self.row(x..x + 1, from[1] + moved(1));
        }
    }
}
