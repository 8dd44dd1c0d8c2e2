//! The elements and attributes that a project can have, so that a misspelt one is not passed over in silence.

use super::xml::Element;

/// Those of anything that has a record.
const RECORD: &str = "gmt_offs xa_attrib xa_perm xa_gid xa_uid hidden h_flag order date";
const ENTRIES: &str = "file dir dummy";
const MOST_WARNINGS: usize = 10;

/// The attributes and the children of an element, each with spaces between.
fn known(name: &str) -> ([&str; 2], &str) {
    match name {
        "iso_project" => (["image_name cue_sheet no_xa", ""], "track"),
        "track" => (
            ["type xa_edc new_type ps2 source trackid", ""],
            "identifiers license default_attributes directory_tree pregap",
        ),
        "identifiers" => (
            [
                "system application volume volume_set publisher data_preparer copyright",
                "creation_date modification_date id_file",
            ],
            "",
        ),
        "license" => (["file", ""], ""),
        "pregap" => (["duration", ""], ""),
        "default_attributes" => (["gmt_offs xa_attrib xa_perm xa_gid xa_uid", ""], ""),
        "directory_tree" => (["source srcdir", RECORD], ENTRIES),
        "dir" => (["name source srcdir offs", RECORD], ENTRIES),
        "file" => (["name source type trackid offs", RECORD], ""),
        "dummy" => (["sectors type ecc_addr offs", ""], ""),
        _ => (["", ""], ""),
    }
}

/// A warning for each thing in `project` that means nothing where it stands.
pub fn strangers(project: &Element) -> Vec<String> {
    let (mut faults, mut pending) = (Vec::new(), vec![project]);
    let has = |list: &str, name: &str| list.split(' ').any(|known| known == name);
    while let Some(element) = pending.pop() {
        let (attributes, children) = known(&element.name);
        for (key, _) in
            element.attributes.iter().filter(|(key, _)| !attributes.iter().any(|list| has(list, key)))
        {
            faults.push(element.fault(format!("<{}> has no attribute {key}", element.name)));
        }
        for child in &element.children {
            match has(children, &child.name) {
                true => pending.push(child),
                false => {
                    faults.push(child.fault(format!("<{}> has no element <{}>", element.name, child.name)))
                }
            }
        }
    }
    faults.sort_by_key(|fault| fault.line);
    let first = faults.iter().take(MOST_WARNINGS);
    first
        .map(|fault| format!("line {} of the project: {}; it is ignored", fault.line, fault.problem))
        .collect()
}
