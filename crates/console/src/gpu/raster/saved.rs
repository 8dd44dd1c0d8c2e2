//! The renderer as a snapshot has it: with all jobs done, and VRAM's rows end to end.

use serde::{Deserialize, Serialize};

use super::canvas::Canvas;
use super::{Drawing, Painter};
use crate::block::Block;
use crate::gpu::settings::Settings;
use crate::gpu::texture::{PaletteCache, TextureCache};
use crate::gpu::vram::{self, PIXELS};

/// Zeros after the last row.
const SPARE_CELLS: usize = 32;

#[derive(Serialize, Deserialize)]
pub struct Renderer {
    vram: Vram,
    settings: Settings,
    textures: TextureCache,
    palette: Palette,
}

#[derive(Serialize, Deserialize)]
struct Vram {
    cells: Block<u16, { PIXELS + SPARE_CELLS }>,
    second_bank: bool,
}

#[derive(Serialize, Deserialize)]
struct Palette {
    colours: Block<u16, 256>,
    source: u16,
    loaded: u16,
}

impl From<super::Renderer> for Renderer {
    fn from(mut renderer: super::Renderer) -> Self {
        let PaletteCache { source, loaded } = renderer.palette;
        let mut vram = Vram { cells: Block::default(), second_bank: renderer.second_bank };
        let mut palette = Palette { colours: Block::default(), source, loaded };
        let canvas = renderer.painter.canvas();
        vram.cells[..PIXELS].copy_from_slice(&canvas.vram.pixels());
        *palette.colours = canvas.palette;
        Self { vram, settings: renderer.settings, textures: renderer.textures, palette }
    }
}

impl From<Renderer> for super::Renderer {
    fn from(Renderer { vram: Vram { cells, second_bank }, settings, textures, palette }: Renderer) -> Self {
        let canvas = Canvas::new(vram::Vram::new(&cells[..PIXELS], second_bank), *palette.colours);
        Self {
            painter: Painter::new(canvas, Drawing::default()),
            settings,
            textures,
            palette: PaletteCache { source: palette.source, loaded: palette.loaded },
            second_bank,
            skipped_parity: None,
            tally: super::Tally::default(),
        }
    }
}
