//! The volume term in split form. The twin of `shaders/gas/split.wgsl`.

use super::block::Block;
use super::lines::{Line, known};
use super::points::store_state;
use super::tables::SplitForm;
use crate::backend::cpu::lanes::Lanes;
use crate::physics::capturing::from_primitive_state;
use crate::physics::{
    Axis, CLOSE, Normal, PointValues, State, close_log_means, inviscid_flux, log_means, point_values, two_point_flux,
};
use crate::scheme::MAX_SIZE;

/// The arguments of [`Block::split_term`].
#[derive(Clone, Copy)]
pub(super) struct SplitTerm<'a, T> {
    pub form: &'a SplitForm<T>,
    pub axis: usize,
    /// ρ, v and p.
    pub primitives: &'a [T],
    /// On the lower and the upper face, unless the target has been corrected to it already.
    pub common: Option<[&'a [T]; 2]>,
    /// To the target, which is otherwise overwritten.
    pub adds: bool,
}

/// What is known of a line before its pairs of points are summed.
#[derive(Clone, Copy)]
struct SplitLine<'a, V, const D: usize> {
    line: Line,
    values: &'a [PointValues<V, D>],
    is_close: bool,
    /// The flux at the two ends, and what the common flux has more there.
    at_ends: [State<V, D>; 2],
    jumps: [State<V, D>; 2],
}

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The derivative of the inviscid flux along one axis.
    #[inline(never)]
    pub fn split_term(&self, term: SplitTerm<'_, V::Scalar>, target: &mut [V::Scalar]) {
        let (simd, axis) = (self.simd, term.axis);
        match self.curved {
            None => with_size!(V, if const { D > 1 } { self.kernel.layout.size } else { 0 }, P in [4 5] => {
                vectorised!(simd => self.split_straight_lines::<P>(term, target))
            }, else vectorised!(simd => self.split_straight_lines::<MAX_SIZE>(term, target))),
            Some(curved) => vectorised!(simd => {
                self.split_lines::<MAX_SIZE, _>(term, target, #[inline(always)] |i, j| (curved.term(i, axis) + curved.term(j, axis)) * 0.5)
            }),
        }
    }

    /// Has a copy for each axis, so that no vector is indexed at run time.
    #[inline(always)]
    fn split_straight_lines<const P: usize>(&self, term: SplitTerm<'_, V::Scalar>, target: &mut [V::Scalar]) {
        unrolled!(axis < D => if axis == term.axis {
            self.split_lines::<P, _>(term, target, #[inline(always)] |_, _| Axis(axis));
        });
    }

    /// `direction` gives the mean metric term of two points.
    #[inline(always)]
    fn split_lines<const P: usize, N: Normal<V, D>>(
        &self,
        term @ SplitTerm { axis, primitives, common, .. }: SplitTerm<'_, V::Scalar>,
        target: &mut [V::Scalar],
        direction: impl Fn(usize, usize) -> N,
    ) {
        let (fluid, one) = (self.kernel.fluid, self.constant(1.0));
        let nothing = State::all(one.zero());
        let (mut values, mut sums) = ([point_values(from_primitive_state(fluid, State::all(one))); P], [nothing; P]);
        for (flux_point, line) in self.kernel.layout.lines(axis).enumerate() {
            let line = Line { size: known::<P>(line.size).min(P), ..line };
            let is_close = self.load_point_values(primitives, line, &mut values[..line.size]);
            let (mut at_ends, mut jumps) = ([nothing; 2], [nothing; 2]);
            unrolled!(end < 2 => {
                let at = line.at(end * (line.size - 1));
                let gas = from_primitive_state(fluid, self.state(&primitives[at..]));
                at_ends[end] = inviscid_flux(gas, direction(at / Self::WIDTH, at / Self::WIDTH));
                let on_face = if let Some(common) = common { self.state(&common[end][flux_point * Self::WIDTH..]) } else { nothing };
                jumps[end] = on_face - at_ends[end];
            });
            let found = SplitLine { line, values: &values[..line.size], is_close, at_ends, jumps };
            if const { P < MAX_SIZE } {
                self.sum_by_variable::<P>(term, found, direction(0, 0), target);
            } else {
                self.sum_by_pair(term, found, &direction, &mut sums[..line.size], target);
            }
        }
    }

    /// Returns whether all of them are [`CLOSE`].
    #[inline(always)]
    fn load_point_values(&self, primitives: &[V::Scalar], line: Line, values: &mut [PointValues<V, D>]) -> bool {
        let (mut least, mut most) = ([self.constant(f64::INFINITY); 2], [self.constant(0.0); 2]);
        for (i, own) in values.iter_mut().enumerate() {
            *own = point_values(from_primitive_state(self.kernel.fluid, self.state(&primitives[line.at(i)..])));
            least = [least[0].min(own.density), least[1].min(own.inv_temperature)];
            most = [most[0].max(own.density), most[1].max(own.inv_temperature)];
        }
        !V::any((most[0] - least[0] * CLOSE).max(most[1] - least[1] * CLOSE).exceeds(self.constant(0.0)))
    }

    /// The flux between two points is symmetric, so each pair is taken once.
    #[inline(always)]
    fn sum_by_pair<N: Normal<V, D>>(
        &self,
        SplitTerm { form, axis, adds, .. }: SplitTerm<'_, V::Scalar>,
        SplitLine { line, values, is_close, at_ends, jumps }: SplitLine<'_, V, D>,
        direction: &impl Fn(usize, usize) -> N,
        sums: &mut [State<V, D>],
        target: &mut [V::Scalar],
    ) {
        let (simd, fluid, last) = (self.simd, self.kernel.fluid, line.size - 1);
        for (i, &own) in values.iter().enumerate() {
            let mut sum = jumps[0].mul_add(self.lift(0, i), jumps[1] * self.lift(1, i));
            // On Lobatto points, the rest of the diagonal is zero.
            if i == 0 || i == last {
                sum = (if i == 0 { at_ends[0] } else { at_ends[1] }).mul_add(V::splat(simd, form.pairs[i][i]), sum);
            }
            for (j, (&other, other_sum)) in values[..i].iter().zip(&mut *sums).enumerate() {
                let means = if is_close { close_log_means(fluid, own, other) } else { log_means(fluid, own, other) };
                let flux =
                    two_point_flux(means, own, other, direction(line.at(i) / Self::WIDTH, line.at(j) / Self::WIDTH));
                sum = flux.mul_add(V::splat(simd, form.pairs[i][j]), sum);
                *other_sum = flux.mul_add(V::splat(simd, form.pairs[j][i]), *other_sum);
            }
            sums[i] = sum;
        }
        for (i, &sum) in sums.iter().enumerate() {
            let target = &mut target[line.at(i)..];
            let before = if adds { self.state(target) } else { State::all(self.constant(-0.0)) };
            store_state(target, sum.mul_add(self.scales()[axis], before));
        }
    }

    /// The same for a straight line of `P` points, unrolled. The sums of one variable at a time fit in the registers.
    #[inline(always)]
    fn sum_by_variable<const P: usize>(
        &self,
        SplitTerm { form, axis, adds, .. }: SplitTerm<'_, V::Scalar>,
        SplitLine { line, values, is_close, at_ends, jumps }: SplitLine<'_, V, D>,
        normal: impl Normal<V, D>,
        target: &mut [V::Scalar],
    ) {
        macro_rules! for_pairs {
            ($i:ident, $j:ident => $body:expr) => {
                unrolled!($i < if P < MAX_SIZE { P } else { 0 } => unrolled!($j < if P < MAX_SIZE { P } else { 0 } => if $j < $i { $body }))
            };
        }
        let (fluid, scale) = (self.kernel.fluid, self.scales()[axis]);
        let mut lift = [[scale; 2]; P];
        for (i, lift) in lift.iter_mut().enumerate() {
            *lift = [self.lift(0, i), self.lift(1, i)];
        }
        let mut means = [[[scale; 2]; P]; P];
        if is_close {
            for_pairs!(i, j => means[i][j] = close_log_means(fluid, values[i], values[j]));
        } else {
            for_pairs!(i, j => means[i][j] = log_means(fluid, values[i], values[j]));
        }
        unrolled!(variable < D + 2 => {
            let (mut sums, jumps) = ([scale; P], [jumps[0].variables()[variable], jumps[1].variables()[variable]]);
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = jumps[0].mul_add(lift[i][0], jumps[1] * lift[i][1]);
            }
            sums[0] = at_ends[0].variables()[variable].scale_add(form.pairs[0][0], sums[0]);
            sums[P - 1] = at_ends[1].variables()[variable].scale_add(form.pairs[P - 1][P - 1], sums[P - 1]);
            for_pairs!(i, j => {
                let flux = two_point_flux(means[i][j], values[i], values[j], normal).variables()[variable];
                (sums[i], sums[j]) = (flux.scale_add(form.pairs[i][j], sums[i]), flux.scale_add(form.pairs[j][i], sums[j]));
            });
            let target = &mut target[line.first + variable * V::LEN..][..(P - 1) * line.stride + V::LEN];
            for (i, sum) in sums.into_iter().enumerate() {
                let target = &mut target[i * line.stride..];
                sum.mul_add(scale, if adds { V::load(self.simd, target) } else { scale.zero() }).store(target);
            }
        });
    }
}
