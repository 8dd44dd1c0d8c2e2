//! Published lists and vectors, which lie outside the project.

use std::path::{Path, PathBuf};

use super::list;
use crate::{List, Row};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/cheats")
}

fn table(name: &str, rows: usize) -> Vec<Vec<String>> {
    let Ok(text) = std::fs::read_to_string(folder().join(name)) else {
        println!("skipped: there is no {}", folder().display());
        return Vec::new();
    };
    assert_eq!(text.lines().count(), rows + 1);
    text.lines().skip(1).map(|line| line.split('\t').map(String::from).collect()).collect()
}

#[test]
fn each_vector_passes_both_ways() {
    let text = |rows: Vec<Row>| rows.iter().map(Row::to_string).collect::<Vec<_>>().join("+");
    for row in table("xplorer-vectors.tsv", 268) {
        assert_eq!(text(list(&row[0]).cheats[0].decrypted()), row[2]);
        assert_eq!(
            list(&row[2]).cheats[0].encrypted(row[1].parse().unwrap()).map(text).as_ref(),
            Ok(&row[0])
        );
    }
}

#[test]
fn each_list_gives_its_counts() {
    for row in table("index.tsv", 142) {
        let list = List::open(&folder().join(&row[0]), None).unwrap();
        assert_eq!(
            (list.format.name(), list.cheats.len().to_string()),
            (&*row[1], row[2].clone()),
            "{}",
            row[0]
        );
        // A list with lines that are no codes has no count of them.
        if let Ok(lines) = row[3].parse::<usize>() {
            assert_eq!(
                list.cheats.iter().map(|cheat| cheat.codes().len()).sum::<usize>(),
                lines,
                "{}",
                row[0]
            );
        }
    }
}
