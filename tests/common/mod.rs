//! What the test programs share.
#![allow(dead_code, reason = "each test program uses its own part")]

#[path = "../../src/test_data.rs"]
pub mod data;

use gjfr::Case;
use std::path::PathBuf;
use std::process::Command;

pub const BURGERS: &str = include_str!("../../configs/burgers.toml");

/// The shipped Burgers case, with settings as for `--set` separated by semicolons.
pub fn burgers(settings: &str) -> Case {
    changed(BURGERS, settings)
}

pub fn changed(text: &str, settings: &str) -> Case {
    Case::from_toml(text).unwrap().with(split(settings)).unwrap()
}

pub fn split(settings: &str) -> impl Iterator<Item = &str> {
    settings.split(';').map(str::trim).filter(|setting| !setting.is_empty())
}

/// The largest difference; NaN if any value is.
pub fn distance(ours: &[f64], theirs: &[f64]) -> f64 {
    assert!(ours.len() == theirs.len() && !ours.is_empty());
    ours.iter().zip(theirs).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap()
}

#[track_caller]
pub fn assert_below(value: f64, bound: f64, what: impl std::fmt::Display) {
    assert!(value < bound, "{what}: {value:e} is not below {bound:e}");
}

#[track_caller]
pub fn assert_mentions(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "expected `{part}` in:\n{text}");
    }
}

/// A scratch folder to run the real program in. It starts with the shipped case as `burgers.toml`.
pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Sandbox {
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("burgers.toml", BURGERS);
        sandbox
    }

    /// With a copy of a folder of `tests/stored` as `out`.
    pub fn with_stored(name: &str) -> Self {
        let (sandbox, stored) = (Self::new(), PathBuf::from("tests/stored").join(name));
        for folder in ["", "checkpoint"] {
            std::fs::create_dir_all(sandbox.path("out").join(folder)).unwrap();
            for file in std::fs::read_dir(stored.join(folder))
                .unwrap()
                .map(Result::unwrap)
                .filter(|entry| entry.path().is_file())
            {
                std::fs::copy(file.path(), sandbox.path("out").join(folder).join(file.file_name())).unwrap();
            }
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    pub fn column(&self, name: &str, column: &str) -> Vec<f64> {
        data::rows(self.path(name)).iter().map(|row| row.number(column)).collect()
    }

    /// `arguments` are split at spaces; each of `settings` follows a `--set`.
    pub fn command(&self, arguments: &str, settings: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gjfr"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command.args(split(settings).flat_map(|setting| ["--set", setting]));
        command
    }

    pub fn run(&self, arguments: &str, settings: &str) -> Ran {
        Ran::of(&mut self.command(arguments, settings))
    }

    #[track_caller]
    pub fn succeed(&self, arguments: &str, settings: &str) -> Ran {
        self.run(arguments, settings).with_status(0)
    }
}

impl Ran {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }

    #[track_caller]
    pub fn with_status(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        self
    }
}
