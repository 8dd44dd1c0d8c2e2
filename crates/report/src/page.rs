//! Puts the data, the script and the style into one file.

use std::collections::BTreeMap;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;

use crate::model::Report;

const TEMPLATE: &str = include_str!("../web/page.html");

const STYLE: &str = concat!(
    include_str!("../web/style/theme.css"),
    include_str!("../web/style/page.css"),
    include_str!("../web/style/summary.css"),
    include_str!("../web/style/charts.css"),
    include_str!("../web/style/tables.css"),
);

macro_rules! modules {
    ($($name:literal)*) => {
        [$((concat!("#", $name), include_str!(concat!("../web/script/", $name, ".js")))),*]
    };
}

/// An import map carries the modules as they are written, so nothing has to bundle them.
const MODULES: &[(&str, &str)] = &modules!(
    "dom" "flame" "format" "frames" "main" "pictures" "report" "rows" "runs" "summary" "tables" "theme"
    "timeline" "view"
);

/// JSON that cannot end the script element that holds it, or open a comment there.
pub fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string").replace('<', "\\u003c")
}

pub fn render(report: &Report) -> String {
    let as_url =
        |source| format!("data:text/javascript;charset=utf-8;base64,{}", BASE64_STANDARD.encode(source));
    let imports: BTreeMap<_, _> = MODULES.iter().map(|&(name, source)| (name, as_url(source))).collect();
    let slots = [
        ("{title}", report.title.replace('&', "&amp;").replace('<', "&lt;")),
        ("{style}", STYLE.to_owned()),
        ("{modules}", json(&BTreeMap::from([("imports", imports)]))),
        ("{data}", json(report)),
    ];
    // In one pass, so that a title that spells a slot stays a title.
    let (mut page, mut rest) = (String::new(), TEMPLATE);
    for (slot, content) in &slots {
        let (before, after) = rest.split_once(slot).expect("the template has the slots in this order");
        page.extend([before, content]);
        rest = after;
    }
    page + rest
}
