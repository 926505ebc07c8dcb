//! What the unit tests and the integration tests share: the tables in `tests/data`, and ways to choose cases.

use itertools::Itertools;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::{Path, PathBuf};

#[derive(Debug)]
pub struct Row(BTreeMap<String, String>);

impl Row {
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap()
    }
}

/// A file or folder in `tests/`, from any crate of the workspace.
pub fn in_tests(path: &str) -> PathBuf {
    let mut folders = Path::new(env!("CARGO_MANIFEST_DIR")).ancestors();
    folders.find(|folder| folder.join("tests/data").is_dir()).unwrap().join("tests").join(path)
}

/// The bytes of a mesh file, unpacked if its name says that it is packed.
pub fn mesh_bytes(path: &Path) -> Vec<u8> {
    let (file, mut bytes) = (std::fs::File::open(path).unwrap(), Vec::new());
    let mut reader: Box<dyn Read> = match path.extension().unwrap().to_str().unwrap() {
        "xz" => Box::new(lzma_rust2::XzReader::new(file, true)),
        "gz" => Box::new(flate2::read::MultiGzDecoder::new(file)),
        _ => Box::new(file),
    };
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

/// The rows of a file in `tests/data`, or of any file given by its absolute path.
pub fn rows(file: impl AsRef<Path>) -> Vec<Row> {
    let path = in_tests("data").join(file);
    csv::Reader::from_path(path).unwrap().deserialize().map(|row| Row(row.unwrap())).collect()
}

/// Property tests draw the same cases every time, so that a failure can be repeated.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// Rows of one choice from each list, such that any two choices from different lists meet in some row.
pub fn every_pair<'a, const N: usize>(options: [&[&'a str]; N]) -> Vec<[&'a str; N]> {
    let all = options.iter().map(|choices| 0..choices.len()).multi_cartesian_product().collect_vec();
    let pairs = |row: &[usize]| row.iter().copied().enumerate().array_combinations::<2>().collect_vec();
    let mut missing: BTreeSet<_> = all.iter().flat_map(|row| pairs(row)).collect();
    let mut rows = Vec::new();
    while !missing.is_empty() {
        let best =
            all.iter().max_by_key(|row| pairs(row).iter().filter(|&pair| missing.contains(pair)).count()).unwrap();
        missing = &missing - &pairs(best).into_iter().collect();
        rows.push(std::array::from_fn(|list| options[list][best[list]]));
    }
    rows
}

/// The rows that a back end is tested on. A software GPU takes seconds to compile each row's shaders. So unless
/// `GJFR_EVERY_PAIR` is set, a GPU takes only as many rows of [`every_pair`] as show each choice once.
pub fn options_on<'a, const N: usize>(backend: &str, options: [&[&'a str]; N]) -> Vec<[&'a str; N]> {
    let all = every_pair(options);
    if backend == "cpu" || std::env::var_os("GJFR_EVERY_PAIR").is_some() {
        return all;
    }
    let choices = |row: &[&'a str; N]| row.iter().copied().enumerate().collect::<BTreeSet<_>>();
    let (mut missing, mut rows) = (all.iter().flat_map(choices).collect::<BTreeSet<_>>(), Vec::new());
    while !missing.is_empty() {
        let best = all.iter().max_by_key(|row| choices(row).intersection(&missing).count()).unwrap();
        missing = &missing - &choices(best);
        rows.push(*best);
    }
    rows
}

/// Terms that use every function and operator of expressions. They are smooth for `A` from 0.2 to 1.8, or else piecewise so.
#[rustfmt::skip]
pub const EVERY_FUNCTION: [&str; 27] = [
    "sin(40*A)", "cos(9*A - 20)", "tan(A - 1)", "asin(A - 1)", "acos(A/2)", "atan(9*A - 8)", "sinh(2*A - 2)", "cosh(A)",
    "tanh(30*A - 30)", "exp(1 - 4*A)", "log(A)", "log10(900*A)", "sqrt(A)", "abs(A - 1)", "floor(3*A) + ceil(-2*A)",
    "sign(A - 1)", "min(A, 1) + max(A, 1.2)", "A^1.3 + (-A)^3 + A^-2 + 2^A", "(A - 1)^(2 + 0*A) + (-A)^(3 + 0*A)",
    "mod(-3*A, 1.1)", "atan2(A - 0.7, 1.2 - A)", "erf(5*A - 5)", "erfc(5*A - 4)", "if(A > 1, sqrt(A - 1), log(2 - A))",
    "(A < 1) + (A <= 0.5) + (A >= 1.3)", "(A == A) + (A != 1)", "-A / (1 + A)",
];
