//! How long a mesh takes to read and set up, and how much memory, as it grows tenfold. Needs GNU time.

mod common;

use anyhow::Result;
use common::{gjfr, median, output};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const ROUNDS: usize = 3;

const CASE: &str = "equation = { kind = 'navier-stokes', viscosity = 0.01 }\nmesh.file = 'mesh.msh'\nboundary.1.kind = 'wall'\n\
    scheme = { order = 3, family = 'dg' }\ntime.end = 1\ninitial = { rho = 1, u = 'sin(y)', p = 1 }";

/// A warped square or cube with `count` elements along each axis, in format 2.2, as text. Its elements are out of order.
fn write_mesh(path: &Path, dimensions: u32, count: usize) -> Result<()> {
    const CORNERS: [[usize; 3]; 8] =
        [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    let indices = |number: usize, size: usize| [number % size, number / size % size, number / size / size];
    let tag = |[i, j, k]: [usize; 3]| 1 + i + (count + 1) * (j + (count + 1) * k);
    let (mut file, nodes) = (BufWriter::new(std::fs::File::create(path)?), (count + 1).pow(dimensions));
    writeln!(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{nodes}")?;
    for node in 0..nodes {
        let [x, y, z] = indices(node, count + 1).map(|index| index as f64 / count as f64);
        writeln!(file, "{} {} {} {z}", node + 1, x + 0.1 * (3.0 * y + z).sin(), y + 0.1 * (2.0 * x).cos())?;
    }
    let (cells, per_side, axes) = (count.pow(dimensions), count.pow(dimensions - 1), dimensions as usize);
    writeln!(file, "$EndNodes\n$Elements\n{}", cells + 2 * axes * per_side)?;
    let mut number = 0;
    let mut element = |kind: usize, mut corners: &mut dyn Iterator<Item = [usize; 3]>| {
        number += 1;
        write!(file, "{number} {kind} 2 1 1")?;
        (&mut corners).try_for_each(|corner| write!(file, " {}", tag(corner))).and_then(|()| writeln!(file))
    };
    let around = |first: [usize; 3], corners: usize| {
        CORNERS[..corners].iter().map(move |step| [0, 1, 2].map(|axis| first[axis] + step[axis]))
    };
    for (axis, end, face) in itertools::iproduct!(0..axes, [0, count], 0..per_side) {
        let on_side = |[i, j, _]: [usize; 3]| [[end, i, j], [i, end, j], [i, j, end]][axis];
        element(2 * axes - 3, &mut around(indices(face, count), 1 << (axes - 1)).map(on_side))?;
    }
    // A prime stride visits every element once.
    (0..cells)
        .try_for_each(|cell| element(2 * axes - 1, &mut around(indices(cell * 7919 % cells, count), 1 << axes)))?;
    Ok(writeln!(file, "$EndElements")?)
}

/// The wall time of `gjfr check`, and its peak memory in MB.
fn measure(folder: &Path) -> Result<[f64; 2]> {
    let mut command = Command::new("time");
    command.args(["--format", "%M", "--output", "peak"]).arg(gjfr().get_program()).args(["check", "case.toml"]);
    let start = Instant::now();
    // Nothing is stepped, so the machine need not have room for a run.
    output(command.current_dir(folder).env("GJFR_MEMORY_GB", "1000"))?;
    Ok([start.elapsed().as_secs_f64(), std::fs::read_to_string(folder.join("peak"))?.trim().parse::<f64>()? * 1024e-6])
}

fn main() -> Result<()> {
    println!("`gjfr check` at p = 3, medians of {ROUNDS}\n\n  wall s  peak MB  mesh");
    for (dimensions, count, kind) in
        [(2, 500, "quadrilaterals"), (2, 1581, "quadrilaterals"), (3, 63, "hexahedra"), (3, 136, "hexahedra")]
    {
        let scratch = tempfile::tempdir()?;
        write_mesh(&scratch.path().join("mesh.msh"), dimensions, count)?;
        std::fs::write(scratch.path().join("case.toml"), CASE)?;
        let rounds: Vec<[f64; 2]> = (0..ROUNDS).map(|_| measure(scratch.path())).collect::<Result<_>>()?;
        let [seconds, peak] = [0, 1].map(|index| median(rounds.iter().map(|round| round[index]).collect()));
        println!("{seconds:>8.2} {peak:>8.0}  {} {kind}", count.pow(dimensions));
    }
    Ok(())
}
