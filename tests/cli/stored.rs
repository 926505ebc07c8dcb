//! Folders written by earlier releases. Every later release must open them whole, so none in `tests/stored` may change.

use crate::common::{Sandbox, assert_below, distance};

#[test]
fn stored_checkpoints_give_their_stored_results_without_a_step() {
    for (name, file, column) in [("1/sweep", "sweep.csv", "l2_error"), ("1/gas", "history.csv", "enstrophy")] {
        let sandbox = Sandbox::with_stored(name);
        let (file, seconds) = (format!("out/{file}"), sandbox.json("out/summary.json")["stepping_seconds"].clone());
        let (stored, header) = (sandbox.column(&file, column), sandbox.read(&file).lines().next().unwrap().to_string());
        let keys: Vec<String> = sandbox.json("out/summary.json").as_object().unwrap().keys().cloned().collect();
        sandbox.succeed("run out/case.toml --out out --resume", "");
        let summary = sandbox.json("out/summary.json");
        assert!(sandbox.column(&file, column) == stored && summary["stepping_seconds"] == seconds, "{name}");
        assert!(
            header.split(',').all(|name| sandbox.read(&file).contains(name))
                && keys.iter().all(|key| summary.get(key).is_some())
        );

        // The stored case, run anew, has the same random phases and the same meaning.
        sandbox.succeed("run out/case.toml --out again", "");
        assert_below(distance(&sandbox.column(&file.replace("out/", "again/"), column), &stored), 1e-10, name);
    }
}
