//! The profile for a terminal.

use std::cmp::Reverse;

use psxkit_files::text::{grouped, printable};
use psxkit_trace::profile::{Cause, Drawing, Frame, Function, PRIMITIVES, Profile, Split};

use super::milliseconds;

/// The lines and the slowest frames are this many times fewer than the functions.
const LESSER: usize = 3;

/// A summary, and tables of up to `rows` rows.
pub fn text(profile: &Profile, rows: usize) -> String {
    let fewer = rows.div_ceil(LESSER);
    let parts = [
        overview(profile),
        functions(profile, rows),
        lines(profile, fewer),
        gpu(profile, fewer),
        frames(profile, fewer),
        profile.notes.iter().map(|note| format!("{note}\n")).collect(),
    ];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

/// Why the run has failed its budget, if it has.
pub fn over_budget(profile: &Profile) -> Option<String> {
    let verdict = profile.verdict.as_ref()?;
    let Some(frame) = &verdict.slowest else {
        return Some("the run ended before any frame that the budget holds for; run more frames".into());
    };
    let culprit = match frame.top.first() {
        _ if frame.gpu_work > frame.cpu_work => {
            format!("on the GPU, with overdraw of {:.1}", frame.overdraw())
        }
        Some(&(function, _)) => format!("on the CPU, most of all in {}", name(profile, function)),
        None => "on the CPU".into(),
    };
    (verdict.over > 0).then(|| {
        format!(
            "{} of {} frames took longer than the budget of {:.2} ms; frame {} took {:.2} ms {culprit}",
            verdict.over,
            verdict.judged,
            milliseconds(verdict.limit),
            frame.number,
            milliseconds(frame.work())
        )
    })
}

fn name(profile: &Profile, function: usize) -> String {
    printable(profile.functions[function].name.as_bytes())
}

fn percent(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}

/// All columns but the last are set to the right. Nothing if there are no rows.
fn table(headings: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let rows: Vec<Vec<_>> =
        [headings.iter().map(|&heading| heading.into()).collect()].into_iter().chain(rows).collect();
    let last = headings.len() - 1;
    let widths: Vec<_> =
        (0..last).map(|column| rows.iter().map(|row| row[column].len()).max().unwrap_or(0)).collect();
    let line = |row: &Vec<String>| {
        let cells: String =
            row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:>width$}  ")).collect();
        format!("{cells}{}", row[last]).trim_end().to_owned() + "\n"
    };
    if rows.len() > 1 { rows.iter().map(line).collect() } else { String::new() }
}

fn overview(profile: &Profile) -> String {
    let (program, total) = (printable(profile.name.as_bytes()), profile.cycles.total());
    let length = format!("{} cycles, {:.1} ms", grouped(total), milliseconds(total));
    if let Some(samples) = profile.samples {
        return format!("{program}: {} samples of the PC, about {length}\n", grouped(samples));
    }
    let mut causes = Vec::from_iter(Cause::ALL.into_iter().filter(|&cause| profile.cycles[cause] > 0));
    causes.sort_by_key(|&cause| Reverse(profile.cycles[cause]));
    let share = |&cause: &Cause| format!("{} {}", cause.label(), percent(profile.cycles[cause], total));
    let gpu = drawn(profile.primitives.iter());
    let most = profile
        .frames
        .iter()
        .max_by(|a, b| a.overdraw().total_cmp(&b.overdraw()).then(b.number.cmp(&a.number)));
    let overdraw = most
        .filter(|frame| frame.pixels > 0)
        .map(|frame| format!(", overdraw up to {:.1} (frame {})", frame.overdraw(), frame.number));
    format!(
        "{program}: {length}, in {} frame{}\nCPU {} busy: {}\nGPU {} busy{}\n",
        grouped(profile.frame_count),
        if profile.frame_count == 1 { "" } else { "s" },
        percent(profile.cycles.busy(), total),
        causes.iter().map(share).collect::<Vec<_>>().join(", "),
        percent(gpu.cycles.min(total), total),
        overdraw.unwrap_or_default(),
    )
}

fn drawn<'a>(parts: impl Iterator<Item = &'a Drawing>) -> Drawing {
    let mut sum = Drawing::default();
    parts.for_each(|&part| sum += part);
    sum
}

/// The share of each cause of `split`'s busy cycles.
fn shares(split: &Split) -> impl Iterator<Item = String> {
    let share = |cause: Cause| match (100 * split[cause] + split.busy() / 2) / split.busy().max(1) {
        0 => "-".into(),
        share => format!("{share}%"),
    };
    Cause::ALL.into_iter().filter(|&cause| cause != Cause::Idle).map(share)
}

const CAUSES: [&str; 7] = ["exec", "icache", "ram", "io", "gte", "mul", "dma"];

fn functions(profile: &Profile, rows: usize) -> String {
    let all = profile.cycles.busy();
    let busiest =
        profile.functions.iter().enumerate().filter(|(_, function)| function.own.busy() > 0).take(rows);
    let (is_exact, mut headings) = (profile.samples.is_none(), vec!["cycles", "own"]);
    headings.extend(["total", "calls"].into_iter().chain(CAUSES).filter(|_| is_exact).chain(["function"]));
    let row = |(index, function): (usize, &Function)| {
        let mut cells = vec![grouped(function.own.busy()), percent(function.own.busy(), all)];
        if is_exact {
            cells.extend([percent(function.total.busy(), all), grouped(function.calls)]);
            cells.extend(shares(&function.own));
        }
        cells.push(name(profile, index));
        cells
    };
    table(&headings, busiest.map(row))
}

fn lines(profile: &Profile, rows: usize) -> String {
    let (is_exact, mut headings) = (profile.samples.is_none(), vec!["cycles", "own"]);
    headings.extend(CAUSES.into_iter().filter(|_| is_exact).chain(["line"]));
    let rows = profile.lines.iter().filter(|line| line.own.busy() > 0).take(rows).map(|line| {
        let place = match line.file.as_deref().and_then(|file| file.rsplit(['/', '\\']).next()) {
            Some(file) => format!("{}:{}", printable(file.as_bytes()), line.line),
            None => format!("{:08X}", line.address),
        };
        let mut cells = vec![grouped(line.own.busy()), percent(line.own.busy(), profile.cycles.busy())];
        cells.extend(shares(&line.own).filter(|_| is_exact));
        cells.push(format!("{place} in {}", name(profile, line.function)));
        cells
    });
    table(&headings, rows)
}

fn gpu(profile: &Profile, rows: usize) -> String {
    let all = drawn(profile.primitives.iter()).cycles;
    let slowest = |title: &str, parts: Vec<(String, Drawing)>, rows: usize| {
        let mut parts = Vec::from_iter(parts.into_iter().filter(|(_, part)| part.count + part.cycles > 0));
        parts.sort_by_key(|(_, part)| Reverse(part.cycles));
        let row = |(name, part): (String, Drawing)| {
            let counts = [part.count, part.pixels, part.texture_misses].map(grouped);
            [grouped(part.cycles), percent(part.cycles, all)]
                .into_iter()
                .chain(counts)
                .chain([name])
                .collect()
        };
        table(
            &["GPU cycles", "share", "count", "pixels", "texture misses", title],
            parts.into_iter().take(rows).map(row),
        )
    };
    let kinds = PRIMITIVES.iter().map(|kind| kind.replace('_', " ")).zip(profile.primitives).collect();
    let builders =
        profile.functions.iter().enumerate().map(|(index, each)| (name(profile, index), each.drawing));
    let tables = [slowest("primitive", kinds, usize::MAX), slowest("built by", builders.collect(), rows)];
    tables.into_iter().filter(|table| !table.is_empty()).collect::<Vec<_>>().join("\n")
}

fn frames(profile: &Profile, rows: usize) -> String {
    // Work that takes several frames is shown once, at the last of them.
    let goes_on = |frame: &Frame, next: &Frame| {
        next.number == frame.number + 1 && next.work() >= frame.work() + next.cpu.busy().max(next.gpu)
    };
    let mut slowest = Vec::from_iter(profile.frames.chunk_by(goes_on).filter_map(<[Frame]>::last));
    slowest.sort_by_key(|frame| Reverse(frame.work()));
    let row = |frame: &Frame| {
        let time = |cycles| [format!("{:.2}", milliseconds(cycles)), percent(cycles, frame.budget)];
        let rest = [
            grouped(frame.primitives.iter().copied().map(u64::from).sum()),
            grouped(frame.texture_misses),
            format!("{:.1}", frame.overdraw()),
            frame.top.first().map(|&(function, _)| name(profile, function)).unwrap_or_default(),
        ];
        [frame.number.to_string()]
            .into_iter()
            .chain(time(frame.cpu_work))
            .chain(time(frame.gpu_work))
            .chain(rest)
            .collect()
    };
    let headings = [
        "slowest frames",
        "CPU ms",
        "of frame",
        "GPU ms",
        "of frame",
        "primitives",
        "texture misses",
        "overdraw",
        "busiest",
    ];
    table(&headings, slowest.into_iter().take(rows).map(row))
}
