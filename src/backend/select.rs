//! Chooses a back end, and says why.

use super::assignment::{Assignment, own_adapter};
use super::{Backend, Precision, cpu_backend};
use gjfr_core::error::{Error, Result};
use gjfr_core::ranks::Ranks;
use gjfr_gpu::{self as gpu, AdapterSummary, Gpu};

/// With fewer seconds of work, the CPU is done in about the time it takes to start a GPU and compile a shader.
const WORTH_A_GPU: f64 = 1.0;

/// A trial of both back ends takes about a second, so a job must be this long to repay one.
const WORTH_A_TRIAL: f64 = 10.0;

/// About what a thread takes for a scalar's point and stage in f64. In f32 it takes half.
const SECONDS_PER_COST: f64 = 1e-9;

/// With fewer points to work on at once, most of a GPU would stand idle however long the job is.
const FILLS_A_GPU: f64 = 5e4;

/// Which back end to run on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display, strum::VariantArray, clap::ValueEnum)]
#[strum(serialize_all = "lowercase")]
pub(crate) enum BackendChoice {
    /// A hardware GPU that has the precision, if it is the faster for this job; otherwise the CPU.
    #[default]
    Auto,
    /// Vector instructions on all cores.
    Cpu,
    /// Any wgpu adapter, software ones included.
    Gpu,
}

pub(crate) struct Request<'a> {
    pub choice: BackendChoice,
    /// Part of an adapter's name, or its index.
    pub device: Option<&'a str>,
    pub precision: Precision,
    /// The processes on one machine take the GPUs that they were given in turn.
    pub local_rank: usize,
    /// Solution points of all runs.
    pub points: f64,
    /// The cost of all their steps; see [`Problem::step_cost`](gjfr_core::problem::Problem::step_cost).
    pub cost: f64,
    pub threads: usize,
}

impl Request<'_> {
    fn seconds_on_cpu(&self) -> f64 {
        self.cost * SECONDS_PER_COST / self.threads as f64 / if self.precision == Precision::F32 { 2.0 } else { 1.0 }
    }
}

pub(crate) struct Selection {
    pub backend: Box<dyn Backend>,
    pub reason: String,
    /// It is a GPU that the user did not ask for, so the CPU may take its place.
    pub is_optional: bool,
    /// The CPU also takes its place if that proves faster.
    pub needs_trial: bool,
    pub warning: Option<String>,
}

impl Selection {
    fn cpu(reason: String) -> Result<Self> {
        Ok(Self { backend: cpu_backend()?, reason, is_optional: false, needs_trial: false, warning: None })
    }

    /// Ranks that share a mesh must all take GPUs, or all the CPU, since the two lay their faces out differently.
    pub fn agreed_by(self, ranks: &Ranks) -> Result<Self> {
        let on_cpu = (self.backend.name() == "cpu").then(|| format!("on rank {}, {}", ranks.rank(), self.reason));
        let own = (on_cpu, self.is_optional, self.needs_trial, self.warning.clone());
        let (on_cpu, is_optional, needs_trial, warning) =
            ranks.join(own, |a, b| (a.0.or(b.0), a.1 && b.1, a.2 || b.2, a.3.or(b.3)))?;
        match on_cpu {
            None => Ok(Self { is_optional, needs_trial: needs_trial && is_optional, warning, ..self }),
            Some(reason) => Self::cpu(if self.backend.name() == "cpu" { self.reason } else { reason }),
        }
    }
}

pub(crate) fn select(request: &Request<'_>) -> Result<Selection> {
    let (mut adapters, mut summaries) = (Vec::new(), Vec::new());
    let (first, reason) = decide(request, || {
        adapters = gpu::adapters();
        summaries = adapters.iter().map(AdapterSummary::of).collect();
        summaries.clone()
    })?;
    let Some(first) = first else { return Selection::cpu(reason) };
    let is_optional = request.choice == BackendChoice::Auto && request.device.is_none();
    let assignment = Assignment::from_environment().filter(|_| request.device.is_none());
    if let Some(assignment) = assignment.as_ref().filter(|assignment| assignment.is_empty() && is_optional) {
        return Selection::cpu(format!("{} gives this process no GPU", assignment.variable));
    }
    let (index, warning) =
        own_adapter(&summaries, &peers(&summaries, first, request), assignment.as_ref(), request.local_rank);
    match Gpu::open(&adapters[index]) {
        Err(error) if is_optional => Selection::cpu(format!("the GPU cannot be used: {error}")),
        opened => Ok(Selection {
            backend: Box::new(opened?),
            reason,
            is_optional,
            needs_trial: is_optional && request.seconds_on_cpu() >= WORTH_A_TRIAL,
            warning,
        }),
    }
}

/// The adapter that `--backend gpu` takes in a single process.
pub(crate) fn chosen_gpu(device: Option<&str>, precision: Precision) -> Result<(Gpu, AdapterSummary)> {
    let adapters = gpu::adapters();
    if adapters.is_empty() {
        return Err(Error::Device(gpu::NO_ADAPTER.into()));
    }
    let mut summaries: Vec<_> = adapters.iter().map(AdapterSummary::of).collect();
    let index = named_adapter(&summaries, device, precision)?;
    Ok((Gpu::open(&adapters[index])?, summaries.swap_remove(index)))
}

/// The adapter's index, or none for the CPU. Looking for adapters loads drivers, so it happens only when it matters.
fn decide(request: &Request<'_>, list: impl FnOnce() -> Vec<AdapterSummary>) -> Result<(Option<usize>, String)> {
    let Request { choice, device, precision, .. } = *request;
    match (choice, device) {
        (BackendChoice::Cpu, None) => Ok((None, "as asked".into())),
        (BackendChoice::Cpu, Some(_)) => {
            Err(Error::Input("--device names a GPU adapter, but the back end is cpu; drop one of the two".into()))
        }
        (BackendChoice::Auto, None) if request.seconds_on_cpu() < WORTH_A_GPU || request.points < FILLS_A_GPU => {
            Ok((None, "the job is too small to gain from a GPU".into()))
        }
        (BackendChoice::Auto, None) => {
            let adapters = list();
            Ok(match adapters.iter().position(|adapter| adapter.hardware && adapter.offers(precision)) {
                Some(index) if request.seconds_on_cpu() >= WORTH_A_TRIAL => {
                    (Some(index), format!("a hardware GPU with {precision}"))
                }
                Some(index) if adapters[index].is_discrete() && precision == Precision::F32 => {
                    (Some(index), "a discrete GPU, in f32".into())
                }
                Some(index) => {
                    let doubt = if precision == Precision::F64 { "may be slow in f64" } else { "may be no faster" };
                    (None, format!("{} {doubt}, and the job is too short to repay a trial", adapters[index].name))
                }
                None if adapters.iter().any(|adapter| adapter.hardware) => {
                    (None, format!("no hardware GPU here has {precision}; --precision f32 would use one"))
                }
                None => (None, "there is no hardware GPU".into()),
            })
        }
        _ => Ok((Some(named_adapter(&list(), device, precision)?), "as asked".into())),
    }
}

/// The adapters that are as good as the `first`. One GPU may be listed under several APIs.
fn peers(adapters: &[AdapterSummary], first: usize, request: &Request<'_>) -> Vec<usize> {
    let is_peer = |&index: &usize| {
        let adapter = &adapters[index];
        let is_named = request.device.is_none_or(|name| adapter.answers_to(index, name));
        is_named
            && adapter.offers(request.precision)
            && (adapter.kind, &adapter.api) == (adapters[first].kind, &adapters[first].api)
    };
    (first..adapters.len()).filter(is_peer).collect()
}

fn named_adapter(adapters: &[AdapterSummary], device: Option<&str>, precision: Precision) -> Result<usize> {
    if adapters.is_empty() {
        return Err(Error::Device(format!("{}, or use --backend cpu", gpu::NO_ADAPTER)));
    }
    let matches = |&index: &usize| device.is_none_or(|name| adapters[index].answers_to(index, name));
    let named: Vec<usize> = (0..adapters.len()).filter(matches).collect();
    let Some(&first) = named.first() else {
        let names: Vec<&str> = adapters.iter().map(|adapter| adapter.name.as_str()).collect();
        let device = device.unwrap_or_default();
        return Err(Error::Input(format!("no adapter is called `{device}`; there are: {}", names.join("; "))));
    };
    named.into_iter().find(|&index| adapters[index].offers(precision)).ok_or_else(|| {
        let name = &adapters[first].name;
        Error::Input(format!("{name} has no {precision}; use --precision f32, or --backend cpu"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const LARGE: Request<'_> = Request {
        choice: BackendChoice::Auto,
        device: None,
        precision: Precision::F64,
        local_rank: 0,
        points: 1e6,
        cost: 1e12,
        threads: 8,
    };

    fn machine() -> Vec<AdapterSummary> {
        let adapter =
            |name: &str, hardware, f64| AdapterSummary { name: name.into(), hardware, f64, ..Default::default() };
        vec![adapter("Apple M2", true, false), adapter("llvmpipe (LLVM 15)", false, true)]
    }

    #[test]
    fn auto_takes_hardware_only_with_the_precision_and_enough_work() {
        let single = Request { precision: Precision::F32, ..LARGE };
        assert_eq!(decide(&single, machine).unwrap().0, Some(0));
        for brief in [Request { cost: 1e9, ..single }, Request { threads: 1024, ..single }] {
            assert_eq!(decide(&brief, || unreachable!()).unwrap().0, None);
        }
        let (adapter, reason) = decide(&LARGE, machine).unwrap();
        assert!(adapter.is_none() && reason.contains("--precision f32"));
    }

    #[test]
    fn a_job_too_short_for_a_trial_takes_only_a_discrete_gpu_in_f32() {
        let choose = |kind, precision, cost| {
            let adapter = AdapterSummary { kind, hardware: true, f64: true, ..Default::default() };
            decide(&Request { precision, cost, ..LARGE }, || vec![adapter]).unwrap()
        };
        assert_eq!(choose("discrete GPU", Precision::F32, 4e10).0, Some(0));
        for (kind, precision) in [("discrete GPU", Precision::F64), ("integrated GPU", Precision::F32)] {
            let (adapter, reason) = choose(kind, precision, 4e10);
            assert!(adapter.is_none() && reason.contains("too short to repay a trial"));
            assert_eq!(choose(kind, precision, 1e12).0, Some(0));
        }
    }

    #[test]
    fn only_gpus_of_one_kind_and_api_are_shared_out() {
        let adapter = |kind, api: &str| AdapterSummary { kind, api: api.into(), f64: true, ..Default::default() };
        let node = [
            adapter("discrete GPU", "vulkan"),
            adapter("discrete GPU", "dx12"),
            adapter("discrete GPU", "vulkan"),
            adapter("software", "vulkan"),
        ];
        assert_eq!(peers(&node, 0, &LARGE), [0, 2]);
    }

    #[test]
    fn a_named_adapter_is_taken_or_refused_but_never_swapped() {
        let named = |device| decide(&Request { device: Some(device), ..LARGE }, machine);
        for name in ["LLVMpipe", "lavapipe", "1"] {
            assert_eq!(named(name).unwrap().0, Some(1));
        }
        assert!(named("apple").unwrap_err().to_string().contains("has no f64"));
        assert!(named("radeon").unwrap_err().to_string().contains("Apple M2; llvmpipe"));
        assert!(matches!(decide(&Request { choice: BackendChoice::Gpu, ..LARGE }, Vec::new), Err(Error::Device(_))));
    }
}
