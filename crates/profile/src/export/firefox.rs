//! The Firefox Profiler's processed format: a sample for each tick, in the colour of its cause.

use std::collections::HashMap;
use std::io::{self, Write};

use fxprof_processed_profile::{
    self as firefox, CategoryColor, CategoryHandle, CpuDelta, FrameFlags, FrameInfo, MarkerFieldFlags,
    MarkerFieldFormat, MarkerLocations, MarkerTiming, ReferenceTimestamp, SamplingInterval,
    StaticSchemaMarker, StaticSchemaMarkerField, StringHandle, Timestamp,
};
use psxkit_trace::profile::{Cause, Frame, Profile};

use super::{milliseconds, nanoseconds};

fn colour(cause: Cause) -> CategoryColor {
    match cause {
        Cause::Execute => CategoryColor::Blue,
        Cause::ICache => CategoryColor::Red,
        Cause::Ram => CategoryColor::Orange,
        Cause::Device => CategoryColor::Brown,
        Cause::Gte => CategoryColor::Green,
        Cause::Multiply => CategoryColor::Purple,
        Cause::Dma => CategoryColor::Yellow,
        Cause::Idle => CategoryColor::Transparent,
    }
}

struct FrameMarker<'a>(&'a Frame);

const fn field(key: &'static str, label: &'static str, format: MarkerFieldFormat) -> StaticSchemaMarkerField {
    StaticSchemaMarkerField { key, label, format, flags: MarkerFieldFlags::empty() }
}

impl StaticSchemaMarker for FrameMarker<'_> {
    const UNIQUE_MARKER_TYPE_NAME: &'static str = "VideoFrame";
    const LOCATIONS: MarkerLocations = MarkerLocations::MARKER_CHART.union(MarkerLocations::MARKER_TABLE);
    const CHART_LABEL: Option<&'static str> = Some("{marker.data.number}");
    const FIELDS: &'static [StaticSchemaMarkerField] = &[
        field("number", "Frame", MarkerFieldFormat::Integer),
        field("cpu", "CPU", MarkerFieldFormat::Milliseconds),
        field("gpu", "GPU", MarkerFieldFormat::Milliseconds),
        field("overdraw", "Overdraw", MarkerFieldFormat::Decimal),
    ];

    fn name(&self, profile: &mut firefox::Profile) -> StringHandle {
        profile.intern_string("Frame")
    }

    fn category(&self, _profile: &mut firefox::Profile) -> CategoryHandle {
        CategoryHandle::OTHER
    }

    fn string_field_value(&self, _index: u32) -> StringHandle {
        unreachable!("every field is a number")
    }

    fn number_field_value(&self, index: u32) -> f64 {
        let frame = self.0;
        [frame.number as f64, milliseconds(frame.cpu.busy()), milliseconds(frame.gpu), frame.overdraw()]
            [index as usize]
    }
}

pub fn write(profile: &Profile, out: &mut dyn Write) -> io::Result<()> {
    let at = |cycles: u64| Timestamp::from_nanos_since_reference(nanoseconds(cycles));
    let tick = nanoseconds(profile.tick_cycles);
    let epoch = ReferenceTimestamp::from_millis_since_unix_epoch(0.0);
    let mut file = firefox::Profile::new(&profile.name, epoch, SamplingInterval::from_nanos(tick));
    file.set_symbolicated(true);
    let categories = Cause::ALL.map(|cause| file.add_category(cause.label(), colour(cause)));
    let process = file.add_process(&profile.name, 1, at(0));
    let thread = file.add_thread(process, 1, at(0), true);
    file.set_thread_name(thread, "CPU");

    let intern = |file: &mut firefox::Profile, parent, function: usize, cause: Cause| {
        let frame = firefox::Frame::Label(file.intern_string(&profile.functions[function].name));
        let info =
            FrameInfo { frame, category_pair: categories[cause as usize].into(), flags: FrameFlags::empty() };
        let frame = file.intern_frame(thread, info);
        file.intern_stack(thread, parent, frame)
    };
    let mut callers = Vec::with_capacity(profile.stacks.len());
    for stack in &profile.stacks {
        callers.push(intern(
            &mut file,
            stack.parent.map(|parent| callers[parent]),
            stack.function,
            Cause::Execute,
        ));
    }
    let mut leaves = HashMap::new();
    for (&(index, cause), number) in profile.ticks.iter().zip(0..) {
        let stack = &profile.stacks[index];
        let leaf = *leaves.entry((index, cause as usize)).or_insert_with(|| {
            intern(&mut file, stack.parent.map(|parent| callers[parent]), stack.function, cause)
        });
        let busy = CpuDelta::from_nanos(if cause == Cause::Idle { 0 } else { tick });
        file.add_sample(thread, at(number * profile.tick_cycles), Some(leaf), busy, 1);
    }
    for frame in &profile.frames {
        let time = MarkerTiming::Interval(at(frame.start), at(frame.start + frame.cpu.total()));
        file.add_marker(thread, time, FrameMarker(frame));
    }
    Ok(serde_json::to_writer(out, &file)?)
}
