//! The text formats: an RSD model with its PLY, MAT and GRP files, and the sprite editor's SDF project.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use psxkit_files::text::printable;
use serde_json::{Value, json};

use super::{Survey, unlike};
use crate::{Error, LARGEST_FILE, Result, beside};

/// How many lines of text that are no comments may stand above the ID.
const MOST_TITLE_LINES: usize = 8;

/// A line's number, and its text.
type Line<'a> = (usize, &'a str);

/// The lines that say something.
fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    (1..).zip(lines).filter(|(_, line)| !line.is_empty())
}

/// The date in an ID such as `@PLY940102`, and the lines after it.
fn body<'a>(text: &'a str, format: &str) -> Option<(&'a str, impl Iterator<Item = Line<'a>> + use<'a>)> {
    let mut lines = lines(text);
    let (_, id) = lines.by_ref().take(MOST_TITLE_LINES + 1).find(|(_, line)| line.starts_with('@'))?;
    let (name, version) = id[1..].split_at_checked(3)?;
    let is_date = version.len() == 6 && version.bytes().all(|digit| digit.is_ascii_digit());
    (name.eq_ignore_ascii_case(format) && is_date).then_some((version, lines))
}

/// Whether a text has the ID of `format`: RSD, PLY, MAT or GRP.
pub fn has_id(text: &str, format: &str) -> bool {
    body(text, format).is_some()
}

fn start<'a>(text: &'a str, format: &str) -> Result<(Survey, impl Iterator<Item = Line<'a>> + use<'a>)> {
    let (version, lines) = body(text, format).ok_or_else(|| unlike(format))?;
    let mut survey = Survey { is_exact: true, ..Survey::default() };
    survey.add("version", version);
    Ok((survey, lines))
}

fn expected((number, line): Line, what: &str) -> Error {
    let shown: String = printable(line.as_bytes()).chars().take(40).collect();
    Error::new(format_args!("line {number} should be {what}, and is `{shown}`; mend it"))
}

/// The `N` numbers of the next line.
fn numbers<'a, T: std::str::FromStr, const N: usize>(
    lines: &mut impl Iterator<Item = Line<'a>>,
    what: &str,
) -> Result<[T; N]> {
    let line = lines.next().ok_or_else(|| Error::cut_short(what))?;
    let values: Option<Vec<_>> = line.1.split_whitespace().map(|field| field.parse().ok()).collect();
    values.and_then(|values| values.try_into().ok()).ok_or_else(|| expected(line, what))
}

/// How many polygons a list such as `0-5,8` names.
fn polygons_in(list: &str) -> Option<u64> {
    let span = |span: &str| {
        let (first, last) = span.split_once('-').unwrap_or((span, span));
        Some(u64::from(last.trim().parse::<u32>().ok()?.checked_sub(first.trim().parse().ok()?)?) + 1)
    };
    list.split(',').filter(|part| !part.trim().is_empty()).map(span).sum()
}

/// Vertices, normals and polygons.
pub fn ply(text: &str) -> Result<Survey> {
    let (mut survey, mut lines) = start(text, "PLY")?;
    let [vertices, normals, polygons]: [u32; 3] =
        numbers(&mut lines, "the counts of vertices, normals and polygons")?;
    for (count, what) in
        [(vertices, "the three numbers of a vertex"), (normals, "the three numbers of a normal")]
    {
        (0..count).try_for_each(|_| numbers::<f64, 3>(&mut lines, what).map(drop))?;
    }
    let mut shapes = [0_u32; 4];
    for _ in 0..polygons {
        let line = lines.next().ok_or_else(|| Error::cut_short("its polygons"))?;
        let fields: Option<Vec<u32>> = line.1.split_whitespace().map(|field| field.parse().ok()).collect();
        let Some(&[shape @ 0..=3, ref indices @ ..]) = fields.as_deref() else {
            return Err(expected(line, "a polygon: a kind from 0 to 3, and eight indices"));
        };
        let corners = indices.get(..[3, 4, 2, 1][shape as usize]);
        if !corners.is_some_and(|corners| corners.iter().all(|&corner| corner < vertices)) {
            return Err(expected(line, &format!("a polygon of the {vertices} vertices")));
        }
        shapes[shape as usize] += 1;
    }
    if let Some((number, _)) = lines.next() {
        survey.warnings.push(format!("from line {number} on, there is more than the counts say"));
    }
    survey.add("vertices", vertices);
    survey.add("normals", normals);
    survey.add("polygons", polygons);
    ["triangles", "quads", "lines", "sprites"]
        .into_iter()
        .zip(shapes)
        .for_each(|(name, count)| survey.add(name, count));
    Ok(survey)
}

/// The colours and textures of polygons.
pub fn mat(text: &str) -> Result<Survey> {
    const KINDS: [(&str, &str); 5] = [
        ("C", "colour"),
        ("G", "gradation"),
        ("T", "texture"),
        ("D", "tinted_texture"),
        ("H", "graded_texture"),
    ];
    let (mut survey, mut lines) = start(text, "MAT")?;
    let [count]: [u32; 1] = numbers(&mut lines, "the count of materials")?;
    let (mut polygons, mut kinds) = (0_u64, BTreeMap::new());
    for _ in 0..count {
        let line = lines.next().ok_or_else(|| Error::cut_short("its materials"))?;
        let fields: Vec<_> = line.1.split_whitespace().take(4).collect();
        let ([_, _, _, letter], Some(named)) =
            (&fields[..], fields.first().and_then(|list| polygons_in(list)))
        else {
            return Err(expected(line, "a material: polygons, flags, shading and kind"));
        };
        let kind = KINDS
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(letter))
            .map_or("other", |(_, name)| name);
        *kinds.entry(kind).or_insert(0_u32) += 1;
        polygons = polygons.saturating_add(named);
    }
    survey.add("materials", count);
    survey.add("polygons", polygons);
    survey.add("kinds", json!(kinds));
    Ok(survey)
}

/// Named groups of polygons.
pub fn grp(text: &str) -> Result<Survey> {
    let (mut survey, mut lines) = start(text, "GRP")?;
    let [count]: [u32; 1] = numbers(&mut lines, "the count of groups")?;
    let (mut names, mut polygons) = (Vec::new(), 0_u64);
    for _ in 0..count {
        let line = lines.next().ok_or_else(|| Error::cut_short("its groups"))?;
        let fields: Vec<_> = line.1.split_whitespace().collect();
        let heading =
            fields.split_last_chunk().and_then(|(name, [lists, _])| Some((name, lists.parse::<u32>().ok()?)));
        let (name, lists) =
            heading.ok_or_else(|| expected(line, "a group's name and its counts of lines and polygons"))?;
        names.push(name.join(" "));
        // Sony's own tools get the count of polygons wrong.
        for _ in 0..lists {
            let line = lines.next().ok_or_else(|| Error::cut_short("its groups"))?;
            polygons = polygons
                .saturating_add(polygons_in(line.1).ok_or_else(|| expected(line, "polygons, as in 0-5,8"))?);
        }
    }
    survey.add("groups", count);
    survey.add("polygons", polygons);
    survey.add("group_names", names);
    Ok(survey)
}

/// The files of a model, with the figures of those that lie beside `path`.
pub fn rsd(text: &str, path: &Path) -> Result<Survey> {
    type Part = (&'static str, fn(&str) -> Result<Survey>, &'static [&'static str]);
    const PARTS: [Part; 3] = [
        ("ply", ply, &["vertices", "normals", "polygons", "triangles", "quads", "lines", "sprites"]),
        ("mat", mat, &["materials"]),
        ("grp", grp, &["groups"]),
    ];
    let (mut survey, lines) = start(text, "RSD")?;
    let (mut entries, mut textures) = (BTreeMap::new(), Vec::new());
    for line in lines {
        let (key, value) = line.1.split_once('=').ok_or_else(|| expected(line, "NAME=VALUE"))?;
        let key = key.trim().to_ascii_lowercase();
        if key.starts_with("tex") {
            textures.push(value.trim());
        }
        entries.insert(key, value.trim());
    }
    for (key, read, wanted) in PARTS {
        let Some(&name) = entries.get(key) else { continue };
        survey.add(key, name);
        let file = beside::find(path, name).ok_or_else(|| Error::new("it is not beside the RSD file"));
        match file.and_then(|file| read(&psxkit_files::read_text(&file, LARGEST_FILE, "a model")?)) {
            Ok(part) => {
                survey.figures.extend(part.figures.into_iter().filter(|(name, _)| wanted.contains(name)))
            }
            Err(cause) => survey.warnings.push(cause.in_file(Path::new(name)).to_string()),
        }
    }
    if entries.get("ntex").is_some_and(|count| count.parse() != Ok(textures.len())) {
        survey.warnings.push(format!("NTEX disagrees with the {} textures that are named", textures.len()));
    }
    survey.add("textures", textures);
    Ok(survey)
}

/// The files and the screen of a project of the sprite editor.
pub fn sdf(text: &str) -> Result<Survey> {
    const BANKS: [(&str, &str); 4] =
        [("TIM", "pictures"), ("CEL", "cells"), ("MAP", "maps"), ("ANM", "animations")];
    let mut survey = Survey::default();
    let (mut files, mut keywords, mut strangers) = (BANKS.map(|_| Vec::new()), BTreeSet::new(), Vec::new());
    for (number, line) in lines(text) {
        let (keyword, rest) =
            line.split_at(line.find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(line.len()));
        let (keyword, mut fields) = (keyword.to_ascii_uppercase(), rest.split_whitespace());
        let bank = BANKS.iter().position(|(name, _)| *name == keyword);
        match (&*keyword, fields.next().and_then(|digit| digit.parse::<usize>().ok()), bank) {
            (_, Some(0..=3), Some(bank)) => files[bank].extend(fields.map(Value::from)),
            ("ADDR", Some(0..=3), _) => {}
            ("DISPLAY" | "COLOR", Some(_), _) if keywords.contains(&keyword) => {}
            ("DISPLAY", Some(mode @ 0..=7), _) => {
                survey.add("width", [256, 320, 512, 640][mode % 4]);
                survey.add("height", 240 << (mode / 4));
            }
            ("COLOR", Some(mode @ 0..=1), _) => survey.add("bpp", 4 << mode),
            _ => {
                strangers.push(number);
                continue;
            }
        }
        keywords.insert(keyword);
    }
    if files.iter().all(Vec::is_empty) && keywords.len() < 3 || strangers.len() > MOST_TITLE_LINES {
        return Err(unlike("SDF"));
    }
    survey.is_exact = keywords.len() >= 2;
    survey
        .warnings
        .extend(strangers.iter().map(|number| format!("line {number} is no entry of an SDF file")));
    BANKS.into_iter().zip(files).for_each(|((_, name), files)| survey.add(name, files));
    Ok(survey)
}
