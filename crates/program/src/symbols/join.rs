//! Overlays that are linked apart from their program, each into an ELF file, as decompilations do.

use super::overlay::MAX_OVERLAYS;
use super::{Layer, Overlay, ROOT, Symbols, Table, elf, lazy};
use crate::{Error, Format};

/// The bytes and the symbols of one such overlay.
pub struct OverlayFile {
    overlay: Overlay,
    symbols: Symbols,
}

impl OverlayFile {
    /// Reads an ELF file. The overlay is called `name`.
    pub fn parse(name: String, file: Vec<u8>) -> Result<OverlayFile, Error> {
        if Format::detect(&file) != Some(Format::Elf) {
            return Err(Error::NoOverlay { problem: "it is no ELF file" });
        }
        let overlay = elf::as_overlay(name, &file);
        let symbols = Symbols::parse(file)?.required()?;
        if symbols.overlays().next().is_some() {
            return Err(Error::NoOverlay { problem: "it has overlays of its own" });
        }
        let problem = "its sections do not make one piece of RAM";
        Ok(OverlayFile { overlay: overlay.ok_or(Error::NoOverlay { problem })?, symbols })
    }

    /// The file also names what it uses of the program, which is no part of it.
    fn layer(&self) -> Layer {
        let names = self.symbols.table.layers[ROOT].names.table.iter();
        let names = names.filter(|symbol| self.overlay.covers(symbol.address)).cloned().collect();
        Layer { overlay: Some(self.overlay.clone()), names }
    }
}

impl Symbols {
    /// These symbols, and each of `files` as one more overlay.
    pub fn join(self, mut files: Vec<OverlayFile>) -> Symbols {
        if files.is_empty() {
            return self;
        }
        let from_program = self.from_program;
        let joined = Symbols::later(move || {
            let first = self.table.layers.len();
            files.truncate(MAX_OVERLAYS + 1 - first);
            let layers = self.table.layers.iter().cloned().chain(files.iter().map(OverlayFile::layer));
            Table {
                format: self.table.format,
                path: self.table.path.clone(),
                layers: layers.collect(),
                code: self.table.code.clone(),
                warnings: self.table.warnings.clone(),
                detail: lazy(move || {
                    let mut detail = (*self.table.detail).clone();
                    for (layer, file) in (first..).zip(&files) {
                        detail.absorb(&file.symbols.table.detail, layer);
                    }
                    detail.finish()
                }),
            }
        });
        Symbols { from_program, ..joined }
    }
}
