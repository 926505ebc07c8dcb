//! Every file in `configs/`, shortened, against the numbers that it gave when they were pinned.

use crate::common::{Sandbox, assert_below, assert_mentions, data::rows};
use crate::studies::bundled;

/// `tests/data/configs.csv` has for each case its settings, and the last row's value in a column of one of its files.
#[test]
fn every_case_is_bundled_and_gives_its_pinned_results() {
    let (listing, pinned) = (Sandbox::new().succeed("init", "").stdout, rows("configs.csv"));
    let paths = std::fs::read_dir("configs").unwrap().map(|entry| entry.unwrap().path());
    for path in paths.filter(|path| path.extension().unwrap() == "toml") {
        let name = path.file_stem().unwrap().to_str().unwrap().to_string();
        assert_mentions(&listing, &[&format!("{name} ")]);
        let own: Vec<_> = pinned.iter().filter(|row| row.text("case") == name).collect();
        assert!(own.len() >= 2, "{name} has no pinned results");
        let sandbox = bundled(&name, own[0].text("settings"));
        for row in own {
            let value = *sandbox.column(&format!("out/{}", row.text("file")), row.text("column")).last().unwrap();
            assert_below((value / row.number("value") - 1.0).abs(), row.number("tolerance"), format!("{row:?}"));
        }
    }
}
