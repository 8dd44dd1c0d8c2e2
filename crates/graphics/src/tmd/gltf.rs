//! A model as glTF.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use serde_json::{Value, json};

use super::glb::Glb;
use super::packet::NEUTRAL;
use super::textures::Cutting;
use super::{Corner, Primitive, Shape, Texture, Tmd, Vector, Vram};
use crate::colour::{self, HALF_OPAQUE, OPAQUE, TRANSPARENT};
use crate::vram::PAGE_SIDE;
use crate::{Error, Image, Result, png};

const LINES: u32 = 1;
const TRIANGLES: u32 = 4;
const NEAREST: u32 = 9728;
const CLAMP_TO_EDGE: u32 = 33071;
const UNLIT: &str = "KHR_materials_unlit";
const MOST_TEXTURES: usize = 1024;
/// Sony's library ignores the scale, so some tools leave junk there.
const LARGEST_SCALE: u32 = 16;
/// What the GPU does with the back (B) and the front (F) in each mode.
const BLENDS: [&str; 4] = ["B/2+F/2", "B+F", "B-F", "B+F/4"];

/// A `.glb` file.
#[derive(Debug)]
pub struct Exported {
    /// Its content.
    pub bytes: Vec<u8>,
    /// What it lacks.
    pub warnings: Vec<String>,
}

/// What primitives must share to share a material.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Material {
    texture: Option<Texture>,
    blend: Option<u8>,
    is_lit: bool,
    is_double_sided: bool,
    is_line: bool,
}

impl Material {
    fn of(primitive: &Primitive) -> Self {
        let Primitive { texture, blend, is_lit, is_double_sided, shape, .. } = *primitive;
        Self { texture, blend, is_lit, is_double_sided, is_line: shape == Shape::Line }
    }

    /// glTF can only mix, so adding and subtracting become that.
    fn alpha(self) -> u8 {
        self.blend.map_or(OPAQUE, |mode| if mode == 3 { HALF_OPAQUE / 2 } else { HALF_OPAQUE })
    }
}

/// In glTF's axes, with texture coordinates in texels of the page.
#[derive(Clone, Copy)]
struct Vertex {
    position: [f32; 3],
    normal: [f32; 3],
    colour: [f32; 3],
    uv: [f32; 2],
}

/// The primitives of one object that have one material.
#[derive(Default)]
struct Surface {
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
    known: HashMap<[u32; 11], u32>,
}

/// glTF has Y up and Z towards the viewer: half a turn about X.
fn turn(vector: Vector) -> [f32; 3] {
    let [x, y, z] = vector.map(i32::from);
    [x, -y, -z].map(|value| value as f32)
}

pub(super) fn unit(vector: [f32; 3]) -> Option<[f32; 3]> {
    let length = vector.iter().map(|value| value * value).sum::<f32>().sqrt();
    (length > 0.0).then(|| vector.map(|value| value / length))
}

/// The normal of a triangle whose corners run clockwise.
pub(super) fn facing([a, b, c]: [[f32; 3]; 3]) -> Option<[f32; 3]> {
    let cross = |i: usize, j: usize| (c[i] - a[i]) * (b[j] - a[j]) - (c[j] - a[j]) * (b[i] - a[i]);
    unit([cross(1, 2), cross(2, 0), cross(0, 1)])
}

/// glTF's vertex colours are in linear light, and the GPU's are as the screen shows them.
fn linear(level: f32) -> f32 {
    if level <= 0.04045 { level / 12.92 } else { ((level + 0.055) / 1.055).powf(2.4).min(1.0) }
}

impl Surface {
    fn add(&mut self, primitive: &Primitive) {
        let corners = primitive.corners();
        let full = f32::from(if primitive.texture.is_some() { NEUTRAL } else { u8::MAX });
        let own_normal = || facing(corners.first_chunk::<3>()?.map(|corner| turn(corner.position)));
        let vertex = |corner: &Corner| Vertex {
            position: turn(corner.position),
            normal: unit(turn(corner.normal))
                .or_else(|| own_normal().filter(|_| primitive.is_lit))
                .unwrap_or([0.0, 1.0, 0.0]),
            colour: corner.colour.map(|level| linear(f32::from(level) / full)),
            // The middle of the texel that the corner names.
            uv: corner.uv.map(|texel| f32::from(texel) + 0.5),
        };
        let mut vertices: Vec<_> = corners.iter().map(vertex).collect();
        if let Shape::Sprite { width, height } = primitive.shape {
            let (anchor @ Vertex { position: [x, y, z], uv: [u, v], .. }, width, height) =
                (vertices[0], width.into(), height.into());
            let corner = |(right, down): (f32, f32)| Vertex {
                position: [x + right, y - down, z],
                uv: [u - 0.5 + right, v - 0.5 + down],
                ..anchor
            };
            vertices = [(0.0, 0.0), (width, 0.0), (0.0, height), (width, height)].map(corner).into();
        }
        // The console's fronts are clockwise, and glTF's are anticlockwise.
        let order: &[usize] = match vertices.len() {
            2 => &[0, 1],
            3 => &[0, 2, 1],
            _ => &[0, 2, 1, 1, 2, 3],
        };
        for vertex in order.iter().map(|&corner| vertices[corner]) {
            let mut values =
                [vertex.position, vertex.normal, vertex.colour].into_iter().flatten().chain(vertex.uv);
            let key = std::array::from_fn(|_| values.next().map_or(0, f32::to_bits));
            self.indices.push(*self.known.entry(key).or_insert_with(|| {
                self.vertices.push(vertex);
                self.vertices.len() as u32 - 1
            }));
        }
    }
}

struct Exporter {
    glb: Glb,
    cuttings: BTreeMap<Texture, Cutting>,
    /// The index of each texture for an opacity of its STP texels.
    textures: BTreeMap<(Texture, u8), usize>,
    materials: BTreeMap<Material, usize>,
}

impl Tmd {
    /// The columns and rows that the model uses of each texture.
    pub fn textures(&self) -> BTreeMap<Texture, [Range<usize>; 2]> {
        let mut textures = BTreeMap::new();
        for primitive in self.primitives() {
            let Some(texture) = primitive.texture else { continue };
            let size = match primitive.shape {
                Shape::Sprite { width, height } => [width, height].map(|side| usize::from(side.max(1))),
                _ => [1, 1],
            };
            for corner in primitive.corners() {
                let own = [0, 1]
                    .map(|axis| usize::from(corner.uv[axis])..usize::from(corner.uv[axis]) + size[axis]);
                let ranges = textures.entry(texture).or_insert(own.clone());
                for (range, own) in ranges.iter_mut().zip(own) {
                    *range = range.start.min(own.start)..range.end.max(own.end);
                }
            }
        }
        textures
    }

    /// Makes a `.glb` file with a node for each object, and the textures that `vram` has.
    pub fn to_glb(&self, vram: &Vram) -> Result<Exported> {
        if self.primitives().next().is_none() {
            return Err(Error::new("the model has no primitives, so there is nothing to convert"));
        }
        let (mut warnings, used) = (Vec::new(), self.textures());
        if used.len() > MOST_TEXTURES {
            return Err(Error::new(format_args!(
                "the model seems damaged: it has {} textures, and {MOST_TEXTURES} is the limit",
                used.len()
            )));
        }
        let cut = |(&texture, ranges): (_, &[_; 2])| {
            Some((texture, vram.cut(texture, ranges.clone(), &mut warnings)?))
        };
        let cuttings: BTreeMap<_, _> = used.iter().filter_map(cut).collect();
        warnings.dedup();
        let missing: Vec<_> = used.keys().filter(|texture| !cuttings.contains_key(texture)).collect();
        if let Some(first) = missing.first() {
            warnings.push(format!(
                "{} of {} textures are missing, such as the {first}; name their TIM files or a VRAM dump with --texture",
                missing.len(),
                used.len()
            ));
        }
        let mut exporter =
            Exporter { glb: Glb::default(), cuttings, textures: BTreeMap::new(), materials: BTreeMap::new() };
        for (number, object) in self.objects.iter().enumerate() {
            let mut surfaces = BTreeMap::<_, Surface>::new();
            object
                .primitives
                .iter()
                .for_each(|primitive| surfaces.entry(Material::of(primitive)).or_default().add(primitive));
            let name = format!("object {number}");
            let mut node = json!({ "name": name });
            if !surfaces.is_empty() {
                let parts = surfaces.iter().map(|(&material, surface)| exporter.surface(material, surface));
                let mesh = json!({ "name": name, "primitives": parts.collect::<Result<Vec<_>>>()? });
                node["mesh"] = exporter.glb.push("meshes", mesh).into();
            }
            match object.scale.unsigned_abs() {
                0 => {}
                1..=LARGEST_SCALE => node["scale"] = vec![2_f32.powi(object.scale); 3].into(),
                _ => node["extras"] = json!({ "scale": object.scale }),
            }
            exporter.glb.push("nodes", node);
        }
        let mut glb = exporter.glb;
        let scene = glb.push("scenes", json!({ "nodes": (0..self.objects.len()).collect::<Vec<_>>() }));
        glb.document.insert("scene".into(), scene.into());
        glb.document.insert("asset".into(), json!({ "version": "2.0", "generator": "psxkit" }));
        Ok(Exported { bytes: glb.finish(), warnings })
    }
}

impl Exporter {
    fn surface(&mut self, material: Material, Surface { vertices, indices, .. }: &Surface) -> Result<Value> {
        let mut attribute =
            |pick: fn(&Vertex) -> [f32; 3]| self.glb.vectors(&vertices.iter().map(pick).collect::<Vec<_>>());
        let mut attributes = json!({ "POSITION": attribute(|vertex| vertex.position) });
        if material.is_lit {
            attributes["NORMAL"] = attribute(|vertex| vertex.normal).into();
        }
        if material.texture.is_none() || !material.is_lit {
            attributes["COLOR_0"] = attribute(|vertex| vertex.colour).into();
        }
        if let Some(texture) = material.texture {
            let ranges =
                self.cuttings.get(&texture).map(|cutting| [cutting.columns.clone(), cutting.rows.clone()]);
            let ranges = ranges.unwrap_or([0..PAGE_SIDE, 0..PAGE_SIDE]);
            let uv = |vertex: &Vertex| {
                [0, 1].map(|axis| (vertex.uv[axis] - ranges[axis].start as f32) / ranges[axis].len() as f32)
            };
            attributes["TEXCOORD_0"] = self.glb.vectors(&vertices.iter().map(uv).collect::<Vec<_>>()).into();
        }
        let (indices, mode) = (self.glb.indices(indices), if material.is_line { LINES } else { TRIANGLES });
        Ok(
            json!({ "attributes": attributes, "indices": indices, "mode": mode, "material": self.material(material)? }),
        )
    }

    fn material(&mut self, material: Material) -> Result<usize> {
        if let Some(&index) = self.materials.get(&material) {
            return Ok(index);
        }
        let mut surface = json!({ "metallicFactor": 0 });
        let mut alpha_mode = "OPAQUE";
        if let Some(texture) = material.texture.filter(|texture| self.cuttings.contains_key(texture)) {
            surface["baseColorTexture"] = json!({ "index": self.texture(texture, material.alpha())? });
            if self.cuttings[&texture].texels.contains(&TRANSPARENT) {
                alpha_mode = "MASK";
            }
        } else if material.blend.is_some() {
            surface["baseColorFactor"] = json!([1, 1, 1, f32::from(material.alpha()) / 256.0]);
        }
        let mut entry = json!({
            "name": material.texture.map_or("colours".into(), |texture| texture.to_string()),
            "pbrMetallicRoughness": surface,
            "alphaMode": material.blend.map_or(alpha_mode, |_| "BLEND"),
            "doubleSided": material.is_double_sided,
        });
        if let Some(mode) = material.blend {
            entry["extras"] = json!({ "blend": BLENDS[usize::from(mode)] });
        }
        if !material.is_lit {
            entry["extensions"] = json!({ UNLIT: {} });
            self.glb.document.insert("extensionsUsed".into(), json!([UNLIT]));
        }
        let index = self.glb.push("materials", entry);
        self.materials.insert(material, index);
        Ok(index)
    }

    fn texture(&mut self, texture: Texture, stp_alpha: u8) -> Result<usize> {
        if let Some(&index) = self.textures.get(&(texture, stp_alpha)) {
            return Ok(index);
        }
        if self.textures.is_empty() {
            let sampler = json!({ "magFilter": NEAREST, "minFilter": NEAREST, "wrapS": CLAMP_TO_EDGE, "wrapT": CLAMP_TO_EDGE });
            self.glb.push("samplers", sampler);
        }
        let Cutting { columns, rows, texels } = &self.cuttings[&texture];
        let pixels = texels.iter().map(|&texel| colour::rgba(texel, stp_alpha)).collect();
        let file = png::write(&Image { width: columns.len() as u32, height: rows.len() as u32, pixels })?;
        let name = format!("texture {}", self.textures.len());
        let image =
            json!({ "name": name, "mimeType": "image/png", "bufferView": self.glb.view(&file, None) });
        let source = self.glb.push("images", image);
        let index = self.glb.push("textures", json!({ "sampler": 0, "source": source }));
        self.textures.insert((texture, stp_alpha), index);
        Ok(index)
    }
}
