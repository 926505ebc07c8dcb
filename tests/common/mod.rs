//! What the test programs share.
#![allow(dead_code, reason = "each test program uses its own part")]

#[path = "data.rs"]
pub mod data;

#[allow(unused_imports, reason = "each test program uses its own part")]
pub use data::every_pair;
use gjfr::Case;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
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

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

pub fn copy_folder(from: &Path, to: &Path) {
    for file in files_below(from) {
        let copy = to.join(file.strip_prefix(from).unwrap());
        std::fs::create_dir_all(copy.parent().unwrap()).unwrap();
        std::fs::write(copy, std::fs::read(file).unwrap()).unwrap();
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
        let sandbox = Self::new();
        copy_folder(&Path::new("tests/stored").join(name), &sandbox.path("out"));
        sandbox
    }

    /// With the inputs of `tests/faults`.
    pub fn with_faults() -> Self {
        let sandbox = Self::new();
        copy_folder(Path::new("tests/faults"), &sandbox.path(""));
        sandbox
    }

    /// With the cases of `tests/cases`, and their meshes.
    pub fn with_meshes() -> Self {
        let sandbox = Self::new();
        copy_folder(Path::new("tests/cases"), &sandbox.path(""));
        sandbox
    }

    /// Every file below a folder with its contents, by its path from there.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let root = self.path(folder);
        let entry = |path: PathBuf| {
            (path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/"), std::fs::read(&path).unwrap())
        };
        files_below(&root).into_iter().map(entry).collect()
    }

    pub fn number(&self, file: &str, key: &str) -> f64 {
        self.json(file)[key].as_f64().unwrap_or_else(|| panic!("{file} has no number {key}"))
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
