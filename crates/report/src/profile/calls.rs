//! A profile's calls: the tree for the flame graph, and the spans for the timeline.

use psxkit_files::text::grouped;
use psxkit_trace::profile::{self as source, Cause, Profile, Split};

use super::{by_state, greatest, state_of};
use crate::model::{Report, Track};

const MOST_STACKS: usize = 15_000;
const MOST_CALLS: usize = 50_000;
const DEEPEST_CALL: usize = 16;

/// The call tree without its thinnest branches. No callee outweighs its caller, so the callers of
/// what is kept are kept.
pub fn add_stacks(profile: &Profile, report: &mut Report) {
    let mut totals: Vec<Split> = profile.stacks.iter().map(|stack| stack.own).collect();
    for (index, stack) in profile.stacks.iter().enumerate().rev() {
        if let Some(parent) = stack.parent {
            let total = totals[index];
            totals[parent] += total;
        }
    }
    let kept = greatest(totals.iter().map(Split::total), MOST_STACKS);
    // Each stack's place among the kept, or else that of its nearest caller there.
    let mut places: Vec<Option<usize>> = Vec::with_capacity(totals.len());
    for (index, stack) in profile.stacks.iter().enumerate() {
        places.push(kept.binary_search(&index).ok().or_else(|| places[stack.parent?]));
    }
    let names = &mut report.names;
    let stack = |&index: &usize| {
        let source::Stack { parent, function, calls, own } = profile.stacks[index];
        let parent = parent.and_then(|parent| places[parent]).map_or(-1, |place| place as i64);
        (parent, names.index(&profile.functions[function].name), calls, own.total(), by_state(&totals[index]))
    };
    report.stacks = kept.iter().map(stack).collect();
    let tick = |&(stack, cause): &(usize, Cause)| {
        places[stack].map_or(0, |place| place + 1) * Cause::ALL.len() + state_of(cause)
    };
    report.ticks = profile.ticks.iter().map(tick).collect();
    report.tick_cycles = profile.tick_cycles;
}

pub fn add_spans(profile: &Profile, report: &mut Report) {
    let call = |span: &source::Span| match span.track {
        source::Track::Call { function, depth } if (depth as usize) < DEEPEST_CALL => {
            Some((*span, &profile.functions[function], depth as usize))
        }
        _ => None,
    };
    let calls: Vec<_> = profile.spans.iter().filter_map(call).collect();
    let mut track = Track { name: "CPU calls".into(), place: 0, rows: Vec::new(), idle: Vec::new() };
    for index in greatest(calls.iter().map(|(span, ..)| span.cycles), MOST_CALLS) {
        let (span, function, depth) = calls[index];
        let name = report.names.index(&function.name);
        track.rows.resize_with(track.rows.len().max(depth + 1), Vec::new);
        track.rows[depth].push((span.start, span.cycles, name, -1));
        // A caller whose time is all in callees that wait, such as main, is not itself a wait.
        if 2 * function.own[Cause::Idle] > function.total.total() {
            track.idle.push(name);
        }
    }
    track.idle.sort_unstable();
    track.idle.dedup();
    track.rows.iter_mut().for_each(|row| row.sort_unstable());
    if calls.len() > MOST_CALLS {
        track.name += &format!(", the {} longest", grouped(MOST_CALLS as u64));
    }
    if !track.rows.is_empty() {
        report.tracks.push(track);
    }
}
