//! The profile for scripts. They rely on its fields: add, but never change.

use psxkit_trace::profile::{
    CLOCK, Cause, Drawing, Frame, Function, Line, PRIMITIVES, Profile, Split, Stack,
};
use serde_json::{Value, json};

const VERSION: u32 = 1;

/// All of a profile but its timeline and its pictures.
pub fn json(profile: &Profile) -> Value {
    let name = |function: usize| &profile.functions[function].name;
    let function = |function: &Function| {
        json!({
            "name": function.name, "address": function.address, "file": function.file, "line": known(function.line),
            "kernel": function.is_kernel, "calls": function.calls, "cycles": function.own.total(),
            "total_cycles": function.total.total(), "causes": causes(&function.own), "gpu": drawing(&function.drawing),
        })
    };
    let line = |line: &Line| {
        json!({
            "function": name(line.function), "file": line.file, "line": known(line.line), "address": line.address,
            "cycles": line.own.total(), "causes": causes(&line.own),
        })
    };
    let stack = |stack: &Stack| {
        json!({
            "parent": stack.parent, "function": name(stack.function), "calls": stack.calls,
            "cycles": stack.own.total(), "causes": causes(&stack.own),
        })
    };
    let frame = |frame: &Frame| {
        let top =
            frame.top.iter().map(|&(function, cycles)| json!({ "name": name(function), "cycles": cycles }));
        json!({
            "number": frame.number, "start": frame.start, "cycles": frame.cpu.total(), "budget": frame.budget,
            "cpu": frame.cpu.busy(), "gpu": frame.gpu, "cpu_work": frame.cpu_work, "gpu_work": frame.gpu_work,
            "causes": causes(&frame.cpu), "primitives": Value::from_iter(PRIMITIVES.into_iter().zip(frame.primitives)),
            "pixels": frame.pixels, "overdraw": frame.overdraw(), "texture_misses": frame.texture_misses,
            "top": Value::from_iter(top),
        })
    };
    let budget = profile.verdict.as_ref().map(|verdict| {
        json!({
            "cycles": verdict.limit, "judged": verdict.judged, "over": verdict.over,
            "slowest": verdict.slowest.as_ref().map(frame),
        })
    });
    let overdraw = profile.overdraw.as_ref().map(|map| {
        let pixels: u64 = map.counts.iter().copied().map(u64::from).sum();
        json!({ "frame": map.frame, "pixels": pixels, "most": map.counts.iter().max() })
    });
    let mut document = json!({
        "version": VERSION, "program": profile.name, "clock": CLOCK, "samples": profile.samples,
        "cycles": profile.cycles.total(), "causes": causes(&profile.cycles), "frame_count": profile.frame_count,
        "primitives": Value::from_iter(PRIMITIVES.into_iter().zip(profile.primitives.iter().map(drawing))),
        "overdraw": overdraw, "budget": budget, "notes": profile.notes,
    });
    // The macro would copy these.
    document["functions"] = profile.functions.iter().map(function).collect();
    document["lines"] = profile.lines.iter().map(line).collect();
    document["stacks"] = profile.stacks.iter().map(stack).collect();
    document["frames"] = profile.frames.iter().map(frame).collect();
    document
}

fn known(line: u32) -> Option<u32> {
    (line > 0).then_some(line)
}

fn causes(split: &Split) -> Value {
    Cause::ALL.into_iter().map(|cause| (cause.key(), split[cause])).collect()
}

fn drawing(&Drawing { count, pixels, texture_misses, cycles }: &Drawing) -> Value {
    json!({ "count": count, "pixels": pixels, "texture_misses": texture_misses, "cycles": cycles })
}
