//! Input past a limit is refused for that limit, and within a small cap on the memory.
#![cfg(target_os = "linux")]

use crate::common::{Ran, Sandbox, assert_mentions};
use itertools::Itertools;
use std::process::Command;

const CASE: &str = "equation.kind = 'advection'\nmesh = { domain = [0, 1], elements = 4 }\n\
    scheme = { order = 2, family = 'dg' }\ntime.end = 2e6\ninitial.u = 'x'\n";

/// Checks `case.toml` under `ulimit -v 1500000`.
fn check_capped(sandbox: &Sandbox) -> Ran {
    let script = "ulimit -v 1500000 && exec \"$0\" check case.toml";
    let mut command = Command::new("sh");
    command.args(["-c", script, env!("CARGO_BIN_EXE_gjfr")]).current_dir(sandbox.path(""));
    Ran::of(command.env("RAYON_NUM_THREADS", "2").env_remove("GJFR_MEMORY_GB"))
}

#[track_caller]
fn assert_refused(sandbox: &Sandbox, case: &str, expected: &str) {
    sandbox.write("case.toml", case);
    let message = check_capped(sandbox).with_status(2).stderr;
    assert!(message.len() < 3000, "the message has {} bytes", message.len());
    assert_mentions(&message, &[expected]);
}

#[test]
fn a_case_past_a_limit_is_refused_before_it_fills_the_memory() {
    let times = |range: std::ops::Range<u32>| format!("[{}]", range.format(","));
    let long = "x".repeat(15 << 20);
    let doubled = (0..18).map(|i| format!("c{} = 'c{i} + c{i}'\n", i + 1)).join("");
    let copies = (0..900).map(|i| format!("d{i} = 'c18'\n")).join("");
    for (more, expected) in [
        (format!("output.history = [{}]", "0,".repeat(8_000_000)), "case.toml:6: `history` lists too many times"),
        (format!("output.snapshots = {}", times(0..1_100_000)), "`snapshots` lists too many times"),
        ("output.history.every = 2\noutput.snapshots = [1, 3]".into(), "1000001 times together"),
        (format!("[constants]\n{}", (0..1_200_000).map(|i| format!("k{i}=1\n")).join("")), "too many keys"),
        (format!("output.probes = {{{}}}", (0..1_200_000).map(|i| format!("k{i}=1")).join(",")), "too many keys"),
        ("[[a]]\n".repeat(2_000_000), "too many keys"),
        (format!("sweep.scheme.order = [{}]", "[],".repeat(5_000_000)), "`order` lists too many values"),
        (format!("a.nodes = [{}]", "0,".repeat(8_000_000)), "the case is too long"),
        ("\n".repeat(16_000_000), "the case is too long"),
        (format!("output.{long} = 1"), "unknown key"),
        (format!("time.integrator = '{long}'"), "the choices are"),
        (format!("constants.a = '{}1'", "1+".repeat(8_000_000)), "more than 1048576 operations"),
        (format!("[constants]\nc0 = 'x'\n{doubled}{copies}"), "past 4000000 operations"),
        (
            "output.history.every = 10\nsweep.scheme.order = [".to_string() + &"2,".repeat(10_000) + "]",
            "the sweep would need",
        ),
        (
            "output.history.every = 10\nsweep.time.end = { from = 10, to = 2e6, count = 10000 }".into(),
            "the sweep would need",
        ),
    ] {
        assert_refused(&Sandbox::new(), &(CASE.to_string() + &more), expected);
    }
}

#[test]
fn a_list_at_its_limit_is_taken_and_marks_in_text_do_not_count() {
    let sandbox = Sandbox::new();
    let marks = "a=[0,".repeat(200_000);
    sandbox.write(
        "case.toml",
        format!("{CASE}title = '{marks}' # {marks}\noutput.history = [{}]", "1,".repeat(1_000_000)),
    );
    check_capped(&sandbox).with_status(0);
}

#[test]
fn a_file_that_the_memory_cannot_hold_is_refused_before_it_is_parsed() {
    let sandbox = Sandbox::new();
    let (data, mesh) = (
        CASE.replace("initial.u = 'x'", "initial.file = 'input'"),
        "equation.kind = 'euler'\nmesh.file = 'input'\nscheme = { order = 2, family = 'dg' }\ntime.end = 1",
    );
    for (case, start, mebibytes, expected) in [
        (data.as_str(), &b""[..], 513, "larger than 512 MiB"),
        (&data, b"", 500, "of memory"),
        (mesh, b"", 2049, "larger than 2048 MiB"),
        (mesh, b"", 2000, "of memory"),
        (mesh, b"\x1f\x8b", 1025, "the most for a packed mesh"),
    ] {
        sandbox.write("input", start);
        std::fs::File::options().write(true).open(sandbox.path("input")).unwrap().set_len(mebibytes << 20).unwrap();
        assert_refused(&sandbox, case, expected);
    }
    sandbox.write("input", "0,1\n".repeat(10_000_000));
    assert_refused(&sandbox, &data, "of memory");
}
