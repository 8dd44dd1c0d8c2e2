//! A report as JUnit XML, which CI services show.

use super::report::{Record, Report, Verdict};

pub fn document(report: &Report, target: &str) -> String {
    let totals = format!(
        r#"tests="{}" failures="{}" errors="{}" skipped="{}" time="{:.3}""#,
        report.records.len(),
        report.count(Verdict::Failed),
        report.count(Verdict::Error),
        report.count(Verdict::Skipped),
        report.time.as_secs_f64()
    );
    let cases: String = report.records.iter().map(case).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"psxkit\" {totals}>\n  \
         <testsuite name=\"{}\" {totals}>\n{cases}  </testsuite>\n</testsuites>\n",
        escape(target)
    )
}

fn case(record: &Record) -> String {
    let mut elements = Vec::new();
    if let Some(reason) = &record.skipped {
        elements.push(format!("<skipped message=\"{}\"/>", escape(reason)));
    }
    if let Some(first) = record.problems.first() {
        let tag = if record.verdict == Verdict::Error { "error" } else { "failure" };
        let (message, text) = (escape(&first.summary), escape(&record.explanation()));
        elements.push(format!("<{tag} message=\"{message}\">{text}</{tag}>"));
    }
    // Jenkins and GitLab show the files that are named so. A program must not be able to name one.
    let attachments: String = record.files.iter().map(|file| format!("[[ATTACHMENT|{file}]]\n")).collect();
    let defuse = |text: &str| text.replace("[[ATTACHMENT|", "[[ATTACHMENT\\x7c");
    for (tag, text) in
        [("system-out", defuse(&record.output) + &attachments), ("system-err", defuse(&record.remarks))]
    {
        if !text.is_empty() {
            elements.push(format!("<{tag}>{}</{tag}>", escape(&text)));
        }
    }
    format!(
        "    <testcase name=\"{}\" classname=\"{}\" time=\"{:.3}\">\n{}    </testcase>\n",
        escape(&record.name),
        escape(&record.file),
        record.seconds,
        elements.iter().map(|element| format!("      {element}\n")).collect::<String>()
    )
}

/// For an element's text or an attribute. What XML 1.0 cannot hold at all is spelled out.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\t' | '\n' => escaped.push(character),
            ..' ' | '\u{FFFE}' | '\u{FFFF}' => escaped.extend(character.escape_unicode()),
            _ => escaped.push(character),
        }
    }
    escaped
}
