//! Times whole commands, from the start of the program to its exit, as a user waits for them.

mod common;

use anyhow::Result;
use common::{gjfr, median, output};
use std::time::Instant;

/// The commands, each with the number of times that it is run.
const COMMANDS: &[(&str, usize)] = &[
    ("scheme --order 4 --family jacobi-sd --alpha 0.1", 9),
    ("scheme --order 12 --family jacobi-sd --alpha 0.1 --kappa 0.5", 9),
    ("analyse stability --order 4 --alpha -0.9:0.9:100 --iota-ratio -0.9:3:100", 3),
    ("analyse stability --order 4 --alpha -0.9:0.9:100 --iota-ratio -0.9:3:100 --kappa 0.5", 3),
    ("optimise --order 4 --family jacobi", 3),
    ("reproduce --quick", 1),
    ("reproduce", 1),
];

fn main() -> Result<()> {
    println!("median seconds");
    for &(arguments, rounds) in COMMANDS {
        let time = |_| {
            let (scratch, start) = (tempfile::tempdir()?, Instant::now());
            output(gjfr().args(arguments.split(' ')).current_dir(&scratch))?;
            Ok(start.elapsed().as_secs_f64())
        };
        println!("{:>9.3}  gjfr {arguments}", median((0..rounds).map(time).collect::<Result<_>>()?));
    }
    Ok(())
}
