//! Models, and the formats that are only described.

use psxkit_graphics::png;
use serde_json::json;

use super::Folder;

fn bytes(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// A lit, textured square of 100 by 200, from 4-bit page 10 with a CLUT at 0,480, and a red line.
fn model() -> Vec<u8> {
    let header = [0x41, 0, 1, 72, 4, 104, 1, 28, 2, 0];
    let quad = [0x2C00_0709, 0x7800_0000, 0x000A_0003, 0x0100, 0x0103, 0x0000_0000, 0x0002_0001, 3];
    let line = [0x4001_0203, 0x4000_00FF, 0x0003_0000];
    let vectors = [0, 0, 100, 0, 200 << 16, 0, 200 << 16 | 100, 0, 0, 0xF000];
    bytes(&[&header[..], &quad, &line, &vectors].concat())
}

/// Four pixels by two at 640,0, all of one colour.
fn texture(colour: u32, clut_y: u32) -> Vec<u8> {
    bytes(&[0x10, 8, 44, clut_y << 16, 0x1_0010, colour, 0, 0, 0, 0, 0, 0, 0, 16, 640, 0x2_0001, 0])
}

fn first_texel(folder: &Folder, name: &str) -> Option<[u8; 4]> {
    let file = folder.read(name);
    let start = file.windows(8).position(|window| window == png::SIGNATURE)?;
    Some(png::read(&file[start..]).unwrap().pixels[0])
}

#[test]
fn assimp_reads_a_model_with_its_texture() {
    let folder = Folder::new();
    folder.write("a.tmd", model());
    folder.write("SKIN.TIM", texture(0x001F, 480));
    let info = folder.answer("info a.tmd");
    assert_eq!(
        json!([info["format"], info["vertices"], info["quads"], info["lines"]]),
        json!(["TMD", 4, 1, 1])
    );
    assert_eq!(info["textures"], json!([{ "page": 10, "bpp": 4, "clut": { "x": 0, "y": 480 } }]));
    folder.answer("convert a.tmd a.glb");
    let Some(ended) = folder.outside("assimp info a.glb") else { return };
    let report = ended.stdout.split_whitespace().collect::<Vec<_>>().join(" ");
    for figure in
        ["Meshes: 2", "Faces: 3", "Textures (embed.): 1", "Minimum point (0.000000 -200.000000 0.000000)"]
    {
        assert!(report.contains(figure), "{figure}: {report}");
    }
}

#[test]
fn textures_come_from_beside_the_model_or_from_what_is_named() {
    let folder = Folder::new();
    folder.write("m/ship.tmd", model());
    let texel = |options: &str| {
        let ended = folder.psxkit(&format!("convert m/ship.tmd a.glb{options}"));
        assert_eq!(ended.status, 0, "{ended:?}");
        (first_texel(&folder, "a.glb"), ended.stderr)
    };
    let (none, warning) = texel("");
    assert!(none.is_none() && warning.contains("page 10 at 640,0 with its CLUT at 0,480"), "{warning}");

    // The second is for the same place, with a CLUT that the model does not use.
    folder.write("m/x.tim", texture(0x001F, 480));
    folder.write("m/y.tim", [&texture(0x7FFF, 481)[..64], &[0x11; 4]].concat());
    assert_eq!(texel(""), (Some([255, 0, 0, 255]), String::new()));
    folder.write("m/SHIP.TIM", texture(0x03E0, 480));
    let (green, warning) = texel("");
    assert!(green == Some([0, 255, 0, 255]) && warning.contains("x.tim"), "{warning}");

    folder.write("other/z.tim", texture(0x7C00, 480));
    assert_eq!(texel(" --texture other").0, Some([0, 0, 255, 255]));
    let mut vram = vec![0; 1 << 20];
    vram[480 * 2048] = 16;
    folder.write("vram.bin", vram);
    assert_eq!(texel(" --texture other/z.tim --texture vram.bin").0, Some([132, 0, 0, 255]));
    folder.refuse("convert m/ship.tmd b.glb --texture m/ship.tmd", "no TIM");
    folder.write("short.tmd", &model()[..90]);
    folder.refuse("convert short.tmd b.glb", "cut short");
    assert!(!folder.path("b.glb").exists());
}

#[test]
fn the_other_formats_are_told_apart_by_content() {
    let folder = Folder::new();
    let files = [
        ("PMD", bytes(&[0x42, 24, 0, 1, 1, 24, 0x0005_0003]), "quads", 3),
        ("TOD", bytes(&[0x0002_0050, 1, 0x0001_0003, 7, 0x0108_0001]), "frames", 1),
        ("TOD", bytes(&[0x50, 1, 0x0001_0003, 7, 0x0108_0001]), "last_frame", 7),
        ("HMD", bytes(&[0x50, 0, 5, 1, 6, 0, !0, 5, 0x8000_0001, 8, 0x8004_0002, 0]), "primitives", 1),
        ("CEL", bytes(&[0x0322, 0x0101_0001, 0, 0]), "cells", 1),
        ("BGD", bytes(&[0x23, 0x0810_0102, 0xFFFF_0005]), "width", 32),
        ("TSQ", bytes(&[0x0001_0124, 0x000A_0002, 0]), "ticks", 10),
        ("ANM", bytes(&[0x0321, 1, 1, 0, 0x1000_0000, 0, 0]), "sprites", 1),
        ("SDF", "TIM0 a.tim\r\nCEL0\r\nDISPLAY 5\r\n".into(), "height", 480),
        ("PLY", "@PLY940102\n2 0 1\n0 0 0\n1 1 1\n2 0 1 0 0 0 0 0 0\n".into(), "lines", 1),
        ("MAT", "@MAT940801\n1\n0-5 0 F C 1 2 3\n".into(), "polygons", 6),
        ("GRP", "@GRP940102\n1\nall 1 3\n2,4,6\n".into(), "polygons", 3),
        ("RSD", "# By hand\n@RSD940102\nPLY=C:\\A\\ply\nMAT=mat\nNTEX=0\n".into(), "vertices", 2),
    ];
    for (format, content, figure, value) in files {
        folder.write(format, content);
        let info = folder.answer(&format!("info {format}"));
        assert_eq!(json!([info["format"], info[figure]]), json!([format, value]), "{info}");
    }
    folder.write("loud", "@RSD940102\nTEX[0]=\x1b[2J\n");
    assert!(folder.psxkit("info loud").stdout.contains(r"\x1b[2J"));
    folder.refuse("convert PMD a.glb", "not converted");
}
