//! Pictures, models and Sony's other graphics files.

use std::path::Path;

use psxkit_graphics::png::Png;
use psxkit_graphics::survey::{scenes, sprites, text};
use psxkit_graphics::tim::{self, Container, Depth, Encoding, View};
use psxkit_graphics::tmd::{self, Tmd, Vram};

use crate::Outcome;
use crate::input::Dice;

const DEPTHS: [Option<Depth>; 5] =
    [None, Some(Depth::Four), Some(Depth::Eight), Some(Depth::Sixteen), Some(Depth::TwentyFour)];
const CONTAINERS: [Container; 3] = [Container::Tim, Container::Pxl, Container::Clt];

/// A byte of choices, then a PNG, TIM, PXL or CLT. Each is converted to the other kind.
pub fn picture(input: &[u8]) -> Outcome {
    let mut dice = Dice(input);
    let (choice, bytes) = (usize::from(dice.byte()), dice.0);
    let (depth, container) = (DEPTHS[choice % 5], CONTAINERS[choice / 5 % 3]);
    let encoding = Encoding { depth, dither: choice & 0x20 != 0, ..Encoding::default() };
    if let Ok(png) = Png::read(bytes) {
        encoding.encode(&png, container)?.tim.write(container)?;
    }
    let _ = (tim::measure(bytes), Vram::default().load(bytes, Path::new("a.tim")));
    let half = Container::of_half(bytes, Path::new(["a.pxl", "a.clt"][choice % 2]));
    for tim in tim::File::read(bytes, half, choice & 0x40 != 0)?.tims.into_iter().take(2) {
        let view = View { depth, palette: choice >> 7, stp_as_alpha: choice & 0x10 != 0 };
        let _ = (tim.write(container), tim.remarks(&view));
        encoding.encode(&tim.to_png(&view)?, container)?.tim.write(container)?;
        encoding.recode(tim, view.palette, container)?.tim.write(container)?;
    }
    Ok(())
}

/// A TMD, or one of the files that are only surveyed.
pub fn model(bytes: &[u8]) -> Outcome {
    for survey in
        [scenes::pmd, scenes::tod, scenes::hmd, sprites::cel, sprites::bgd, sprites::tsq, sprites::anm]
    {
        let _ = survey(bytes);
    }
    let words = psxkit_files::text::decode(bytes);
    for survey in [text::ply, text::mat, text::grp, text::sdf] {
        let _ = survey(&words);
    }
    let _ = (text::rsd(&words, Path::new("absent/a.rsd")), tmd::measure(bytes));
    let model = Tmd::read(bytes)?;
    if bytes.len().is_multiple_of(16) {
        model.preview();
    }
    model.to_glb(&Vram::default())?;
    Ok(())
}
