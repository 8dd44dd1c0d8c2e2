//! Pictures of the screen and of VRAM.

use std::path::Path;

use crate::{Error, Result};

/// A picture with 8 bits for each of red, green and blue. A 5-bit colour is in the top bits.
///
/// ```
/// # std::env::set_current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))?;
/// # let mut session = psxkit::Session::new(&psxkit::Settings::new())?;
/// # session.load(&psxkit::Program::open("examples/hello.exe")?)?;
/// let vram = session.vram()?;
/// assert_eq!((vram.width(), vram.height()), (1024, 512));
/// # let folder = tempfile::tempdir()?;
/// vram.save_png(folder.path().join("vram.png"))?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture(pub(crate) psxkit_target::Picture);

impl Picture {
    /// Pixels in a row.
    pub fn width(&self) -> u32 {
        self.0.width
    }

    /// Rows.
    pub fn height(&self) -> u32 {
        self.0.height
    }

    /// Three bytes for each pixel, row by row from the top left.
    pub fn rgb(&self) -> &[u8] {
        &self.0.rgb
    }

    /// The red, green and blue of one pixel; `None` outside the picture.
    pub fn pixel(&self, x: u32, y: u32) -> Option<[u8; 3]> {
        let index = y as usize * self.width() as usize + x as usize;
        self.rgb().as_chunks().0.get(index).copied().filter(|_| x < self.width())
    }

    /// Writes a PNG file, whole or not at all.
    pub fn save_png(&self, path: impl AsRef<Path>) -> Result<()> {
        let png = self.encode().map_err(|cause| Error::in_file(path.as_ref(), cause))?;
        Ok(psxkit_files::write(path.as_ref(), &png)?)
    }

    pub(crate) fn encode(&self) -> psxkit_graphics::Result<Vec<u8>> {
        psxkit_graphics::png::write_rgb(self.width(), self.height(), self.rgb())
    }
}
