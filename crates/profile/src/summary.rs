//! From what was recorded to a finished profile: totals, order, and nothing that took no time.

use std::cmp::Reverse;

use psxkit_trace::profile::{Line, Profile, Split, Track};

/// `profile` has the stacks' own cycles, and a line for each instruction.
pub fn complete(mut profile: Profile) -> Profile {
    let mut totals: Vec<_> = profile.stacks.iter().map(|stack| stack.own).collect();
    for (index, stack) in profile.stacks.iter().enumerate().rev() {
        let total = totals[index];
        stack.parent.inspect(|&parent| totals[parent] += total);
        let function = &mut profile.functions[stack.function];
        function.calls += stack.calls;
        function.own += stack.own;
        let mut callers = std::iter::successors(stack.parent, |&caller| profile.stacks[caller].parent);
        if callers.all(|caller| profile.stacks[caller].function != stack.function) {
            function.total += total;
        }
    }
    profile.cycles = profile.stacks.iter().map(|stack| stack.own).sum();
    drop_empty_stacks(&mut profile, &totals);
    order_functions(&mut profile);
    merge_lines(&mut profile.lines);
    profile
}

fn busiest_first(split: &Split) -> Reverse<(u64, u64)> {
    Reverse((split.busy(), split.total()))
}

fn drop_empty_stacks(profile: &mut Profile, totals: &[Split]) {
    let mut places = Vec::with_capacity(totals.len());
    for (mut stack, total) in std::mem::take(&mut profile.stacks).into_iter().zip(totals) {
        places.push(profile.stacks.len());
        if total.total() > 0 {
            stack.parent = stack.parent.map(|parent| places[parent]);
            profile.stacks.push(stack);
        }
    }
    profile.ticks.iter_mut().for_each(|(stack, _)| *stack = places[*stack]);
}

fn order_functions(profile: &mut Profile) {
    let mut functions: Vec<_> = std::mem::take(&mut profile.functions).into_iter().enumerate().collect();
    let mut places = vec![None; functions.len()];
    functions.retain(|(_, function)| function.total.total() > 0);
    functions.sort_by_key(|(_, function)| busiest_first(&function.own));
    for (old, function) in functions {
        places[old] = Some(profile.functions.len());
        profile.functions.push(function);
    }
    let renumber = |function: &mut usize| places[*function].map(|place| *function = place).is_some();
    profile.stacks.retain_mut(|stack| renumber(&mut stack.function));
    profile.lines.retain_mut(|line| renumber(&mut line.function));
    profile.spans.retain_mut(|span| match &mut span.track {
        Track::Call { function, .. } => renumber(function),
        Track::Gpu | Track::Dma(_) => true,
    });
    let slowest = profile.verdict.as_mut().and_then(|verdict| verdict.slowest.as_mut());
    for frame in profile.frames.iter_mut().chain(slowest) {
        frame.top.retain_mut(|(function, _)| renumber(function));
    }
}

fn merge_lines(lines: &mut Vec<Line>) {
    fn place(line: &Line) -> (usize, u32, Option<&str>) {
        (line.function, if line.file.is_some() { line.line } else { line.address }, line.file.as_deref())
    }
    lines.sort_by(|a, b| place(a).cmp(&place(b)));
    lines.dedup_by(|next, kept| {
        let is_same = place(next) == place(kept);
        if is_same {
            kept.own += next.own;
        }
        is_same
    });
    lines.sort_by_key(|line| busiest_first(&line.own));
}
