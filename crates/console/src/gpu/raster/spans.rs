//! The pixels that a shape covers.

/// The longest span: what a shader can do in one step.
pub const SPAN_PIXELS: usize = 16;

/// From 1 to [`SPAN_PIXELS`] pixels in a row, all within the drawing area.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub x: u16,
    pub y: u16,
    pub length: u16,
}

/// The spans of one primitive, in drawing order.
#[derive(Clone, Debug, Default)]
pub struct Spans {
    pub list: Vec<Span>,
    pub rows: u32,
    pub pixels: u32,
}

impl Spans {
    /// Empties the list, and keeps its memory.
    #[inline(always)]
    pub fn recycled(mut self) -> Self {
        self.list.clear();
        Self { list: self.list, rows: 0, pixels: 0 }
    }

    /// Adds the columns `start..end`, if there are any.
    #[inline(always)]
    pub fn push_row(&mut self, y: i32, start: i32, end: i32) {
        self.rows += 1;
        let mut x = start;
        while x < end {
            let length = (end - x).min(SPAN_PIXELS as i32);
            self.list.push(Span { x: x as u16, y: y as u16, length: length as u16 });
            self.pixels += length as u32;
            x += SPAN_PIXELS as i32;
        }
    }
}
