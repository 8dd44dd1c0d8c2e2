//! TIM, PXL, CLT and PNG.

mod options;

use std::collections::BTreeSet;
use std::path::PathBuf;

use psxkit_files::text::printable_path;
use psxkit_graphics::png::{self, Png};
use psxkit_graphics::tim::{self, Container, Depth, Encoded, Encoding, File, Stp, Tim, View};
use psxkit_graphics::{Area, Block, Image, LARGEST_FILE};
use serde_json::{Value, json};

pub(super) use options::Options;
use options::Palettes;

use super::{Conversion, Converted, Facts, Family, Finder, Format, Input, Job, Match};
use crate::{Picture, Result};

/// `--clut all` writes a file for each, and each has the whole CLUT.
const MOST_PALETTES: usize = 512;
const OF_CONSOLE: &[&str] = &["TIM", "PXL", "CLT"];

pub(super) const FAMILY: Family = Family {
    formats: &[
        Format::new("PNG", |input| Match::Certain.when(input.head.starts_with(png::SIGNATURE)), describe_png),
        Format { finder: Some(FINDER), ..Format::new("TIM", recognise_tim, describe) },
        Format::new("PXL", |input| recognise_half(input, Container::Pxl), describe),
        Format::new("CLT", |input| recognise_half(input, Container::Clt), describe),
    ],
    conversions: &[
        Conversion {
            from: OF_CONSOLE,
            to: &["png"],
            options: &["bpp", "clut", "palette", "stp", "partial"],
            run: to_png,
        },
        encoding(&["tim"], |job| encode(job, Container::Tim)),
        encoding(&["pxl"], |job| encode(job, Container::Pxl)),
        encoding(&["clt"], |job| encode(job, Container::Clt)),
    ],
};

const FINDER: Finder = Finder {
    preview: |bytes| Some(on_squares(&first(bytes)?.to_png(&View::default()).ok()?.image)),
    ..Finder::new("tim", &[&[0x10, 0, 0, 0]], tim::measure, |bytes| {
        first(bytes).as_ref().map(summary).unwrap_or_default()
    })
};

const fn encoding(to: &'static [&'static str], run: fn(&mut Job) -> Result<Converted>) -> Conversion {
    let options = &["bpp", "at", "clut-at", "clut", "palette", "dither", "transparent", "stp", "partial"];
    Conversion { from: &["PNG", "TIM", "PXL", "CLT"], to, options, run }
}

/// A picture for a contact sheet, with grey squares where it is transparent.
pub(super) fn on_squares(image: &Image) -> Picture {
    let rgb = image.rgb_over(|x, y| [if (x / 8 + y / 8) % 2 == 0 { 72 } else { 88 }; 3]);
    Picture(psxkit_target::Picture { width: image.width, height: image.height, rgb })
}

/// The whole of a picture or a model.
pub(super) fn content(input: &Input) -> Result<Vec<u8>> {
    Ok(psxkit_files::read(input.path, LARGEST_FILE, "a picture or a model")?)
}

/// Archives that start with a count can look like these formats, so they get a say in what is damaged.
fn recognise_tim(input: &Input) -> Match {
    if input.head.starts_with(FINDER.signatures[0])
        && psxkit_files::read_head(input.path, LARGEST_FILE).is_ok_and(|bytes| tim::measure(&bytes).is_some())
    {
        return Match::Certain;
    }
    Match::Possible.when(tim::has_header(&input.head))
}

fn recognise_half(input: &Input, container: Container) -> Match {
    Match::Likely.when(Container::of_half(&input.head, input.path) == Some(container))
}

fn first(bytes: &[u8]) -> Option<Tim> {
    File::read(bytes, None, false).ok()?.tims.into_iter().next()
}

fn read(input: &Input) -> Result<File> {
    let half = if input.format()?.name == "CLT" { Container::Clt } else { Container::Pxl };
    File::read(&content(input)?, Some(half), input.options.pictures.partial)
        .map_err(|cause| input.fault(cause))
}

fn read_png(input: &Input) -> Result<Png> {
    Png::read(&psxkit_files::read(input.path, png::LARGEST_FILE, "a picture")?)
        .map_err(|cause| input.fault(cause))
}

fn summary(tim: &Tim) -> String {
    match (&tim.clut, tim.depth) {
        (Some(clut), _) if tim.pixels.data.is_empty() => {
            format!("CLUT of {}x{}", clut.area.width, clut.area.height)
        }
        (_, Depth::Mixed) => format!("{}x{}, mixed", tim.width(), tim.height()),
        (_, depth) => format!("{}x{}, {}-bit", tim.width(), tim.height(), depth.bits()),
    }
}

fn describe_png(input: &Input) -> Result<Facts> {
    let Png { image, indexed, note } = read_png(input)?;
    let mut facts = Facts::default();
    facts.plain("format", "PNG");
    facts.plain("width", image.width);
    facts.plain("height", image.height);
    if let Some(indexed) = indexed {
        facts.plain("palette", indexed.palette.len());
    }
    facts.plain("opaque", image.is_opaque());
    facts.plain("from_tim", note.is_some());
    Ok(facts)
}

fn describe(input: &Input) -> Result<Facts> {
    let File { container, tims, trailing, quirks, warnings } = read(input)?;
    let mut facts = Facts { warnings, ..Facts::default() };
    facts.plain("format", container.to_string());
    add_figures(&tims[0], container, &mut facts);
    if tims.len() > 1 {
        let item = |tim| {
            let mut own = Facts::default();
            add_figures(tim, container, &mut own);
            (summary(tim), Value::Object(own.json))
        };
        facts.list("pictures", tims.iter().map(item));
    }
    facts.add("trailing", format_args!("{trailing} bytes"), trailing);
    facts.list("quirks", quirks.into_iter().map(|quirk| (quirk.clone(), quirk.into())));
    Ok(facts)
}

fn add_figures(tim: &Tim, container: Container, facts: &mut Facts) {
    let area = |area: Area| json!(area);
    if let (Container::Clt, Some(clut)) = (container, &tim.clut) {
        facts.plain("width", clut.area.width);
        facts.plain("height", clut.area.height);
    } else {
        facts.plain("width", tim.width());
        facts.plain("height", tim.height());
        match tim.depth {
            Depth::Mixed => facts.add("bpp", "mixed", Value::Null),
            depth => facts.plain("bpp", depth.bits()),
        }
        facts.add("vram", format_args!("{}, in halfwords", tim.pixels.area), area(tim.pixels.area));
        facts.plain("page", tim.pixels.area.page());
    }
    match &tim.clut {
        Some(clut) => facts.add("clut", clut.area, area(clut.area)),
        None => facts.add("clut", "none", Value::Null),
    }
    facts.plain("palettes", tim.palette_count(tim.depth));
}

/// The CLUT of `--palette`, or else of the CLT file that goes with a PXL file.
fn other_clut(job: &mut Job) -> Result<Option<Block>> {
    let beside = (job.input.format()?.name == "PXL").then(|| tim::clt_beside(job.input.path)).flatten();
    let Some(path) = job.input.options.pictures.palette.clone().or(beside) else { return Ok(None) };
    job.reads(&path);
    tim::open_clut(&path).map(Some).map_err(crate::Error::new)
}

/// The first of several pictures has the output's own name, and the others their number from 2.
fn name_for(job: &Job, index: usize, palette: Option<usize>) -> PathBuf {
    let labels =
        [(index > 0).then(|| (index + 1).to_string()), palette.map(|number| format!("clut{number}"))];
    match &*labels.into_iter().flatten().collect::<Vec<_>>().join("-") {
        "" => job.output.into(),
        label => job.sibling(label),
    }
}

/// The pictures of the input that hold anything.
fn pictures(job: &Job, warnings: &mut Vec<String>) -> Result<Vec<Tim>> {
    let mut file = read(&job.input)?;
    warnings.append(&mut file.warnings);
    if file.tims.len() > 1 {
        file.tims.retain(|tim| tim.clut.is_some() || !tim.pixels.data.is_empty());
        let (count, second) = (file.tims.len(), printable_path(&name_for(job, 1, None)));
        warnings.push(format!("the file has {count} TIMs end to end; the others are named from {second} on"));
    }
    Ok(file.tims)
}

fn to_png(job: &mut Job) -> Result<Converted> {
    let (options, mut warnings) = (&job.input.options.pictures, Vec::new());
    if options.stp.is_some_and(|stp| stp != Stp::Alpha) {
        return Err(crate::Error::new("a PNG file has no STP bit to set; give --stp alpha, or leave it out")
            .blaming(&["stp"]));
    }
    let (mut tims, clut) = (pictures(job, &mut warnings)?, other_clut(job)?);
    let view = View { depth: options.bpp, palette: 0, stp_as_alpha: options.stp.is_some() };
    let mut outputs = Vec::new();
    for (index, tim) in tims.iter_mut().enumerate() {
        if options.palette.is_some() && view.depth.unwrap_or(tim.depth).colours().is_none() {
            return Err(job
                .input
                .fault("only 4 and 8 bits have a palette; leave out --palette, or give --bpp")
                .blaming(&["palette"]));
        }
        tim.clut = clut.clone().or(tim.clut.take());
        warnings.extend(tim.remarks(&view).map(String::from));
        let count =
            if tim.pixels.data.is_empty() { 0 } else { tim.palette_count(view.depth.unwrap_or(tim.depth)) };
        let numbers = match options.clut {
            Some(Palettes::One(number)) => number..number + 1,
            Some(Palettes::All) if outputs.len() + count > MOST_PALETTES => {
                return Err(job.input.fault(format_args!(
                    "it has over {MOST_PALETTES} palettes, which is too many for --clut all; give a number"
                )));
            }
            Some(Palettes::All) => 0..count.max(1),
            None if count > 1 => {
                warnings.push(format!("this is palette 0 of {count}; --clut chooses another, or all"));
                0..1
            }
            None => 0..1,
        };
        let is_one = numbers.len() == 1;
        for palette in numbers {
            let file = tim.to_png(&View { palette, ..view }).and_then(|png| png.write());
            let name = name_for(job, index, (!is_one).then_some(palette));
            outputs.push((name, file.map_err(|cause| job.input.fault(cause))?));
        }
    }
    finish(job, "PNG", outputs, warnings)
}

fn encode(job: &mut Job, container: Container) -> Result<Converted> {
    let (options, mut warnings) = (&job.input.options.pictures, Vec::new());
    let number = match options.clut {
        Some(Palettes::All) => {
            return Err(
                crate::Error::new("--clut all makes PNG files; here, give a number").blaming(&["clut"])
            );
        }
        Some(Palettes::One(number)) => number,
        None => 0,
    };
    let clut = other_clut(job)?;
    let encoding = Encoding {
        depth: options.bpp,
        at: options.at,
        clut_at: options.clut_at,
        palette: clut.as_ref().map(|clut| (clut, number)),
        dither: options.dither,
        key: options.transparent,
        stp: options.stp,
    };
    let encoded = if job.input.format()?.name == "PNG" {
        if options.clut.is_some() && clut.is_none() {
            return Err(crate::Error::new("--clut chooses among the palettes of --palette; give that too")
                .blaming(&["clut"]));
        }
        vec![encoding.encode(&read_png(&job.input)?, container)]
    } else {
        let tims = pictures(job, &mut warnings)?;
        tims.into_iter().map(|tim| encoding.recode(tim, number, container)).collect()
    };
    let mut outputs = Vec::new();
    for (index, encoded) in encoded.into_iter().enumerate() {
        let Encoded { tim, warnings: mut more } = encoded.map_err(|cause| job.input.fault(cause))?;
        warnings.append(&mut more);
        let name = name_for(job, index, None);
        outputs.push((name.clone(), tim.write(container).map_err(|cause| job.input.fault(cause))?));
        if let (Container::Pxl, Ok(colours), None) = (container, tim.write(Container::Clt), &clut) {
            let is_upper = name.extension().is_some_and(|extension| extension == "PXL");
            let own = name.with_extension(if is_upper { "CLT" } else { "clt" });
            match tim::clt_beside(&name) {
                None if own != name => outputs.push((own, colours)),
                Some(old)
                    if psxkit_files::read(&old, LARGEST_FILE, "a CLUT").is_ok_and(|old| old == colours) => {}
                _ => warnings.push(format!(
                    "{} is left as it is; convert to it too for the new colours",
                    printable_path(&own)
                )),
            }
        }
    }
    finish(job, container, outputs, warnings)
}

fn finish(
    job: &mut Job,
    format: impl ToString,
    outputs: Vec<(PathBuf, Vec<u8>)>,
    mut warnings: Vec<String>,
) -> Result<Converted> {
    outputs.iter().try_for_each(|(name, bytes)| job.write(name, bytes))?;
    let mut said = BTreeSet::new();
    warnings.retain(|warning| said.insert(warning.clone()));
    Ok(Converted::new(format, warnings))
}
