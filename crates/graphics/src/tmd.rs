//! TMD models.

mod glb;
mod gltf;
mod packet;
mod preview;
mod textures;

pub use gltf::Exported;
pub use packet::{Corner, Primitive, Shape, Texture};
pub use textures::Vram;

use crate::bytes::{number, slice, word};
use crate::{Error, Result};

const ID: u32 = 0x41;
/// The flag that pointers are addresses, and not offsets from the object table.
const FIXP: u32 = 1;
const HEADER: usize = 12;
const OBJECT: usize = 28;
const MOST_OBJECTS: usize = 65_536;
/// Objects may share their primitives, so the size of a file does not bound them.
const MOST_PRIMITIVES: usize = 500_000;

/// X right, Y down and Z away. In a normal, 4096 is 1.
pub type Vector = [i16; 3];

/// A model.
#[derive(Debug)]
pub struct Tmd {
    /// Its parts, which a program places.
    pub objects: Vec<Object>,
    /// Whether its pointers are absolute.
    pub is_mapped: bool,
    /// Its bytes.
    pub length: usize,
    /// What could not be read.
    pub warnings: Vec<String>,
}

/// A rigid part of a model.
#[derive(Debug)]
pub struct Object {
    /// The length of its list of vertices.
    pub vertices: usize,
    /// The length of its list of normals.
    pub normals: usize,
    /// A power of two to multiply it by.
    pub scale: i32,
    /// What is drawn.
    pub primitives: Vec<Primitive>,
}

/// The pointers and counts of an object's vertices, normals and primitives.
fn lists(entry: &[u8]) -> [(usize, usize); 3] {
    [0, 8, 16].map(|offset| (number(entry, offset).unwrap_or(0), number(entry, offset + 4).unwrap_or(0)))
}

/// Whether `bytes` start as a TMD does, whatever follows.
pub fn has_header(bytes: &[u8]) -> bool {
    word(bytes, 0) == Some(ID) && word(bytes, 4).is_some_and(|flags| flags <= FIXP)
}

/// The length of the TMD that `bytes` start with, if it draws something and nothing is wrong with it.
pub fn measure(bytes: &[u8]) -> Option<usize> {
    let tmd = has_header(bytes).then(|| Tmd::parse(bytes, true).ok())??;
    tmd.primitives().next().map(|_| tmd.length)
}

impl Tmd {
    /// Reads a file. Primitives that make no sense are left out, with a warning.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        Self::parse(bytes, false)
    }

    /// Those of all objects.
    pub fn primitives(&self) -> impl Iterator<Item = &Primitive> {
        self.objects.iter().flat_map(|object| &object.primitives)
    }

    /// The least and the greatest coordinates that are drawn.
    pub fn bounds(&self) -> Option<[Vector; 2]> {
        let points = self.primitives().flat_map(Primitive::corners).map(|corner| [corner.position; 2]);
        points.reduce(|[low, high], [point, _]| {
            [
                [0, 1, 2].map(|axis| low[axis].min(point[axis])),
                [0, 1, 2].map(|axis| high[axis].max(point[axis])),
            ]
        })
    }

    fn parse(bytes: &[u8], strict: bool) -> Result<Self> {
        let (Some(id), Some(flags), Some(count)) = (word(bytes, 0), word(bytes, 4), number(bytes, 8)) else {
            return Err(Error::cut_short("its header"));
        };
        if id != ID {
            return Err(Error::new("this is no TMD file; `psxkit scan` finds those within other data"));
        }
        if count > MOST_OBJECTS {
            return Err(Error::new(format_args!(
                "the header is damaged: it counts {count} objects, and {MOST_OBJECTS} is the limit"
            )));
        }
        let table =
            slice(bytes, HEADER, count * OBJECT).ok_or_else(|| Error::cut_short("its table of objects"))?;
        let (is_mapped, length) = (flags & FIXP != 0, HEADER + table.len());
        let mut tmd = Self { objects: Vec::new(), is_mapped, length, warnings: Vec::new() };
        let mut total = 0;
        for [_, _, (_, primitives)] in table.chunks(OBJECT).map(lists) {
            total = primitives.saturating_add(total);
            if total > MOST_PRIMITIVES {
                return Err(Error::new(format_args!(
                    "the table is damaged: it counts over {MOST_PRIMITIVES} primitives, which is the limit"
                )));
            }
        }
        // The file does not say where it was mapped to. The first list follows the table, and that does.
        let pointers = table.chunks(OBJECT).flat_map(lists).filter(|&(_, count)| count > 0);
        let origin = match is_mapped.then(|| pointers.map(|(pointer, _)| pointer).min()).flatten() {
            None => 0_usize.wrapping_sub(HEADER),
            Some(lowest) if (length..bytes.len().min(0x1_0000)).contains(&lowest) => 0,
            Some(lowest) => lowest.wrapping_sub(length),
        };
        let mut left_out = (0, None);
        for (number, entry) in table.chunks(OBJECT).enumerate() {
            let [vertices, normals, (mut offset, count)] = lists(entry)
                .map(|(pointer, count)| (if count > 0 { pointer.wrapping_sub(origin) } else { 0 }, count));
            let mut vectors = |(offset, count): (usize, usize), name| {
                let list = slice(bytes, offset, count.saturating_mul(8));
                let list =
                    list.ok_or_else(|| Error::cut_short(format_args!("the {name} of object {number}")))?;
                tmd.length = tmd.length.max(offset + list.len());
                Ok::<_, Error>(list.as_chunks().0)
            };
            let (vertices, normals) = (vectors(vertices, "vertices")?, vectors(normals, "normals")?);
            let mut primitives = Vec::new();
            for index in 0..count {
                let place = || format!("primitive {index} of object {number}");
                let packet = packet::at(bytes, offset, is_mapped).ok_or_else(|| Error::cut_short(place()))?;
                offset += packet.len();
                match Primitive::read(packet, vertices, normals) {
                    Ok(primitive) => primitives.push(primitive),
                    Err(fault) if strict => return Err(Error::new(fault)),
                    Err(fault) => {
                        left_out =
                            (left_out.0 + 1, left_out.1.or_else(|| Some(format!("{} {fault}", place()))))
                    }
                }
            }
            tmd.length = tmd.length.max(offset);
            let scale = word(entry, 24).unwrap_or(0).cast_signed();
            tmd.objects.push(Object { vertices: vertices.len(), normals: normals.len(), scale, primitives });
        }
        if let (count, Some(first)) = left_out {
            if count == total {
                return Err(Error::new(format_args!(
                    "the model is damaged, or in a game's own dialect: {first}"
                )));
            }
            tmd.warnings.push(format!("{count} of {total} primitives are left out: {first}"));
        }
        Ok(tmd)
    }
}
