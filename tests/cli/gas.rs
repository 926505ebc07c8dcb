//! The output of the Euler and Navier–Stokes cases. `scripts/check-fields.py` reads the field files with VTK and NumPy.

use crate::common::{Sandbox, assert_below, assert_mentions, data::rows, distance};
use crate::studies::bundled;

#[test]
fn the_vortex_has_its_error_and_a_series_of_fields() {
    let sandbox = bundled("vortex", "");
    assert_below(
        (sandbox.json("out/summary.json")["l2_error"].as_f64().unwrap() / 0.00211774421764475 - 1.0).abs(),
        1e-6,
        "the error",
    );
    assert_mentions(&sandbox.read("out/fields.pvd"), &["timestep=\"15\" file=\"fields/0003.vtu\""]);
    assert!(sandbox.path("out/fields/0004.vtu").exists() && sandbox.path("out/slice.svg").exists());
}

/// Round-off grows once the flow is turbulent, so the later rows are held more loosely than those up to t = 2.
#[test]
fn taylor_green_follows_pyfr_to_the_end() {
    let sandbox = bundled("taylor-green", "");
    let theirs: Vec<f64> = rows("taylor-green-8.csv").iter().map(|row| row.number("kinetic_energy")).collect();
    assert_below(distance(&sandbox.column("out/history.csv", "kinetic_energy"), &theirs), 1e-6, "the kinetic energy");
    for (ours, theirs) in rows(sandbox.path("out/history.csv")).iter().zip(rows("taylor-green-8.csv")).take(17) {
        for name in ["kinetic_energy", "enstrophy"] {
            assert_below((ours.number(name) / theirs.number(name) - 1.0).abs(), 1e-7, name);
        }
    }
    let rates = sandbox.column("out/history.csv", "dissipation");
    let lost: f64 = rates.windows(2).map(|pair| 0.125 * (pair[0] + pair[1]) / 2.0).sum();
    assert_below((lost / (theirs[0] - theirs[160]) - 1.0).abs(), 1e-3, "the integral of the dissipation rate");
    // All the energy starts at |k| = √3.
    let initial = sandbox.column("out/spectrum.csv", "initial_energy");
    assert!(initial.len() == 16 && (initial[1] - 0.125).abs() < 1e-6 && initial[0] + initial[2] < 1e-9, "{initial:?}");
}

#[test]
#[ignore = "slow"]
fn the_taylor_green_sweep_runs() {
    let sweep = rows(bundled("taylor-green-sweep", "").path("out/sweep.csv"));
    assert!(sweep.len() == 3 && sweep.iter().all(|row| (0.04..0.08).contains(&row.number("kinetic_energy"))));
}

#[test]
fn shells_hold_their_waves_on_a_stretched_oblong_box() {
    let settings = "mesh.domain=[[0, '2*pi'], [1, '1 + pi']]; mesh.elements=[12, 9]; mesh.mapping=s + 0.05*sin(2*pi*s); scheme.order=7; time.end=1e-4;
        initial.rho=2; initial.p=9; initial.u=1 + 0.4*sin(3*x - 4*y); initial.v=0.2*cos(2*y)";
    let energy = bundled("vortex", settings).column("out/spectrum.csv", "initial_energy");
    assert_below(distance(&energy[..6], &[0.0, 0.01, 0.0, 0.0, 0.04, 0.0]), 1e-9, "the spectrum");
}

#[test]
fn a_reference_curve_is_overlaid_and_measured() {
    let sandbox = Sandbox::new();
    sandbox.succeed("init taylor-green", "");
    let settings = "mesh.elements=2; time.end=0.5; reference.file=dns.dat";
    sandbox.succeed("run taylor-green.toml --out plain", "mesh.elements=2; time.end=0.5");
    let [times, energies] = ["t", "kinetic_energy"].map(|column| sandbox.column("plain/history.csv", column));
    let lines: String =
        times.iter().zip(energies).map(|(time, energy)| format!("{time} 7 {}\n", 1.25 * energy)).collect();
    sandbox.write("dns.dat", format!("# Some code\n# Time - Other - Energy\n{lines}"));
    assert_mentions(&sandbox.run("check taylor-green.toml", settings).with_status(2).stderr, &["say which is which"]);

    // A reference may be added to a finished run.
    sandbox.succeed("run taylor-green.toml --out plain --resume", &format!("{settings}; reference.kinetic_energy=3"));
    assert_below(
        (sandbox.json("plain/summary.json")["kinetic_energy_distance"].as_f64().unwrap() - 0.2).abs(),
        1e-12,
        "the distance",
    );
    assert_mentions(&sandbox.read("plain/kinetic_energy.svg"), &[">reference<"]);
}

#[test]
fn mistakes_in_a_gas_case_are_named() {
    let sandbox = Sandbox::new();
    sandbox.succeed("init vortex", "");
    for (settings, advice) in [
        ("initial.p=x", "`p` is -9.931 at (-9.9306, -9.9306); it must be positive"),
        ("initial.w=1", "not used in two dimensions"),
        ("initial.u=z", "unknown name `z`"),
        ("equation.viscosity=1", "not used with kind = \"euler\""),
        ("scheme.flux=godunov", "rusanov-max"),
        ("scheme.over_integration=true", "not used"),
        ("mesh.elements=[4, 4, 4]", "3 items for 2 axes"),
        ("mesh.domain=[[0, 1], [0, 1], [0, 1], [0, 1]]", "axes"),
        ("mesh.elements=1e8", "of memory"),
        ("boundary.left=outflow", "not used"),
    ] {
        assert_mentions(&sandbox.run("check vortex.toml", settings).with_status(2).stderr, &[advice]);
    }
}

#[test]
fn bench_times_and_checks_the_cpu() {
    let ran = crate::common::Ran::of(Sandbox::new().command("bench --seconds 1e-9", "").env("WGPU_BACKEND", "noop"))
        .with_status(0);
    assert_eq!(ran.stdout.matches("agrees").count(), 14, "{}", ran.stdout);
}
