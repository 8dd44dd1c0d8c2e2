//! TMD and glTF.

use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use psxkit_graphics::tmd::{self, Primitive, Shape, Texture, Tmd, Vram};
use psxkit_graphics::{Image, png};
use serde_json::{Value, json};

use super::{bytes, seeded};

const VERTICES: [[i16; 3]; 4] = [[0, 0, 5], [10, 0, 5], [0, 20, 5], [10, 20, 5]];
const NORMALS: [[i16; 3]; 4] = [[0, 0, -4096], [0, -4096, 0], [4096, 0, 0], [0, 0, 0]];
/// Texels 2 to 5 and 1 to 2 of 8-bit page 17 in blend mode 3, with a CLUT at 32,500.
const UVS: [u32; 4] = [0x7D02_0102, 0x00F1_0105, 0x0202, 0x0205];
const COLOURS: [u32; 4] = [0x80, 0x8000, 0x80_0000, 0x40];
const FLAT: [u32; 3] = [0x0000_0000, 0x0002_0001, 3];
const SMOOTH: [u32; 4] = [0x0000_0000, 0x0001_0001, 0x0002_0002, 0x0003_0003];
const UNLIT: [u32; 2] = [0x0001_0000, 0x0003_0002];

fn packet(mode: u32, flags: u32, parts: &[&[u32]]) -> Vec<u32> {
    let body = parts.concat();
    [vec![mode << 24 | flags << 16 | (body.len() as u32) << 8], body].concat()
}

/// One object, whose pointers count from `origin` before the file if there is one.
fn model(packets: &[Vec<u32>], origin: Option<u32>, scale: i32) -> Vec<u8> {
    let (body, start) = (packets.concat(), origin.map_or(28, |origin| origin + 40));
    let vertices = start + 4 * body.len() as u32;
    let header = [
        0x41,
        origin.is_some().into(),
        1,
        vertices,
        4,
        vertices + 32,
        4,
        start,
        packets.len() as u32,
        scale as u32,
    ];
    let vectors =
        VERTICES.iter().chain(&NORMALS).flat_map(|&[x, y, z]| [x, y, z, 0]).flat_map(i16::to_le_bytes);
    [bytes(&header), bytes(&body), vectors.collect()].concat()
}

fn primitive(packet: Vec<u32>) -> Primitive {
    Tmd::read(&model(&[packet], None, 0)).unwrap().objects.remove(0).primitives.remove(0)
}

/// Every polygon of Sony's manual: mode, flags, length, colours and normals.
const POLYGONS: [(u32, u32, usize, usize, usize); 20] = [
    (0x20, 0, 3, 1, 1),
    (0x20, 4, 5, 3, 1),
    (0x30, 0, 4, 1, 3),
    (0x30, 4, 6, 3, 3),
    (0x24, 0, 5, 0, 1),
    (0x34, 0, 6, 0, 3),
    (0x28, 0, 4, 1, 1),
    (0x28, 4, 7, 4, 1),
    (0x38, 0, 5, 1, 4),
    (0x38, 4, 8, 4, 4),
    (0x2C, 0, 7, 0, 1),
    (0x3C, 0, 8, 0, 4),
    (0x21, 1, 3, 1, 0),
    (0x31, 1, 5, 3, 0),
    (0x25, 1, 6, 1, 0),
    (0x35, 1, 8, 3, 0),
    (0x29, 1, 3, 1, 0),
    (0x39, 1, 6, 4, 0),
    (0x2D, 1, 7, 1, 0),
    (0x3D, 1, 10, 4, 0),
];

fn polygon((mode, flags, length, colours, normals): (u32, u32, usize, usize, usize)) -> Vec<u32> {
    let uvs = &UVS[..if mode & 4 == 0 { 0 } else { 3 + (mode as usize >> 3 & 1) }];
    let indices = [&UNLIT[..], &FLAT].get(normals).copied().unwrap_or(&SMOOTH);
    packet(mode, flags, &[uvs, &COLOURS[..colours], &indices[..length - uvs.len() - colours]])
}

#[test]
fn a_textured_polygon_may_start_with_a_command_as_psx_spx_has_it() {
    for row in POLYGONS.into_iter().filter(|row| row.0 & 4 != 0) {
        let (mode, flags, _, colours, _) = row;
        let sonys = polygon(row);
        let (uvs, rest) = sonys[1..].split_at(3 + (mode as usize >> 3 & 1));
        let theirs = packet(mode, flags, &[&[mode << 24 | COLOURS[0]], uvs, &rest[colours.min(1)..]]);
        assert_eq!(primitive(theirs), primitive(sonys), "{mode:X}");
    }
}

fn everything() -> Vec<Vec<u32>> {
    let others = [
        packet(0x52, 1, &[&COLOURS[..2], &[0x0003_0001]]),
        packet(0x64, 1, &[&[0x00F1_0003, 0x7D02_0102, 0x0002_0004]]),
        packet(0x74, 1, &[&[0x00F1_0003, 0x7D02_0102]]),
    ];
    POLYGONS.map(polygon).into_iter().chain(others).collect()
}

/// Eight texels by four at the top of page 17. The rows are clear, red, green with the STP bit, and clear.
fn vram() -> Vram {
    let clut = [0x10, 9, 20, 500 << 16 | 32, 0x1_0004, 0x001F_0000, 0x83E0];
    let pixels =
        [44, 256 << 16 | 64, 0x4_0004, 0, 0, 0x0101_0101, 0x0101_0101, 0x0202_0202, 0x0202_0202, 0, 0];
    let mut vram = Vram::default();
    vram.load(&bytes(&[&clut[..], &pixels].concat()), Path::new("a.tim")).unwrap();
    vram
}

struct Gltf(Value, Vec<u8>);

impl Gltf {
    fn of(file: &[u8]) -> Self {
        let glb = Tmd::read(file).unwrap().to_glb(&vram()).unwrap().bytes;
        assert_eq!(glb[..12], bytes(&[0x4654_6C67, 2, glb.len() as u32]));
        let end = 20 + u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize;
        Self(serde_json::from_slice(&glb[20..end]).unwrap(), glb[end + 8..].into())
    }

    fn view(&self, owner: &Value) -> &[u8] {
        let number = |value: &Value| value.as_u64().unwrap() as usize;
        let view = &self.0["bufferViews"][number(&owner["bufferView"])];
        &self.1[number(&view["byteOffset"])..][..number(&view["byteLength"])]
    }

    /// An attribute of the first primitive, for each of its indices.
    fn values<const N: usize>(&self, name: &str) -> Vec<[f32; N]> {
        let primitive = &self.0["meshes"][0]["primitives"][0];
        let words = |index: &Value| {
            self.view(&self.0["accessors"][index.as_u64().unwrap() as usize]).as_chunks::<4>().0
        };
        let vectors = words(&primitive["attributes"][name]).as_chunks::<N>().0;
        words(&primitive["indices"])
            .iter()
            .map(|&index| vectors[u32::from_le_bytes(index) as usize].map(f32::from_le_bytes))
            .collect()
    }

    fn image(&self) -> Image {
        png::read(self.view(&self.0["images"][0])).unwrap()
    }
}

#[test]
fn every_polygon_has_its_corners() {
    for kind @ (mode, _, _, colours, normals) in POLYGONS {
        let primitive = primitive(polygon(kind));
        assert_eq!(primitive.corners().len(), if mode & 8 == 0 { 3 } else { 4 });
        let texture = (mode & 4 != 0).then_some(Texture { page: 17, bits: 8, clut: Some((32, 500)) });
        assert_eq!((primitive.texture, primitive.is_lit, primitive.blend), (texture, normals > 0, None));
        for (index, corner) in primitive.corners().iter().enumerate() {
            let [colour @ .., _] =
                colours.checked_sub(1).map_or(0x80_8080, |last| COLOURS[index.min(last)]).to_le_bytes();
            let normal = normals.checked_sub(1).map_or([0; 3], |last| NORMALS[index.min(last)]);
            assert_eq!(
                (corner.position, corner.colour, corner.normal),
                (VERTICES[index], colour, normal),
                "{kind:X?}"
            );
            assert!(texture.is_none() || corner.uv == UVS[index].to_le_bytes()[..2]);
        }
    }
}

#[test]
fn pointers_may_be_offsets_or_addresses() {
    let expected = Tmd::read(&model(&everything(), None, 0)).unwrap();
    assert_eq!(expected.primitives().count(), 23);
    for origin in [None, Some(0), Some(0x8009_5000)] {
        let mut file = model(&everything(), origin, 0);
        if origin.is_some() {
            file[40..42].copy_from_slice(&[1, 0]);
        }
        assert!(Tmd::read(&file).unwrap().primitives().eq(expected.primitives()), "{origin:?}");
        assert_eq!(tmd::measure(&[&file[..], &[7; 100]].concat()), Some(file.len()));
    }
}

#[test]
fn a_front_faces_the_viewer_with_y_up() {
    let gltf = Gltf::of(&model(&[packet(0x28, 2, &[&[0xFF_8000], &FLAT])], None, -2));
    let [a, b, c, d] = [[0.0, 0.0, -5.0], [10.0, 0.0, -5.0], [0.0, -20.0, -5.0], [10.0, -20.0, -5.0]];
    assert_eq!(gltf.values("POSITION"), [a, c, b, b, c, d]);
    assert_eq!(gltf.values("NORMAL"), [[0.0, 0.0, 1.0]; 6]);
    let [red, green, blue] = gltf.values("COLOR_0")[0];
    assert!(red == 0.0 && (green - 0.2159).abs() < 1e-3 && blue > 0.9999);
    assert_eq!(
        json!([gltf.0["nodes"][0]["scale"], gltf.0["materials"][0]["doubleSided"]]),
        json!([[0.25, 0.25, 0.25], true])
    );
}

#[test]
fn corners_land_on_their_texels() {
    for (mode, alpha_mode, alpha) in [(0x2D, "MASK", 255), (0x2F, "BLEND", 64)] {
        let gltf = Gltf::of(&model(&[packet(mode, 1, &[&UVS, &[0x80_8080], &UNLIT])], None, 0));
        assert_eq!(
            gltf.values("TEXCOORD_0")[..3],
            [[2.5 / 8.0, 1.5 / 4.0], [2.5 / 8.0, 2.5 / 4.0], [5.5 / 8.0, 1.5 / 4.0]]
        );
        assert_eq!(
            gltf.image().pixels,
            [[[0; 4]; 8], [[255, 0, 0, 255]; 8], [[0, 255, 0, alpha]; 8], [[0; 4]; 8]].concat()
        );
        assert!(gltf.values::<3>("COLOR_0")[0].iter().all(|&level| level > 0.9999));
        assert_eq!(gltf.0["materials"][0]["alphaMode"], alpha_mode);
        assert!(gltf.0["materials"][0]["extensions"]["KHR_materials_unlit"].is_object());
    }
}

#[test]
fn lines_are_lines_and_sprites_are_rectangles() {
    let [.., line, sprite, square] = &everything()[..] else { unreachable!() };
    let gltf = Gltf::of(&model(std::slice::from_ref(line), None, 0));
    assert_eq!(gltf.values("POSITION"), [[10.0, 0.0, -5.0], [10.0, -20.0, -5.0]]);
    assert_eq!(gltf.0["meshes"][0]["primitives"][0]["mode"], 1);
    assert_eq!(gltf.0["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"][3], 0.5);
    let gltf = Gltf::of(&model(std::slice::from_ref(sprite), None, 0));
    assert_eq!(
        (gltf.values("POSITION")[5], gltf.values("TEXCOORD_0")[5]),
        ([14.0, -22.0, -5.0], [0.75, 0.75])
    );
    assert_eq!(primitive(square.clone()).shape, Shape::Sprite { width: 8, height: 8 });
}

#[test]
fn a_bad_primitive_is_named_and_the_rest_kept() {
    let file = model(&[polygon(POLYGONS[0]), packet(0x21, 1, &[&[0, 9, 0]])], None, 0);
    let tmd = Tmd::read(&file).unwrap();
    assert_eq!(tmd.warnings, ["1 of 2 primitives are left out: primitive 1 of object 0 uses vertex 9 of 4"]);
    assert_eq!((tmd.primitives().count(), tmd::measure(&file)), (1, None));
    assert!(Tmd::read(&bytes(&[0x41, 0, !0])).unwrap_err().to_string().contains("limit"));
}

#[test]
fn the_preview_has_the_model_in_its_middle() {
    let image = Tmd::read(&model(&[packet(0x29, 1, &[&[0xFF], &UNLIT])], None, 0)).unwrap().preview();
    assert!(matches!(image.pixels[64 * 128 + 64], [128..=255, 0, 0, 255]) && image.pixels[64 * 128][3] == 0);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn damage_is_refused_or_read(changes in vec((prop_oneof![0..40_usize, 0..700_usize], any::<u8>()), 1..6), is_mapped: bool) {
        let mut file = model(&everything(), is_mapped.then_some(0x8001_0000), 0);
        for (place, value) in changes {
            file.get_mut(place).into_iter().for_each(|byte| *byte = value);
        }
        let read = Tmd::read(&file);
        prop_assert!(tmd::measure(&file).is_none_or(|length| read.is_ok() && length <= file.len()));
        if let Ok(tmd) = read {
            tmd.preview();
            prop_assert_eq!(tmd.to_glb(&vram()).is_ok(), tmd.primitives().next().is_some());
        }
    }

    #[test]
    fn small_numbers_after_the_id_are_no_tmd(words in vec(0..200_u32, 100)) {
        prop_assert_eq!(tmd::measure(&bytes(&[&[0x41, 0, 1], &words[..]].concat())), None);
    }
}
