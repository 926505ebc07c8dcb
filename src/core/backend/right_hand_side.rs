//! The semi-discrete equations dU/dt = R(t, U) on a back end, with the sums and norms that an integrator needs.

use super::real::Real;
use super::{Backend, Job, Precision};
use crate::error::Result;
use crate::problem::{Gas, Problem};
use crate::ranks::Ranks;
use crate::scheme::Integrator;

/// The place on a back end of one state, or of one *change*: a difference of states, or a multiple of a rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register(pub usize);

/// What a back end does for a [`RightHandSide`], on this rank and on values as its kernels store them.
pub trait Operator {
    /// The values in a register, padding included.
    fn length(&self) -> usize;

    /// Calls `visit` with each place in a register that holds a value, and that value's index in the host's state. Padding
    /// repeats some values, after their own places.
    fn for_each_value(&self, visit: &mut dyn FnMut(usize, usize));

    /// A new register, full of zeros.
    fn allocate(&mut self) -> Result<Register>;

    fn upload(&mut self, target: Register, values: &[f64]) -> Result<()>;

    fn download(&mut self, source: Register) -> Result<Vec<f64>>;

    /// See [`RightHandSide::combine`].
    fn combine(&mut self, target: Register, keep: f64, factor: f64, source: Register) -> Result<()>;

    /// The sum of the products of three registers' values, in an order that does not depend on the threads.
    fn sum_of_products(&mut self, registers: [Register; 3]) -> Result<f64>;

    /// See [`RightHandSide::evaluate`]. The ranks exchange their faces in it.
    fn evaluate(&mut self, time: f64, state: Register, factor: f64, target: Register) -> Result<()>;

    /// See [`RightHandSide::limit`].
    fn limit(&mut self, state: Register) -> Result<Option<usize>>;

    /// See [`RightHandSide::set_thetas`].
    fn set_thetas(&mut self, thetas: &[f64]);
}

/// How the kernels hold a value of the host's: less an `offset`, once it is in their `unit`.
#[derive(Clone, Copy)]
struct Storage {
    unit: f64,
    offset: f64,
}

/// R(t, U) of one problem, on registers that stay on the back end. All ranks that share the mesh make the same calls.
///
/// In single precision a gas may be held in [units of its own](crate::problem::Units), and a state about a
/// [reference](crate::physics::Reference). Sums and norms are then of the values as they are held. So a sum is a state
/// if the factors of the states in it add up to one, and a change if they add up to zero.
pub struct RightHandSide<'a> {
    operator: Box<dyn Operator + 'a>,
    ranks: Ranks,
    /// One at each value's own place, and zero in the padding.
    counted: Register,
    /// The values of a state on the host, and how many in a row belong to one variable.
    length: usize,
    points: usize,
    /// How each variable is held.
    storage: Vec<Storage>,
    /// The kernels' time at a time of one.
    time_factor: f64,
}

impl<'a> RightHandSide<'a> {
    /// Loads a job's problem, and returns the register that holds the job's state.
    pub fn load(backend: &'a dyn Backend, job: &Job<'a>, precision: Precision) -> Result<(Self, Register)> {
        let (ranks, length) = (job.problem.ranks(), job.state.len());
        let (operator, points, storage, time_factor) = match job.problem {
            Problem::Scalar(scalar) => {
                let storage = vec![Storage { unit: 1.0, offset: 0.0 }];
                (backend.scalar_operator(scalar, job.state.clone(), precision), length, storage, 1.0)
            }
            Problem::Gas(gas) => {
                let (converted, storage, time_factor) = as_held(gas, precision);
                let (points, units) = (gas.element_points(), storage.iter().map(|storage| storage.unit).cycle());
                let state =
                    job.state.chunks(points).zip(units).flat_map(|(row, unit)| row.iter().map(move |x| x / unit));
                (backend.gas_operator(&converted, state.collect(), precision), points, storage, time_factor)
            }
        };
        let mut operator = operator?;
        let (mut ones, mut is_seen) = (vec![0.0; operator.length()], vec![false; length]);
        operator
            .for_each_value(&mut |place, index| ones[place] = f64::from(!std::mem::replace(&mut is_seen[index], true)));
        let [counted, state] = [operator.allocate()?, operator.allocate()?];
        operator.upload(counted, &ones)?;
        let mut loaded = Self { operator, ranks, counted, length, points, storage, time_factor };
        loaded.write_state(state, &job.state)?;
        Ok((loaded, state))
    }

    /// A new register, which holds a change of zero.
    pub fn allocate(&mut self) -> Result<Register> {
        self.operator.allocate()
    }

    /// Sets `target` to `factor` × R(`time`, `state`). The state is left as it is.
    ///
    /// Shock capturing and an adaptive correction take their weights from this state, so R is a function of its arguments.
    pub fn evaluate(&mut self, time: f64, state: Register, factor: f64, target: Register) -> Result<()> {
        assert_ne!(state, target, "a rate needs a register of its own");
        self.ranks.wait()?;
        self.ranks.agree(self.operator.evaluate(time * self.time_factor, state, factor * self.time_factor, target))
    }

    /// Sets `target` to `keep` × `target` + `factor` × `source`. With a `keep` of zero, the target is not read.
    pub fn combine(&mut self, target: Register, keep: f64, factor: f64, source: Register) -> Result<()> {
        assert_ne!(source, target, "a register cannot be added to itself");
        self.operator.combine(target, keep, factor, source)
    }

    /// The sum of the products of two registers' values, over all ranks.
    pub fn dot(&mut self, one: Register, other: Register) -> Result<f64> {
        let own = self.operator.sum_of_products([self.counted, one, other])?;
        self.ranks.join(own, |a, b| a + b)
    }

    /// The Euclidean norm of a register's values, over all ranks.
    pub fn norm(&mut self, register: Register) -> Result<f64> {
        self.dot(register, register).map(f64::sqrt)
    }

    /// Does to a gas what shock capturing does after each stage: it restores positivity and the tracers' bounds. Returns
    /// the first element of the whole mesh whose density or pressure is not positive after that.
    pub fn limit(&mut self, state: Register) -> Result<Option<usize>> {
        let own = self.operator.limit(state)?;
        self.ranks.join(own, |a, b| a.into_iter().chain(b).min())
    }

    /// Sets θ for each run, if the correction adapts globally.
    pub fn set_thetas(&mut self, thetas: &[f64]) {
        self.operator.set_thetas(thetas);
    }

    pub fn write_state(&mut self, target: Register, state: &[f64]) -> Result<()> {
        self.write(target, state, 1.0)
    }

    pub fn write_change(&mut self, target: Register, change: &[f64]) -> Result<()> {
        self.write(target, change, 0.0)
    }

    pub fn read_state(&mut self, source: Register) -> Result<Vec<f64>> {
        self.read(source, 1.0)
    }

    pub fn read_change(&mut self, source: Register) -> Result<Vec<f64>> {
        self.read(source, 0.0)
    }

    fn storage_of(&self, index: usize) -> Storage {
        self.storage[index / self.points % self.storage.len()]
    }

    /// `offsets` is one for a state, and zero for a change.
    fn write(&mut self, target: Register, values: &[f64], offsets: f64) -> Result<()> {
        let mut held = vec![0.0; self.operator.length()];
        self.operator.for_each_value(&mut |place, index| {
            let Storage { unit, offset } = self.storage_of(index);
            held[place] = values[index] / unit - offsets * offset;
        });
        self.operator.upload(target, &held)
    }

    fn read(&mut self, source: Register, offsets: f64) -> Result<Vec<f64>> {
        let (held, mut values) = (self.operator.download(source)?, vec![0.0; self.length]);
        self.operator.for_each_value(&mut |place, index| {
            let Storage { unit, offset } = self.storage_of(index);
            values[index] = (held[place] + offsets * offset) * unit;
        });
        Ok(values)
    }
}

/// A gas as its operator takes it, how each variable is then held, and the factor on its time.
fn as_held(gas: &Gas, precision: Precision) -> (Gas, Vec<Storage>, f64) {
    let units = gas.own_units().filter(|_| precision == Precision::F32);
    // The kernels find a rate as the one stage of forward Euler, less its starting state.
    let converted =
        Gas { integrator: Integrator::Euler, ..units.as_ref().map_or(gas.clone(), |units| gas.in_units(units)) };
    let stored = if precision == Precision::F32 { f32::stored(&converted) } else { f64::stored(&converted) };
    let sizes = units.as_ref().map_or(vec![1.0; gas.variables()], |units| units.of_conserved(gas.dimensions()));
    let storage = sizes.into_iter().zip(stored.stored_offsets()).map(|(unit, offset)| Storage { unit, offset });
    (converted, storage.collect(), units.map_or(1.0, |units| units.speed))
}
