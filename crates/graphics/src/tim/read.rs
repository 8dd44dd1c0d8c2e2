//! Reading files as they really are, and finding TIMs in other data.

use std::path::Path;

use super::{CLT_ID, Container, Depth, HAS_CLUT, PXL_ID, SECTION_HEADER, TIM_ID, Tim};
use crate::bytes::{half, halves, number, word};
use crate::{Area, Block, Error, Result, vram};

const HEADER: usize = 8;
/// A few games give their CLT files this ID.
const OTHER_CLT_ID: u8 = 0x13;
const MOST_TIMS: usize = 4096;
/// Eight times VRAM. As 4-bit pixels, it is the most that a PNG file may have.
const LARGEST_SECTION: usize = 8 * vram::WIDTH * vram::HEIGHT;

/// All that a file holds.
#[derive(Debug)]
pub struct File {
    /// Its format.
    pub container: Container,
    /// One, or several end to end.
    pub tims: Vec<Tim>,
    /// The bytes after the last.
    pub trailing: usize,
    /// The ways in which it departs from the format and still means the same.
    pub quirks: Vec<String>,
    /// What the user should know.
    pub warnings: Vec<String>,
}

/// The header of the pixels or of the CLUT.
#[derive(Clone, Copy)]
struct Section {
    start: usize,
    stated_size: usize,
    area: Area,
}

impl Section {
    fn at(bytes: &[u8], start: usize) -> Option<Self> {
        let field = |offset| half(bytes, start.checked_add(offset)?);
        let area = Area { x: field(4)?, y: field(6)?, width: field(8)?, height: field(10)? };
        Some(Self { start, stated_size: number(bytes, start)?, area })
    }

    fn size(self) -> usize {
        SECTION_HEADER + 2 * self.area.size()
    }

    fn end(self) -> usize {
        self.start + self.size()
    }

    /// Some tools count the file's padding in.
    fn states_its_size(self) -> bool {
        [self.size(), self.size() + 2].contains(&self.stated_size)
    }

    /// Whether the stated size is one that a known tool miscomputes from this area.
    fn misstates_its_size(self) -> bool {
        [SECTION_HEADER + self.area.size(), self.size() - 8, self.size() - SECTION_HEADER]
            .contains(&self.stated_size)
    }

    /// Files exist that start at row 512, and that wrap round the edge.
    fn could_be_loaded(self) -> bool {
        let Area { x, y, width, height } = self.area;
        usize::from(x.max(width)) <= vram::WIDTH && usize::from(y.max(height)) <= vram::HEIGHT
    }
}

/// Where the parts of a TIM are.
struct Layout {
    flags: u32,
    depth: Depth,
    clut: Option<Section>,
    pixels: Option<Section>,
}

fn depth(flags: u32) -> Option<Depth> {
    use Depth::{Eight, Four, Mixed, Sixteen, TwentyFour};
    [Four, Eight, Sixteen, TwentyFour, Mixed, Eight].get(flags as usize & 7).copied()
}

impl Layout {
    fn of(bytes: &[u8]) -> Option<Self> {
        let flags = word(bytes, 4).filter(|_| word(bytes, 0) == Some(TIM_ID.into()))?;
        let (depth, first) = (depth(flags)?, Section::at(bytes, HEADER)?);
        if flags & HAS_CLUT == 0 {
            return Some(Self { flags, depth, clut: None, pixels: Some(first) });
        }
        // The CLUT's stated size may take in padding, or be wrong.
        let starts = [HEADER.saturating_add(first.stated_size), first.end()];
        let candidates = starts.into_iter().filter(|&start| start >= first.end());
        let pixels = candidates.filter_map(|start| Section::at(bytes, start));
        let pixels = pixels.max_by_key(|pixels| (pixels.states_its_size(), pixels.could_be_loaded()));
        Some(Self { flags, depth, clut: Some(first), pixels })
    }
}

/// The length of the TIM that `bytes` start with, if its figures agree well enough to rule out chance.
pub fn measure(bytes: &[u8]) -> Option<usize> {
    let Layout { flags, clut, pixels, .. } = Layout::of(bytes)?;
    let pixels = pixels.filter(|pixels| pixels.could_be_loaded() && pixels.end() <= bytes.len())?;
    let size = pixels.area.size();
    let is_sure = match clut {
        Some(clut) if !(clut.could_be_loaded() && clut.area.size() > 0) => false,
        Some(clut) if clut.states_its_size() => {
            pixels.states_its_size() || clut.area.width.is_multiple_of(vram::CLUT_STEP) && size > 0
        }
        Some(_) => flags < 16 && pixels.states_its_size() && size >= 16,
        None if flags < 16 => {
            pixels.states_its_size() && size > 0 || pixels.misstates_its_size() && size >= 64
        }
        None => pixels.states_its_size() && size >= 64,
    };
    is_sure.then(|| pixels.end())
}

/// Whether `bytes` start as a TIM does, whatever follows.
pub fn has_header(bytes: &[u8]) -> bool {
    let is_stated = |section: Section| section.states_its_size() && section.area.size() > 0;
    word(bytes, 0) == Some(TIM_ID.into())
        && (word(bytes, 4).is_some_and(|flags| flags < 16)
            || Section::at(bytes, HEADER).is_some_and(is_stated))
}

impl Container {
    /// Whether `bytes` start as a PXL or a CLT file does, and which.
    ///
    /// Either ID is in use for either. So 16-bit data is told by the extension of `path`, or by its shape.
    pub fn of_half(bytes: &[u8], path: &Path) -> Option<Self> {
        let (id, flags, section) = (word(bytes, 0)?, word(bytes, 4)?, Section::at(bytes, HEADER)?);
        let is_sized = section.states_its_size() || section.misstates_its_size();
        if !(CLT_ID.into()..=OTHER_CLT_ID.into()).contains(&id) || !is_sized || section.area.size() == 0 {
            return None;
        }
        let is_named =
            |extension| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension));
        let Area { width, height, .. } = section.area;
        let has_shape = height == 1 || [16, 256].contains(&width) && (height < 16 || id != u32::from(PXL_ID));
        let is_clt = depth(flags)? == Depth::Sixteen && !is_named("pxl") && (is_named("clt") || has_shape);
        Some(if is_clt { Self::Clt } else { Self::Pxl })
    }
}

impl File {
    /// Reads a file. If it is no TIM, `half` says which of the others it is.
    ///
    /// With `partial`, pixels that are cut short give the rows that they have.
    pub fn read(bytes: &[u8], half: Option<Container>, partial: bool) -> Result<Self> {
        let (Some(id), Some(flags), Some(first)) =
            (word(bytes, 0), word(bytes, 4), Section::at(bytes, HEADER))
        else {
            return Err(Error::cut_short("its header"));
        };
        let container = match id.to_le_bytes() {
            [TIM_ID, 0, 0, 0] => Container::Tim,
            [CLT_ID..=OTHER_CLT_ID, 0, 0, 0] => {
                half.filter(|&half| half != Container::Tim).unwrap_or(Container::Pxl)
            }
            _ => {
                return Err(Error::new(
                    "this is no TIM, PXL or CLT file; `psxkit scan` finds those within other data",
                ));
            }
        };
        let Some(depth) = depth(flags) else {
            return Err(Error::new(format_args!("no picture has type {}; the header is damaged", flags & 7)));
        };
        let mut file =
            Self { container, tims: Vec::new(), trailing: 0, quirks: Vec::new(), warnings: Vec::new() };
        let mut layout = match container {
            Container::Tim => Layout::of(bytes),
            Container::Clt if depth == Depth::Sixteen => {
                Some(Layout { flags, depth: Depth::of_clut(first.area), clut: Some(first), pixels: None })
            }
            _ => Some(Layout { flags, depth, clut: None, pixels: Some(first) }),
        };
        let mut rest = bytes;
        while let Some(found) = layout {
            if file.tims.len() == MOST_TIMS {
                return Err(Error::new(format_args!(
                    "it holds over {MOST_TIMS} TIMs; part them with `psxkit scan`"
                )));
            }
            rest = rest.get(file.add(rest, &found, partial)?..).unwrap_or_default();
            file.trailing = rest.len();
            let padding = rest.iter().take_while(|&&byte| byte == 0).count();
            let next = [padding, 2, 4]
                .into_iter()
                .filter_map(|gap| rest.get(gap..))
                .find(|next| measure(next).is_some());
            (layout, rest) = (next.and_then(Layout::of), next.unwrap_or(rest));
        }
        if rest.len() > 16 && rest.iter().any(|&byte| byte != rest[0]) {
            file.warnings.push(format!("{} more bytes follow; `psxkit scan` looks into them", rest.len()));
        }
        Ok(file)
    }

    /// Takes in one picture, and gives its length.
    fn add(&mut self, bytes: &[u8], layout: &Layout, partial: bool) -> Result<usize> {
        if layout.flags >= 16 {
            self.quirks.push(format!("the flags are {:08X}h, of which bits 0-3 count", layout.flags));
        }
        let clut = layout.clut.map(|clut| self.block(bytes, clut, "CLUT", false)).transpose()?;
        let pixels = layout.pixels.map(|pixels| self.block(bytes, pixels, "pixels", partial)).transpose()?;
        let end = layout.pixels.or(layout.clut).map_or(0, Section::end);
        if pixels.is_none() && self.container == Container::Tim {
            if bytes.len() > end {
                return Err(Error::cut_short("the header of its pixels"));
            }
            self.warnings
                .push("the file ends after its CLUT; if it should have pixels, it is cut short".into());
        }
        self.tims.push(Tim {
            depth: layout.depth,
            manual_ids: bytes[0] == if pixels.is_some() { CLT_ID } else { PXL_ID },
            clut: clut.filter(|clut| !clut.data.is_empty()),
            pixels: pixels.unwrap_or_default(),
        });
        Ok(end)
    }

    fn block(&mut self, bytes: &[u8], section: Section, name: &str, partial: bool) -> Result<Block> {
        let (mut area, data) = (section.area, &bytes[section.start + SECTION_HEADER..]);
        if area.size() > LARGEST_SECTION {
            let Area { width, height, .. } = area;
            return Err(Error::new(format_args!(
                "the header is damaged: it gives the {name} {width}x{height} halfwords, and VRAM has 1024x512"
            )));
        }
        if data.len() < 2 * area.size() {
            let rows = data.len() / 2 / usize::from(area.width);
            let lack =
                format!("the file is cut short after {rows} of the {} rows of its {name}", area.height);
            match (rows, name) {
                (1.., _) if partial => self.warnings.push(lack),
                (1.., "pixels") => {
                    return Err(Error::new(format_args!("{lack}; `convert --partial` takes those")));
                }
                _ => return Err(Error::new(format_args!("{lack}; copy or extract it again"))),
            }
            area.height = rows as u16;
        }
        if ![section.size(), section.size().next_multiple_of(4)].contains(&section.stated_size) {
            self.quirks.push(format!(
                "the size of the {name} is given as {}, and is {}",
                section.stated_size,
                section.size()
            ));
        }
        if !area.is_in_vram() {
            self.quirks.push(format!("the area of the {name}, {area}, wraps round the edge of VRAM"));
        }
        Ok(Block { area, data: halves(data).take(area.size()).collect() })
    }
}
