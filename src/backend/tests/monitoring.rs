//! What the back ends measure where the state is.

use super::*;
use gjfr_core::backend::monitoring::{AveragesLayout, Readings, Request};
use std::f64::consts::TAU;

fn measure(batch: &mut dyn Batch, share: Option<f64>) -> Readings {
    let mut readings = Readings::default();
    batch.monitor(0, Request::Measure { time: 0.0, share, readings: &mut readings }).unwrap();
    readings
}

/// The blocks of a job's elements, and those of its surfaces.
fn averages(batch: &mut dyn Batch, job: usize, gas: &Gas) -> [Vec<f64>; 2] {
    let mut elements = vec![0.0; AveragesLayout::of(gas).block() * gas.mesh.elements()];
    let mut surfaces = vec![0.0; gas.surface_faces().len() * gas.flux_points() * AveragesLayout::of_surface().block()];
    batch.monitor(job, Request::ReadAverages { elements: &mut elements, surfaces: &mut surfaces }).unwrap();
    [elements, surfaces]
}

/// The shear flow u = y, between walls that move with it, is held exactly on any mesh of straight elements.
pub(super) fn a_shear_flow_has_its_exact_readings(backend: &dyn Backend) {
    let flow = "initial.u=y; initial.rho=2; initial.p=50; boundary.bottom.kind=wall; boundary.top.kind=wall; boundary.top.u=2*pi; mesh.mapping=s^1.3;
        output.forces=['bottom']; output.average.from=0";
    let boxes =
        &["2: mesh.elements=[9, 5]; output.probes.a=[1, 2]", "3: mesh.elements=[3, 2, 2]; output.probes.a=[1, 2, 3]"];
    let schemes = &[
        "scheme.order=2",
        "scheme.order=5",
        "scheme.shock_capturing=true",
        "adaptation.family=g2",
        "tracers.dye.initial=y",
    ];
    for [mesh, scheme, numbering, precision] in
        options_on(backend.name(), [boxes, schemes, &["plain", "shuffled"], &["f64", "f32"]])
    {
        let (mut gas, context) =
            (gas(&format!("{mesh}; {flow}; {scheme}")), format!("{mesh}, {scheme}, {numbering}, {precision}"));
        if numbering == "shuffled" {
            gas = shuffled(&gas, 0, 5, false).0;
            let probe = &mut gas.monitors.probes[0];
            probe.holders = gas
                .mesh
                .locate(&[probe.position.into()])
                .concat()
                .into_iter()
                .map(|(element, xi)| (element, xi.into()))
                .collect();
        }
        let (precision, tolerance) = if precision == "f64" { (Precision::F64, 1e-11) } else { (Precision::F32, 1e-4) };
        let problem = Problem::Gas(gas.clone());
        let mut batch = load(backend, vec![Job { problem: &problem, state: gas.initial_state() }], precision).unwrap();
        let own = measure(&mut *batch, Some(0.0));
        let (floor, volume) = (TAU.powi(gas.dimensions() as i32 - 1), TAU.powi(gas.dimensions() as i32));
        let pairs = [
            (own.volume, volume),
            (own.totals[0], 2.0 * volume),
            (own.kinetic_energy, volume * TAU * TAU / 3.0),
            (own.enstrophy, volume),
            (own.viscous_dissipation, 0.02 * volume),
            (own.loads[0].viscous.force[0], 0.02 * floor),
            (own.loads[0].pressure.force[1], -50.0 * floor),
            (own.probes[1], 4.0),
        ];
        assert_near(&pairs.map(|(ours, exact)| ours / exact), &[1.0; 8], tolerance, &context);

        measure(&mut *batch, Some(1.0));
        let (layout, points) = (AveragesLayout::of(&gas), gas.element_points());
        let [elements, _] = averages(&mut *batch, 0, &gas);
        let mean_u =
            elements.chunks(layout.block()).flat_map(|block| &block[(gas.variables() + 1) * points..][..points]);
        assert_near(&mean_u.copied().collect_vec(), &gas.coordinates(1).collect_vec(), 10.0 * tolerance, &context);
    }
}

/// The CPU takes the first pass of the next step as it measures. That must not show in anything that follows.
pub(super) fn measuring_changes_no_bit_of_a_run(backend: &dyn Backend) {
    let sides = "boundary.bottom={kind='far-field', rho=1, p=1}; boundary.top.kind=wall; output.forces=['top']";
    let extras = &[
        "scheme.order=2",
        "scheme.shock_capturing=true; initial.p=if(x + y < 7, 9, 1)",
        "source.energy=0.1*p*cos(x); adaptation.family=g2; adaptation.upper=0.3",
        "adaptation.family=g2; adaptation.scope=global; adaptation.upper=0.3",
        "boundary.bottom.p=1 + 0.1*sin(40*t)",
        TRACERS,
    ];
    for options in options_on(backend.name(), [BOXES, &EQUATIONS[..2], INTEGRATORS, extras]) {
        let probe = if options[0].starts_with('2') { "[1, 2]" } else { "[1, 2, 3]" };
        let settings = format!("{}; {WAVY}; {sides}; output.probes.a={probe}; {}", options[0], options[1..].join("; "));
        let problem = Problem::Gas(gas(&settings));
        let [plain, measured] = [0, 2].map(|times| {
            let job = Job { problem: &problem, state: problem.initial_state(&[0]) };
            let (mut batch, mut seen) = (load(backend, vec![job], Precision::F64).unwrap(), Vec::new());
            for turn in 0..4 {
                let readings = (0..times).map(|_| measure(&mut *batch, None)).collect_vec();
                assert!(readings.iter().map(|own| format!("{own:?}")).all_equal(), "{settings}");
                if let Some(own) = readings.first() {
                    // With lsrk45 a first pass leaves the solution where it is.
                    let gas = Gas { integrator: Integrator::Lsrk45, ..problem.as_gas().unwrap().clone() };
                    let (problem, cpu) = (Problem::Gas(gas), cpu());
                    let job = Job { problem: &problem, state: batch.read(0).unwrap() };
                    let expected = measure(&mut *load(&cpu, vec![job], Precision::F64).unwrap(), None);
                    assert_near(&own.probes, &expected.probes, 1e-12, &settings);
                }
                match turn {
                    1 => batch.keep(0).unwrap(),
                    3 => batch.restore(0).unwrap(),
                    _ => seen.push(batch.waves(0).unwrap().any_speed),
                }
                seen.extend(batch.read(0).unwrap());
                batch.advance(&mut [steps(2, 1e-3)], &mut |_| ControlFlow::Continue(())).unwrap();
            }
            [seen, batch.read(0).unwrap()]
        });
        assert!(plain == measured, "{settings}");
    }
}

/// The second job sits out a round, and the third blows up in the second.
#[test]
#[ignore = "needs a GPU adapter"]
fn queued_rounds_have_the_bits_of_advancing_and_measuring() {
    let (gpu, sides) = (gpu(), "boundary.bottom.kind=wall; boundary.top.kind=wall; output.forces=['top']");
    let choices = [&EQUATIONS[..2], INTEGRATORS, &["scheme.order=2", "boundary.top.u=sin(40*t)"], &["f64", "f32"]];
    for [options @ .., precision] in options_on(gpu.name(), choices) {
        let settings =
            format!("2: {WAVY}; {sides}; output.probes.a=[1, 2]; output.average.from=0; {}", options.join("; "));
        let (gas, precision) = (gas(&settings), if precision == "f64" { Precision::F64 } else { Precision::F32 });
        let leg = |round: u32, count: u64, dt: f64| Leg {
            interval: Interval { start: f64::from(round), ..steps(count, dt) },
            time: f64::from(round + 1),
            share: Some(1.0 / f64::from(round + 1)),
            readings: Readings::default(),
        };
        let round = |at: u32| {
            [leg(at, 1, 1e-2), leg(at, [2, 0, 3][at as usize], 1e-2), leg(at, 1, [1e-2, 50.0, 0.0][at as usize])]
        };
        let problem = Problem::Gas(gas.clone());
        let [waited, queued] = [false, true].map(|is_queued| {
            let jobs = (0..3).map(|_| Job { problem: &problem, state: gas.initial_state() }).collect();
            let (mut batch, mut rounds) = (load(&gpu, jobs, precision).unwrap(), [0, 1, 2].map(round));
            if is_queued {
                let queue = batch.row_queue().unwrap();
                assert!(rounds.iter().all(|round| queue.queue(round)));
                rounds.iter_mut().for_each(|round| queue.collect(round).unwrap());
            } else {
                rounds[2][2].interval.steps = 0;
                rounds.iter_mut().for_each(|round| advance_and_measure(&mut *batch, round));
            }
            let readings =
                [[0, 0], [0, 1], [0, 2], [1, 0], [2, 0], [2, 1]].map(|[round, job]| &rounds[round][job].readings);
            let averages = [0, 1, 2].map(|job| averages(&mut *batch, job, &gas));
            (
                format!("{readings:?}"),
                averages,
                [0, 1].map(|job| batch.read(job).unwrap()),
                rounds[1][2].interval.blow_up,
            )
        });
        assert!(waited == queued && queued.3.is_some(), "{settings}");
    }
}

fn advance_and_measure(batch: &mut dyn Batch, round: &mut [Leg]) {
    let mut intervals = round.iter().map(|leg| leg.interval.clone()).collect_vec();
    batch.advance(&mut intervals, &mut |_| ControlFlow::Continue(())).unwrap();
    for (job, (Leg { interval, time, share, readings }, taken)) in round.iter_mut().zip(intervals).enumerate() {
        if taken.done > 0 && taken.blow_up.is_none() {
            batch.monitor(job, Request::Measure { time: *time, share: *share, readings }).unwrap();
        }
        *interval = taken;
    }
}

#[test]
#[ignore = "needs a GPU adapter"]
fn the_bytes_that_a_row_reads_back_do_not_grow_with_the_mesh() {
    let gpu = gpu();
    let bytes = [4, 96].map(|elements| {
        let monitors = "output.forces=['bottom', 'top']; output.probes.a=[1, 2]; output.average.from=0";
        let problem = Problem::Gas(gas(&format!(
            "2: mesh.elements={elements}; {monitors}; {}",
            walls(&[("bottom", "wall"), ("top", "wall")])
        )));
        let mut batch =
            load(&gpu, vec![Job { problem: &problem, state: problem.initial_state(&[0]) }], Precision::F32).unwrap();
        let before = gpu.downloaded();
        measure(&mut *batch, Some(0.0));
        gpu.downloaded() - before
    });
    assert!(bytes[0] == bytes[1] && (1..1024).contains(&bytes[0]), "{bytes:?}");
}
