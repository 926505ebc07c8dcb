//! The CPU takes over from a GPU that is slow, full or lost.

use super::*;
use crate::backend::{Batch, Interval, Job};
use gjfr_core::backend::Operator;
use gjfr_core::problem::{Gas, Scalar};
use std::ops::ControlFlow;

/// Stands in for a GPU: it has no room or, with `is_slow`, does one unit of work in each tenth of a second.
struct PoorGpu {
    is_slow: bool,
}

impl Backend for PoorGpu {
    fn name(&self) -> &'static str {
        "gpu"
    }

    fn device(&self) -> String {
        "a poor GPU".into()
    }

    fn capacity(&self) -> usize {
        1 << 20
    }

    fn load<'a>(&'a self, _: Vec<Job<'a>>, _: Precision) -> Result<Box<dyn Batch + 'a>> {
        if self.is_slow { Ok(Box::new(Self { is_slow: true })) } else { Err(Error::Device("out of memory".into())) }
    }

    fn gas_operator(&self, _: &Gas, _: Vec<f64>, _: Precision) -> Result<Box<dyn Operator + '_>> {
        Err(Error::Interrupted)
    }

    fn scalar_operator<'a>(&'a self, _: &'a Scalar, _: Vec<f64>, _: Precision) -> Result<Box<dyn Operator + 'a>> {
        Err(Error::Interrupted)
    }
}

impl Batch for PoorGpu {
    fn advance(&mut self, _: &mut [Interval], watch: &mut dyn FnMut(u64) -> ControlFlow<()>) -> Result<()> {
        while watch(1).is_continue() {
            std::thread::sleep(Duration::from_millis(100));
        }
        Ok(())
    }

    fn read(&mut self, _: usize) -> Result<Vec<f64>> {
        Err(Error::Interrupted)
    }

    fn waves(&mut self, _: usize) -> Result<gjfr_core::problem::Waves> {
        Err(Error::Interrupted)
    }

    fn keep(&mut self, _: usize) -> Result<()> {
        Err(Error::Interrupted)
    }

    fn set_thetas(&mut self, _: usize, _: &[f64]) -> Result<()> {
        unreachable!("the case does not adapt")
    }

    fn monitor(&mut self, _: usize, _: gjfr_core::backend::Request<'_>) -> Result<()> {
        unreachable!("the case is no gas")
    }

    fn restore(&mut self, _: usize) -> Result<()> {
        Err(Error::Interrupted)
    }
}

#[test]
fn a_gpu_that_is_full_or_slow_gives_way_to_the_cpu_unless_it_was_asked_for() {
    let case =
        Case::from_toml(include_str!("../../configs/boundary-layer.toml")).unwrap().with(["time.end=0.1"]).unwrap();
    let run = |is_slow: bool, is_optional: bool| {
        let backend = Box::new(PoorGpu { is_slow });
        let selection = Selection { backend, reason: String::new(), is_optional, needs_trial: is_slow, warning: None };
        let (store, mut last_reason) = (Store::default(), String::new());
        advance_on(selection, Points::all(&case.experiments()), &store, &Part::default(), &mut |event| {
            if let Event::Started { reason, .. } = event {
                last_reason = reason.into();
            }
        })?;
        assert_eq!(
            SweepResults::gather(&case, &store, &BTreeMap::new())?.into_single()?.solution(),
            case.run()?.solution()
        );
        Ok::<_, Error>(last_reason)
    };
    assert!(run(false, true).unwrap().contains("out of memory"));
    assert!(run(true, true).unwrap().contains("times as long in f64"));
    assert!(matches!(run(false, false), Err(Error::Device(_))));
}

/// Runs a case on a real adapter, which is destroyed halfway. Returns the outcome, and the first fraction that each back
/// end reported.
fn lose_the_device(case: &Case, store: &Store, is_optional: bool) -> (Result<()>, Vec<f64>) {
    let (backend, destroy) = crate::backend::gpu_to_destroy();
    let selection = Selection { backend, reason: String::new(), is_optional, needs_trial: false, warning: None };
    // No checkpoint is due, so all that is saved is saved because of the loss.
    let part = Part { checkpoint_interval: Some(Duration::from_secs(3600)), ..Part::default() };
    let (mut first_fractions, mut launches) = (Vec::new(), 0);
    let outcome = advance_on(selection, Points::all(&case.experiments()), store, &part, &mut |event| match event {
        Event::Started { .. } => launches += 1,
        Event::Progress(fraction) if first_fractions.len() < launches => first_fractions.push(fraction),
        Event::Progress(0.5..) if launches == 1 => destroy(),
        _ => {}
    });
    (outcome, first_fractions)
}

#[test]
#[ignore = "needs a GPU adapter"]
fn a_lost_device_leaves_a_checkpoint_that_resumes() {
    let vortex = ["mesh.elements=6", "time.end=2", "output.history={every=0.25}", "output.snapshots={every=0.5}"];
    for (text, settings) in [
        (include_str!("../../configs/vortex.toml"), &vortex[..]),
        // Its step follows the flow.
        (include_str!("../../configs/sod.toml"), &["output.history={every=0.03}"]),
        (
            include_str!("../../configs/burgers.toml"),
            &["compute.precision=f64", "ensemble.runs=3", "time.end=0.004", "output.history={every=5e-4}"],
        ),
    ] {
        let case = Case::from_toml(text).unwrap().with(settings).unwrap();
        let expected = case.with(["compute.backend=cpu"]).unwrap().run().unwrap();
        for is_optional in [false, true] {
            let scratch = tempfile::tempdir().unwrap();
            let open = || Store::in_folder(scratch.path().into()).unwrap();
            let (outcome, mut first_fractions) = lose_the_device(&case, &open(), is_optional);
            if !is_optional {
                let message = outcome.unwrap_err().to_string();
                assert!(message.contains("the device was lost"), "{message}");
                study::consolidate(&open(), &case.experiments()).unwrap();
                let mut watch = |event: Event<'_>| {
                    if let Event::Progress(fraction) = event {
                        first_fractions.push(fraction);
                    }
                };
                case.advance(&open(), &Options::default(), &Part::default(), &mut watch).unwrap();
            }
            assert!(first_fractions[1] > 0.35, "it started again: {first_fractions:?}");
            let found = SweepResults::gather(&case, &open(), &BTreeMap::new()).unwrap().into_single().unwrap();
            let difference = found.solution().into_iter().zip(expected.solution()).map(|(a, b)| (a - b).abs());
            assert!(difference.max_by(f64::total_cmp).unwrap() < 1e-9);
        }
    }
}
