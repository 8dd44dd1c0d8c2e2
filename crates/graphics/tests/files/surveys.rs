//! The formats that are only described.

use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::*;
use psxkit_graphics::Result;
use psxkit_graphics::survey::{Survey, scenes, sprites, text};
use serde_json::{Value, json};

use super::{bytes, seeded};

#[track_caller]
fn check(survey: Result<Survey>, expected: Value) {
    let survey = survey.unwrap();
    assert!(survey.is_exact && survey.warnings.is_empty(), "{survey:?}");
    for (name, value) in expected.as_object().unwrap() {
        assert_eq!(survey.get(name), Some(value), "{name}");
    }
}

#[test]
fn cells_and_maps_have_narrow_or_wide_headers() {
    let cells = bytes(&[0x7800_0000, 0x0005_0000, 0x7840_0010, 0x0006_0000, 0]);
    let figures = |columns| json!({ "cells": 2, "columns": columns, "rows": 1, "user_bits": 16, "pages": [5, 6], "cluts": 2 });
    check(sprites::cel(&[&[0x22, 3, 0, 0xC0, 2, 0, 2, 1], &cells[..]].concat()), figures(2));
    check(sprites::cel(&[&[0x22, 3, 0, 0xC0, 2, 0, 0x20, 1, 1, 0], &cells[..]].concat()), figures(288));
    let map = [0x0001_0000, 0xFFFF_0001, 0];
    let figures = json!({ "width": 32, "height": 16, "cells_used": 2, "user_bits": 8 });
    check(sprites::bgd(&bytes(&[&[0x8000_0023, 0x0810_0202], &map[..]].concat())), figures.clone());
    check(sprites::bgd(&bytes(&[&[0x8000_0023, 0x2_0002, 0x8_0010], &map[..]].concat())), figures);
}

#[test]
fn an_animation_has_sprites_of_two_lengths() {
    let steps = [0x0005_0000, 0, 0x0007_0001, 0];
    let groups = [1, 0, 0x2003_0000, 0, 0, 1, 0, 0x0004_0000, 0x0018_0018, 0, 0];
    let file = bytes(&[&[0x1001_0321, 0x2_0002], &steps[..], &groups, &[16, 0, 0x1_0002, 0]].concat());
    check(
        sprites::anm(&file),
        json!({ "bpp": 8, "frames": 2, "ticks": 12, "sprites": 2, "pages": [3, 4], "cluts": 1 }),
    );
    assert!(sprites::anm(&file[..file.len() - 1]).is_err());
}

#[test]
fn motion_and_hierarchies_are_walked() {
    let file = bytes(&[0x0001_0050, 2, 0x2_0005, 0, 0x0108_0001, 0x0202_0002, 9, 2, 30]);
    check(
        scenes::tod(&file),
        json!({ "frames": 2, "last_frame": 30, "objects": 2, "kinds": { "control": 1, "model_id": 1 } }),
    );
    let mut words =
        [0x50, 0, 6, 2, 7, 0, 0, 13, 6, 0x8000_0001, 0x8, 0x8004_0002, 0, !0, 6, 1, 0x0200_0001, 0x1_0001];
    check(
        scenes::hmd(&bytes(&words)),
        json!({ "blocks": 2, "primitives": 2, "kinds": { "polygon": 4, "image": 1 } }),
    );
    words[13] = 7;
    assert!(!scenes::hmd(&bytes(&words)).unwrap().warnings.is_empty());
}

#[test]
fn text_is_read_as_people_type_it() {
    let ply = "My ship\n\n  @ply940102 # ID\n3\t1  1\n0 0 0\n\n1.5E+02 0 0\n0 -1 0\n# Normals\n0 0 -1\n0 0 1 2 0 0 0 0 0";
    check(text::ply(ply), json!({ "version": "940102", "vertices": 3, "triangles": 1 }));
    let refusal = text::ply(&ply.replace("0 0 1 2", "0 0 1 3")).unwrap_err().to_string();
    assert!(refusal.starts_with("line 11 should be a polygon of the 3 vertices"), "{refusal}");
    check(
        text::mat("@MAT940801\n2\n0-3,7 0 F C 1 2 3\n4 1 g t 0"),
        json!({ "polygons": 6, "kinds": { "colour": 1, "texture": 1 } }),
    );
    check(
        text::grp("@GRP940102\n1\nleft wing\t2  1\n0-15\n20"),
        json!({ "polygons": 17, "group_names": ["left wing"] }),
    );
    let sdf = "tim0 a.tim\nTIM1 b.pxl  b.clt\nTIM2\nMAP0 c.bgd\nDISPLAY 1\nCOLOR1\nADDR0 768 0 0 480 16";
    check(
        text::sdf(sdf),
        json!({ "pictures": ["a.tim", "b.pxl", "b.clt"], "width": 320, "height": 240, "bpp": 8 }),
    );
    assert!(text::sdf("COLOR 1\necho hello").is_err());
    let lonely =
        text::rsd("@RSD940102\nPLY = ../none.ply\nNTEX=2\nTEX[0]=a.tim", Path::new("a.rsd")).unwrap();
    assert_eq!((lonely.warnings.len(), lonely.get("textures")), (2, Some(&json!(["a.tim"]))));
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn what_is_read_has_figures(words in vec(prop_oneof![4 => 0..12_u32, 1 => any::<u32>()], 0..24), text in "[0-3 \n\n,é=#-]{0,40}") {
        let file = |id: u32| bytes(&[&[id], &words[..]].concat());
        let with = |id: &str| format!("@{id}940102\n{text}");
        let surveys = [
            sprites::cel(&file(0x322)),
            sprites::bgd(&file(0x23)),
            sprites::tsq(&file(0x2_0124)),
            sprites::anm(&file(0x1000_0321)),
            scenes::pmd(&file(0x42)),
            scenes::tod(&file(0x50)),
            scenes::hmd(&file(0x50)),
            text::ply(&with("PLY")),
            text::mat(&with("MAT")),
            text::grp(&with("GRP")),
            text::sdf(&format!("TIM0 a\nCOLOR{text}")),
        ];
        prop_assert!(surveys.into_iter().flatten().all(|survey| survey.figures.len() > 1));
    }
}
