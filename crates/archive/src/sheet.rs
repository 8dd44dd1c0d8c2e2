//! A contact sheet: small pictures in rows, each over its label.

/// The kernel's narrow font, from Shinonome (public domain): `!` to `~`, a byte for each row.
const FONT: &[u8] = include_bytes!("font.bin");
const LETTER: (usize, usize) = (8, 15);
const COLUMNS: usize = 8;
const ROWS: usize = 6;
const MARGIN: usize = 8;
const FRAME: (usize, usize) = (160, 128);
const LINES: usize = 3;
const CELL: (usize, usize) = (FRAME.0 + MARGIN, FRAME.1 + 2 + LINES * LETTER.1 + MARGIN);
const LARGEST_ZOOM: usize = 4;
const PAPER: [u8; 3] = [0x20, 0x22, 0x28];
const BACKDROP: [u8; 3] = [0x38, 0x3C, 0x46];
const INK: [[u8; 3]; LINES] = [[0xFF; 3], [0xC0, 0xC8, 0xD0], [0x98, 0xA0, 0xA8]];

/// Letters in a line of a label.
pub const LINE_LENGTH: usize = FRAME.0 / LETTER.0;

/// Rows from the top, with three bytes for each pixel.
#[derive(Clone, Debug)]
pub struct Image {
    /// Pixels in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// Red, green and blue.
    pub rgb: Vec<u8>,
}

/// A page in the making.
pub struct Sheet {
    pixels: Vec<[u8; 3]>,
    cells: usize,
}

const WIDTH: usize = MARGIN + COLUMNS * CELL.0;

impl Default for Sheet {
    fn default() -> Self {
        Self { pixels: vec![PAPER; WIDTH * (MARGIN + ROWS * CELL.1)], cells: 0 }
    }
}

impl Sheet {
    /// Whether it takes no more.
    pub fn is_full(&self) -> bool {
        self.cells == COLUMNS * ROWS
    }

    /// Fills the next cell of a page that is not full. Without a picture, `kind` stands in the frame.
    pub fn add(&mut self, picture: Option<&Image>, kind: &str, label: [&str; LINES]) {
        let (left, top) = (MARGIN + self.cells % COLUMNS * CELL.0, MARGIN + self.cells / COLUMNS * CELL.1);
        self.cells += 1;
        for y in top..top + FRAME.1 {
            self.pixels[y * WIDTH + left..][..FRAME.0].fill(BACKDROP);
        }
        match picture.filter(|picture| !picture.rgb.is_empty()) {
            Some(picture) => self.picture(picture, left, top),
            None => {
                let indent = LINE_LENGTH.saturating_sub(kind.len()) * LETTER.0 / 2;
                self.text(kind, left + indent, top + (FRAME.1 - LETTER.1) / 2, INK[1]);
            }
        }
        for (line, text) in label.into_iter().enumerate() {
            self.text(text, left, top + FRAME.1 + 2 + line * LETTER.1, INK[line]);
        }
    }

    /// The page, cut to the cells that it has.
    pub fn finish(self) -> Image {
        let width = MARGIN + self.cells.min(COLUMNS) * CELL.0;
        let height = MARGIN + self.cells.div_ceil(COLUMNS) * CELL.1;
        let rows = self.pixels.chunks(WIDTH).take(height);
        Image { width, height, rgb: rows.flat_map(|row| row[..width].as_flattened()).copied().collect() }
    }

    /// A small picture grows by whole steps. In a large one, each pixel is the mean of those that it covers.
    fn picture(&mut self, picture: &Image, left: usize, top: usize) {
        let Image { width, height, .. } = *picture;
        let (shown_width, shown_height) = match (FRAME.0 / width).min(FRAME.1 / height).min(LARGEST_ZOOM) {
            0 if width * FRAME.1 > height * FRAME.0 => (FRAME.0, (height * FRAME.0).div_ceil(width)),
            0 => ((width * FRAME.1).div_ceil(height), FRAME.1),
            zoom => (width * zoom, height * zoom),
        };
        let (left, top) = (left + (FRAME.0 - shown_width) / 2, top + (FRAME.1 - shown_height) / 2);
        let span = |at: usize, size: usize, shown: usize| {
            at * size / shown..((at + 1) * size / shown).max(at * size / shown + 1)
        };
        let source = picture.rgb.as_chunks::<3>().0;
        for (y, x) in (0..shown_height).flat_map(|y| (0..shown_width).map(move |x| (y, x))) {
            let (rows, columns) = (span(y, height, shown_height), span(x, width, shown_width));
            let (count, mut sum) = (rows.len() * columns.len(), [0; 3]);
            for pixel in rows.flat_map(|row| &source[row * width..][columns.clone()]) {
                sum = [0, 1, 2].map(|channel| sum[channel] + usize::from(pixel[channel]));
            }
            self.pixels[(top + y) * WIDTH + left + x] = sum.map(|sum| (sum / count) as u8);
        }
    }

    fn text(&mut self, text: &str, left: usize, top: usize, ink: [u8; 3]) {
        for (place, letter) in text.chars().take(LINE_LENGTH).enumerate().filter(|&(_, letter)| letter != ' ')
        {
            let index = if letter.is_ascii_graphic() { letter } else { '?' } as usize - '!' as usize;
            for (y, row) in FONT[index * LETTER.1..][..LETTER.1].iter().enumerate() {
                for x in (0..LETTER.0).filter(|x| row << x & 0x80 != 0) {
                    self.pixels[(top + y) * WIDTH + left + place * LETTER.0 + x] = ink;
                }
            }
        }
    }
}
