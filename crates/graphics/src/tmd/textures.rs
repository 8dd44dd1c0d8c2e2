//! Pictures laid into VRAM, and the textures that a model cuts out of it.

use std::ops::Range;
use std::path::{Path, PathBuf};

use psxkit_files::text::printable_path;

use super::Texture;
use crate::colour::{self, BLACK};
use crate::png::{self, Png};
use crate::tim::{self, Container, Encoding, File, Tim};
use crate::vram::{HEIGHT, PAGE_SIDE, WIDTH};
use crate::{Area, Block, Error, LARGEST_FILE, Result, beside, bytes};

/// The most halfwords to take from all files together.
const MOST_LOADED: usize = 32 << 20;
/// How many of the pictures that were made for a texture are searched before the rest of VRAM.
const MOST_PREFERRED: usize = 16;

/// VRAM, as some files fill it. Later files cover earlier ones.
pub struct Vram {
    halfwords: Vec<Option<u16>>,
    /// Those since the last whole dump.
    tims: Vec<(PathBuf, Tim)>,
    loaded: usize,
    /// The files that were read.
    pub files: Vec<PathBuf>,
    /// Those that were passed over.
    pub warnings: Vec<String>,
}

/// A rectangle of a texture page.
pub(super) struct Cutting {
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub texels: Vec<u16>,
}

impl Default for Vram {
    fn default() -> Self {
        Self {
            halfwords: vec![None; WIDTH * HEIGHT],
            tims: Vec::new(),
            loaded: 0,
            files: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

impl Vram {
    /// Loads files and folders for a model; if none are named, its own folder.
    pub fn for_model(model: &Path, named: &[PathBuf]) -> Result<Self> {
        let mut vram = Self::default();
        if named.is_empty() {
            vram.load_folder(psxkit_files::folder_of(model), model)?;
        }
        for path in named {
            if path.is_dir() { vram.load_folder(path, model)? } else { vram.load_file(path)? }
        }
        Ok(vram)
    }

    /// Takes the TIM, PXL and CLT files, with those that have the model's name on top.
    fn load_folder(&mut self, folder: &Path, model: &Path) -> Result<()> {
        let mut files = beside::files_in(folder)?;
        let stem = model.file_stem().unwrap_or_default();
        files.sort_by_key(|file| file.file_stem().is_some_and(|found| found.eq_ignore_ascii_case(stem)));
        for file in files {
            let head = psxkit_files::read_head(&file, 32).unwrap_or_default();
            if (tim::has_header(&head) || Container::of_half(&head, &file).is_some() || is_named_tim(&file))
                && let Err(cause) = self.load_file(&file)
            {
                if self.loaded > MOST_LOADED {
                    return Err(cause);
                }
                self.warnings.push(format!("passing over {cause}"));
            }
        }
        Ok(())
    }

    fn load_file(&mut self, path: &Path) -> Result<()> {
        let bytes = psxkit_files::read(path, LARGEST_FILE, "a texture")?;
        self.files.push(path.into());
        self.load(&bytes, path).map_err(|cause| cause.in_file(path))
    }

    /// Takes a TIM, PXL or CLT file, a PNG file made from one, or all of VRAM as halfwords or as a PNG file.
    pub fn load(&mut self, bytes: &[u8], path: &Path) -> Result<()> {
        let half = Container::of_half(bytes, path);
        let tims = if bytes.starts_with(png::SIGNATURE) {
            let png = Png::read(bytes)?;
            if png.note.is_none() {
                if (png.image.width as usize, png.image.height as usize) != (WIDTH, HEIGHT) {
                    return Err(Error::new(
                        "the picture has no place in VRAM; convert it to a TIM with --at first",
                    ));
                }
                // A screenshot has lost bit 15, so black is taken for transparency, which is more common.
                let texel = |&[red, green, blue, _]: &[u8; 4]| {
                    colour::visible([red, green, blue].map(|level| level >> 3), false)
                };
                self.replace(png.image.pixels.iter().map(|pixel| texel(pixel) & !colour::STP));
                self.warnings.push(format!(
                    "{} lacks bit 15 of VRAM, so some texels of 4 and 8 bits will be wrong; TIMs or a raw dump have it",
                    printable_path(path)
                ));
                return Ok(());
            }
            vec![Encoding::default().encode(&png, Container::Tim)?.tim]
        } else if bytes.len() == 2 * WIDTH * HEIGHT && tim::measure(bytes).is_none() && half.is_none() {
            self.replace(bytes::halves(bytes));
            return Ok(());
        } else {
            File::read(bytes, half, false)?.tims
        };
        for tim in tims {
            for Block { area, data } in [&tim.pixels].into_iter().chain(&tim.clut) {
                self.loaded += data.len();
                for (y, row) in (usize::from(area.y)..).zip(data.chunks(area.width.max(1).into())) {
                    for (x, &half) in (usize::from(area.x)..).zip(row) {
                        self.halfwords[y % HEIGHT * WIDTH + x % WIDTH] = Some(half);
                    }
                }
            }
            if self.loaded > MOST_LOADED {
                return Err(Error::new(
                    "the pictures add up to over 64 MiB; name the model's own with --texture",
                ));
            }
            self.tims.push((path.into(), tim));
        }
        Ok(())
    }

    fn replace(&mut self, halfwords: impl Iterator<Item = u16>) {
        self.halfwords = halfwords.map(Some).collect();
        self.tims.clear();
    }

    /// The texels that a model uses of a texture, and the rest of the pictures that they are in.
    ///
    /// A folder often has pictures for the same place that are never loaded together. Those with the
    /// texture's depth and CLUT go before the others.
    pub(super) fn cut(
        &self,
        texture: Texture,
        [mut columns, mut rows]: [Range<usize>; 2],
        warnings: &mut Vec<String>,
    ) -> Option<Cutting> {
        let ((left, top), bits) = (texture.origin(), usize::from(texture.bits));
        let per_half = 16 / bits;
        let used = Area {
            x: (left + columns.start / per_half) as u16,
            y: (top + rows.start) as u16,
            width: (columns.end.div_ceil(per_half) - columns.start / per_half) as u16,
            height: rows.len() as u16,
        };
        let has_clut = |tim: &Tim| {
            texture.clut.is_none_or(|(x, y)| {
                tim.clut.as_ref().is_some_and(|clut| clut.at(x.into(), y.into()).is_some())
            })
        };
        let is_preferred =
            |tim: &Tim| tim.depth.bits() == bits && has_clut(tim) && tim.pixels.area.overlaps(used);
        let preferred: Vec<_> =
            self.tims.iter().rev().filter(|(_, tim)| is_preferred(tim)).take(MOST_PREFERRED).collect();
        if let Some(((chosen, first), others)) = preferred.split_first()
            && let Some((rival, _)) = others
                .iter()
                .find(|(_, other)| other.pixels.area.overlaps(first.pixels.area) && other != first)
        {
            let (chosen, rival) = (printable_path(chosen), printable_path(rival));
            warnings
                .push(format!("{chosen} covers {rival} in VRAM; if that is wrong, choose with --texture"));
        }
        let (used_columns, used_rows) = (columns.clone(), rows.clone());
        for area in preferred.iter().map(|(_, tim)| tim.pixels.area) {
            let widen = |range: &Range<usize>, start: usize, end: usize| {
                range.start.min(start)..range.end.max(end.min(PAGE_SIDE))
            };
            let column = |x: usize| x.saturating_sub(left) * per_half;
            columns = widen(&columns, column(area.x.into()), column(area.right()));
            rows = widen(&rows, usize::from(area.y).saturating_sub(top), area.bottom() - top);
        }
        let fetch = |x: usize, y: usize, part: fn(&Tim) -> Option<&Block>| {
            let own = preferred.iter().find_map(|(_, tim)| part(tim)?.at(x, y));
            own.or_else(|| self.halfwords[y % HEIGHT * WIDTH + x % WIDTH])
        };
        let texel = |u: usize, v: usize| {
            let (u, v) = (u % PAGE_SIDE, v % PAGE_SIDE);
            let half = fetch(left + u / per_half, top + v, |tim| Some(&tim.pixels))?;
            let Some((x, y)) = texture.clut else { return Some(half) };
            let index = usize::from(half >> (u % per_half * bits)) % (1 << bits);
            fetch(usize::from(x) + index, y.into(), |tim| tim.clut.as_ref())
        };
        let (mut texels, mut is_found) = (Vec::new(), false);
        for v in rows.clone() {
            for u in columns.clone() {
                let found = texel(u, v);
                is_found |= found.is_some() && used_columns.contains(&u) && used_rows.contains(&v);
                // Models often reach one texel past a picture, since the GPU leaves out a polygon's far edges.
                let (u_before, v_before) = (u.saturating_sub(1), v.saturating_sub(1));
                let near = || texel(u_before, v).or(texel(u, v_before)).or(texel(u_before, v_before));
                texels.push(found.or_else(near).unwrap_or(BLACK));
            }
        }
        is_found.then_some(Cutting { columns, rows, texels })
    }
}

fn is_named_tim(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tim"))
}
