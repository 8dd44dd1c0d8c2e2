//! Sony's 3D formats, and the files of its sprite editor.

use std::path::PathBuf;

use psxkit_files::text::{counted, decode, printable};
use psxkit_graphics::survey::{Survey, scenes, sprites, text};
use psxkit_graphics::tmd::{self, Shape, Tmd, Vram};
use serde_json::{Value, json};

use super::pictures::{content, on_squares};
use super::{Conversion, Converted, Facts, Family, Finder, Format, Input, Job, Match};
use crate::{Error, Result};

type Surveyed = psxkit_graphics::Result<Survey>;

/// A binary format that starts with the byte `$id`.
macro_rules! binary {
    ($name:literal, $id:literal, $survey:path) => {
        Format::new(
            $name,
            |input| recognise(input, $id, $survey),
            |input| tell(input, $name, $survey(&content(input)?)),
        )
    };
}

/// A text format that has its name for an ID.
macro_rules! textual {
    ($name:literal, $survey:expr) => {
        Format::new(
            $name,
            |input| Match::Certain.when(text::has_id(&decode(&input.head), $name)),
            |input| tell_text(input, $name, $survey),
        )
    };
}

pub(super) const FAMILY: Family = Family {
    formats: &[
        Format { finder: Some(FINDER), ..Format::new("TMD", recognise_tmd, describe_tmd) },
        binary!("PMD", 0x42, scenes::pmd),
        binary!("TOD", 0x50, scenes::tod),
        binary!("HMD", 0x50, scenes::hmd),
        textual!("RSD", |text, input| text::rsd(text, input.path)),
        textual!("PLY", |text, _| text::ply(text)),
        textual!("MAT", |text, _| text::mat(text)),
        textual!("GRP", |text, _| text::grp(text)),
        binary!("CEL", 0x22, sprites::cel),
        binary!("BGD", 0x23, sprites::bgd),
        binary!("TSQ", 0x24, sprites::tsq),
        binary!("ANM", 0x21, sprites::anm),
        Format::new(
            "SDF",
            |input| certainty(text::sdf(&decode(&input.head))),
            |input| tell_text(input, "SDF", |text, _| text::sdf(text)),
        ),
    ],
    conversions: &[Conversion { from: &["TMD"], to: &["glb"], options: &["texture"], run: to_glb }],
};

const FINDER: Finder = Finder {
    preview: |bytes| Some(on_squares(&Tmd::read(bytes).ok()?.preview())),
    ..Finder::new(
        "tmd",
        &[&[0x41, 0, 0, 0, 0, 0, 0, 0], &[0x41, 0, 0, 0, 1, 0, 0, 0]],
        tmd::measure,
        |bytes| Tmd::read(bytes).as_ref().map(summary).unwrap_or_default(),
    )
};

#[derive(clap::Args, Default)]
#[group(skip)]
pub(super) struct Options {
    /// A TIM, a folder of them or a VRAM dump; may be repeated [default: the model's folder]
    #[arg(long, value_name = "FILE_OR_DIR")]
    texture: Vec<PathBuf>,
}

fn summary(tmd: &Tmd) -> String {
    format!("{}, {}", counted(tmd.objects.len(), "object"), counted(tmd.primitives().count(), "primitive"))
}

fn recognise_tmd(input: &Input) -> Match {
    let is_whole = || content(input).is_ok_and(|bytes| tmd::measure(&bytes).is_some());
    match tmd::has_header(&input.head) {
        true if is_whole() => Match::Certain,
        true => Match::Likely,
        false => Match::No,
    }
}

fn describe_tmd(input: &Input) -> Result<Facts> {
    let tmd = Tmd::read(&content(input)?).map_err(|cause| input.fault(cause))?;
    let mut facts = Facts { warnings: tmd.warnings.clone(), ..Facts::default() };
    let count =
        |wanted: fn(Shape) -> bool| tmd.primitives().filter(|primitive| wanted(primitive.shape)).count();
    facts.plain("format", "TMD");
    facts.plain("objects", tmd.objects.len());
    facts.plain("vertices", tmd.objects.iter().map(|object| object.vertices).sum::<usize>());
    facts.plain("normals", tmd.objects.iter().map(|object| object.normals).sum::<usize>());
    facts.plain("primitives", count(|_| true));
    facts.plain("triangles", count(|shape| shape == Shape::Triangle));
    facts.plain("quads", count(|shape| shape == Shape::Quad));
    facts.plain("lines", count(|shape| shape == Shape::Line));
    facts.plain("sprites", count(|shape| matches!(shape, Shape::Sprite { .. })));
    facts.plain("mapped", tmd.is_mapped);
    if let Some([low, high]) = tmd.bounds() {
        facts.add("bounds", format_args!("{low:?} to {high:?}"), json!({ "min": low, "max": high }));
    }
    let textures = tmd.textures().into_keys().map(|texture| {
        let clut = texture.clut.map(|(x, y)| json!({ "x": x, "y": y }));
        (texture.to_string(), json!({ "page": texture.page, "bpp": texture.bits, "clut": clut }))
    });
    facts.list("textures", textures);
    Ok(facts)
}

fn to_glb(job: &mut Job) -> Result<Converted> {
    let (input, named) = (&job.input, &job.input.options.models.texture);
    let tmd = Tmd::read(&content(input)?).map_err(|cause| input.fault(cause))?;
    let is_needed = !(named.is_empty() && tmd.textures().is_empty());
    let vram =
        if is_needed { Vram::for_model(input.path, named).map_err(Error::new)? } else { Vram::default() };
    let exported = tmd.to_glb(&vram).map_err(|cause| input.fault(cause))?;
    vram.files.iter().for_each(|file| job.reads(file));
    job.write(job.output, &exported.bytes)?;
    Ok(Converted::new("GLB", [tmd.warnings, vram.warnings, exported.warnings].concat()))
}

/// One byte is a weak mark, so the structure must hold.
fn recognise(input: &Input, id: u8, survey: fn(&[u8]) -> Surveyed) -> Match {
    let bytes =
        matches!(input.head[..], [first, 0..=3, ..] if first == id).then(|| content(input).ok()).flatten();
    bytes.map_or(Match::No, |bytes| certainty(survey(&bytes)))
}

fn certainty(survey: Surveyed) -> Match {
    survey.map_or(Match::No, |survey| if survey.is_exact { Match::Likely } else { Match::Possible })
}

fn tell_text(input: &Input, format: &str, survey: fn(&str, &Input) -> Surveyed) -> Result<Facts> {
    tell(input, format, survey(&decode(&content(input)?), input))
}

fn tell(input: &Input, format: &str, survey: Surveyed) -> Result<Facts> {
    let Survey { figures, warnings, .. } = survey.map_err(|cause| input.fault(cause))?;
    let mut facts = Facts { warnings, ..Facts::default() };
    facts.plain("format", format);
    figures.into_iter().for_each(|(name, value)| facts.add(name, shown(&value), value));
    Ok(facts)
}

fn shown(value: &Value) -> String {
    let join = |items: Vec<String>| if items.is_empty() { "none".into() } else { items.join(", ") };
    match value {
        Value::String(text) => printable(text.as_bytes()),
        Value::Array(items) => join(items.iter().map(shown).collect()),
        Value::Object(counts) => join(counts.iter().map(|(name, count)| format!("{count} {name}")).collect()),
        _ => value.to_string(),
    }
}
