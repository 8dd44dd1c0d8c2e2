//! The report of a profile.

mod calls;
mod tables;

use std::cmp::Reverse;

use base64::prelude::{BASE64_STANDARD, Engine};
use psxkit_files::text::grouped;
use psxkit_trace::profile::{
    self as source, CLOCK, Cause, DMA_CHANNELS, PRIMITIVES, Picture, Profile, Split,
};

use crate::colours::{Colour, Coloured, PRIMITIVE_COLOURS};
use crate::model::{
    Cell, Column, Format, Frame, LEADERS, Lane, Leader, Leaders, Meter, Names, Overdraw, Report, Screenshot,
    Source, State, Verdict, tidy,
};
use crate::runs::Runs;

const MOST_FRAMES: usize = 6_000;

/// The page for a profile.
pub fn profile(profile: &Profile) -> String {
    let end = profile.cycles.total();
    let length = format!("{:.2} s", end as f64 / CLOCK as f64);
    let facts = match profile.samples {
        Some(samples) => vec!["Sampled profile".into(), length, format!("{} samples", grouped(samples))],
        None => {
            let frames = format!("{} video frames", grouped(profile.frame_count));
            vec!["Profile".into(), length, frames, format!("{} cycles", grouped(end))]
        }
    };
    let mut report = Report {
        title: tidy(&profile.name),
        facts,
        notes: profile.notes.clone(),
        clock: CLOCK,
        end,
        source: if profile.samples.is_some() { Source::Samples } else { Source::Profile },
        verdict: profile.verdict.as_ref().map(|&source::Verdict { limit, judged, over, .. }| Verdict {
            limit,
            judged,
            over,
        }),
        meters: meters(profile),
        lanes: lanes(profile, end),
        tables: tables::all(profile),
        screenshot: profile.screenshot.as_ref().and_then(screenshot),
        overdraw: profile.overdraw.as_ref().and_then(overdraw),
        ..Report::default()
    };
    let busy = profile.functions.iter().map(|function| function.own.busy()).enumerate();
    report.leaders = Leaders { title: "Functions", top: leaders(profile, busy.collect(), &mut report.names) };
    add_frames(profile, &mut report);
    calls::add_stacks(profile, &mut report);
    calls::add_spans(profile, &mut report);
    crate::page::render(&report)
}

/// The page wants idling first.
fn causes() -> impl Iterator<Item = Cause> {
    std::iter::once(Cause::Idle).chain(Cause::ALL.into_iter().filter(|&cause| cause != Cause::Idle))
}

fn state_of(cause: Cause) -> usize {
    causes().take_while(|&other| other != cause).count()
}

fn cause_states() -> Vec<State> {
    causes().map(|cause| State::new(cause.label(), cause.colour())).collect()
}

fn primitive_names() -> impl Iterator<Item = String> {
    PRIMITIVES.iter().map(|key| key.replace('_', " "))
}

fn by_state(split: &Split) -> Vec<u64> {
    causes().map(|cause| split[cause]).collect()
}

fn idle_or(name: &str, colour: Colour) -> Vec<State> {
    vec![State::new("Idle", Colour::Idle), State::new(name, colour)]
}

/// A frame knows only that the GPU draws. The whole run knows what.
fn meters(profile: &Profile) -> Vec<Meter> {
    let mut meters =
        vec![Meter { name: "CPU".into(), states: cause_states(), cycles: by_state(&profile.cycles) }];
    if profile.samples.is_none() {
        let mut states = idle_or("Drawing", Colour::Green);
        states
            .extend(primitive_names().zip(PRIMITIVE_COLOURS).map(|(name, colour)| State::new(&name, colour)));
        let kinds = profile.primitives.map(|drawing| drawing.cycles);
        let idle = profile.cycles.total().saturating_sub(kinds.iter().sum());
        meters.push(Meter { name: "GPU".into(), states, cycles: [&[idle, 0], &kinds[..]].concat() });
    }
    meters
}

fn leaders(profile: &Profile, mut functions: Vec<(usize, u64)>, names: &mut Names) -> Vec<Leader> {
    functions.sort_by_key(|&(_, cycles)| Reverse(cycles));
    let top = functions.into_iter().take(LEADERS).filter(|&(_, cycles)| cycles > 0);
    top.map(|(function, cycles)| (names.index(&profile.functions[function].name), cycles)).collect()
}

/// The indices of the `most` items of the greatest size, in order. Of equals, the first win.
fn greatest(sizes: impl Iterator<Item = u64>, most: usize) -> Vec<usize> {
    let mut ranked: Vec<_> = sizes.map(Reverse).zip(0..).collect();
    ranked.sort_unstable();
    let mut kept: Vec<usize> = ranked.into_iter().take(most).map(|(_, index)| index).collect();
    kept.sort_unstable();
    kept
}

fn add_frames(profile: &Profile, report: &mut Report) {
    let kinds = primitive_names().map(|name| Column::new(&name, Format::Count));
    let first =
        [("Overdraw", Format::Ratio), ("Pixels", Format::Count), ("Texture cache misses", Format::Count)];
    report.figures = first.into_iter().map(|(name, kind)| Column::new(name, kind)).chain(kinds).collect();

    const FIRST: usize = MOST_FRAMES * 3 / 4;
    let ranks = profile
        .frames
        .iter()
        .zip(0..)
        .map(|(frame, index)| if index < FIRST { u64::MAX } else { frame.work() });
    for frame in greatest(ranks, MOST_FRAMES).into_iter().map(|index| &profile.frames[index]) {
        let cycles = frame.cpu.total();
        let counts = [frame.pixels, frame.texture_misses].into_iter().chain(frame.primitives.map(u64::from));
        let overdraw = Cell::Ratio((frame.overdraw() * 100.0).round() as f32 / 100.0);
        report.frames.push(Frame {
            number: frame.number,
            start: frame.start,
            cycles,
            budget: frame.budget,
            work: frame.work(),
            meters: vec![by_state(&frame.cpu), vec![cycles.saturating_sub(frame.gpu), frame.gpu.min(cycles)]],
            top: leaders(profile, frame.top.clone(), &mut report.names),
            figures: std::iter::once(overdraw).chain(counts.map(Cell::Number)).collect(),
        });
    }
    if profile.frames.len() > MOST_FRAMES {
        let [first, rest] = [FIRST, MOST_FRAMES - FIRST].map(|frames| grouped(frames as u64));
        report
            .notes
            .push(format!("This page has the first {first} frames and the {rest} busiest of the rest."));
    }
}

fn lanes(profile: &Profile, end: u64) -> Vec<Lane> {
    let lane = |track, name: &str, states| {
        let mut spans = profile.spans.iter().filter(|span| span.track == track).peekable();
        spans.peek()?;
        let mut runs = Runs::default();
        spans.for_each(|span| runs.place(1, span.start, span.start + span.cycles));
        runs.fill(0, end);
        Some(Lane::new(name, states, runs))
    };
    let gpu = lane(source::Track::Gpu, "GPU", idle_or("Drawing", Colour::Green));
    let dma = DMA_CHANNELS.iter().zip(0..).filter_map(|(name, channel)| {
        lane(source::Track::Dma(channel), &format!("{name} DMA"), idle_or("Moving data", Cause::Dma.colour()))
    });
    let cpu = (profile.samples.is_none() && !profile.ticks.is_empty()).then(|| {
        let mut runs = Runs::default();
        for (&(_, cause), next) in profile.ticks.iter().zip(1..) {
            runs.fill(state_of(cause), end.min(next * profile.tick_cycles));
        }
        let name = format!("CPU, every {} cycles", grouped(profile.tick_cycles));
        Lane { grain: profile.tick_cycles, ..Lane::new(&name, cause_states(), runs) }
    });
    cpu.into_iter().chain(gpu).chain(dma).collect()
}

/// None for a picture without pixels, which PNG cannot hold.
fn screenshot(&Picture { width, height, ref rgb }: &Picture) -> Option<Screenshot> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().ok()?;
    writer.write_image_data(rgb).ok()?;
    writer.finish().ok()?;
    Some(Screenshot { width, height, png: BASE64_STANDARD.encode(bytes) })
}

fn overdraw(map: &source::Overdraw) -> Option<Overdraw> {
    let when = format!("in frame {}, which draws most", map.frame);
    let counts = map.counts.iter().map(|&count| count.into());
    (!map.counts.is_empty()).then(|| Overdraw::new(&when, [map.x, map.y], [map.width, map.height], counts))
}
