//! Where a new TIM goes in VRAM.

use super::note::Note;
use super::{Depth, Encoding, Tim};
use crate::vram::{CLUT_STEP, HEIGHT, PAGE_SIDE, PAGE_STEP, WIDTH};
use crate::{Area, Error, Result};

/// To the right of the frame buffers, even those of 640 pixels.
const USUAL_X: u16 = 640;
/// Below two frame buffers of 240 rows.
pub const USUAL_CLUT: Area = Area { x: 0, y: 480, width: 0, height: 0 };

/// Moves the pixels and the CLUT to where the options or the note say, and checks the result.
///
/// What is as it was in the TIM that the picture came from is not questioned.
pub fn place(
    tim: &mut Tim,
    options: &Encoding,
    note: Option<&Note>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let area = &mut tim.pixels.area;
    let last_x = (WIDTH.saturating_sub(area.width.into()) / PAGE_STEP * PAGE_STEP) as u16;
    let remembered = note.map(|note| (note.pixels.x, note.pixels.y));
    (area.x, area.y) = options.at.or(remembered).unwrap_or((USUAL_X.min(last_x), 0));
    let pixels = *area;
    let pixels_are_new = note.is_none_or(|note| note.pixels != pixels);
    if pixels_are_new {
        check_edges(pixels, "pixels", "--at")?;
        warnings.extend(page_crossing(tim));
    }
    let Some(clut) = &mut tim.clut else {
        return options.clut_at.map_or(Ok(()), |_| {
            Err(Error::new(
                "the result has no CLUT to place; give --bpp 4 or --bpp 8, or leave out --clut-at",
            ))
        });
    };
    (clut.area.x, clut.area.y) = options.clut_at.unwrap_or((clut.area.x, clut.area.y));
    let clut = clut.area;
    let clut_is_new = note.and_then(|note| note.clut.as_ref()).is_none_or(|old| old.area != clut);
    if options.clut_at.is_some() && !clut.x.is_multiple_of(CLUT_STEP) {
        return Err(Error::new(format_args!(
            "the GPU finds a CLUT only where X is a multiple of {CLUT_STEP}; try --clut-at {},{}",
            clut.x / CLUT_STEP * CLUT_STEP,
            clut.y
        )));
    }
    if clut_is_new {
        check_edges(clut, "CLUT", "--clut-at")?;
    }
    if (pixels_are_new || clut_is_new) && clut.overlaps(pixels) {
        let clash =
            format!("the CLUT ({clut}) overlaps the pixels ({pixels}); move one with --clut-at or --at");
        if options.clut_at.is_some() {
            return Err(Error::new(clash));
        }
        warnings.push(clash);
    }
    Ok(())
}

fn check_edges(area: Area, name: &str, option: &str) -> Result<()> {
    if area.is_in_vram() {
        return Ok(());
    }
    let (x, y) = (WIDTH.saturating_sub(area.width.into()), HEIGHT.saturating_sub(area.height.into()));
    Err(Error::new(format_args!(
        "the area of the {name}, {area} in halfwords, passes the edge of VRAM; give {option} at most {x},{y}"
    )))
}

/// A warning for a picture that could be one texture, but not where it is.
fn page_crossing(tim: &Tim) -> Option<String> {
    let area = tim.pixels.area;
    let (left, top) = (usize::from(area.x) % PAGE_STEP, usize::from(area.y) % PAGE_SIDE);
    let crosses =
        tim.depth.pixels_in(left as u16) + tim.width() > PAGE_SIDE || top + tim.height() > PAGE_SIDE;
    (crosses && tim.depth != Depth::TwentyFour && tim.width().max(tim.height()) <= PAGE_SIDE).then(|| {
        format!(
            "at {},{} the picture crosses the edge of its texture page, so one primitive cannot draw it; at {},{} it would not",
            area.x,
            area.y,
            usize::from(area.x) - left,
            usize::from(area.y) - top
        )
    })
}
