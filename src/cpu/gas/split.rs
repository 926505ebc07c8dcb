//! The volume term in split form. The twin of `shaders/gas/split.wgsl`.

use super::block::Block;
use super::lines::Line;
use super::points::store_state;
use super::tables::SplitForm;
use crate::lanes::Lanes;
use gjfr_core::physics::capturing::from_primitive_state;
use gjfr_core::physics::{
    Axis, CLOSE, Normal, PointValues, State, close_log_means, energy_flux, inviscid_flux, log_means, mass_flux,
    momentum_flux, point_values, two_point_flux,
};
use gjfr_core::scheme::MAX_SIZE;

/// The arguments of [`Block::split_term`].
#[derive(Clone, Copy)]
pub(super) struct SplitTerm<'a, T> {
    pub form: &'a SplitForm<T>,
    pub axis: usize,
    /// ρ, v and p.
    pub primitives: &'a [T],
    /// The common flux on the lower and the upper face, unless the target has been corrected to it already.
    pub common: Option<[&'a [T]; 2]>,
    /// Whether the term is added to the target, which is otherwise overwritten.
    pub adds: bool,
}

/// The flux at the two ends of a line, and the jump there: the common flux minus that flux.
#[derive(Clone, Copy)]
struct Ends<V, const D: usize> {
    fluxes: [State<V, D>; 2],
    jumps: [State<V, D>; 2],
}

/// An unrolled loop over the pairs of `$count` points, with `$j` < `$i`.
macro_rules! for_pairs {
    ($j:ident < $i:ident < $count:expr => $body:expr) => {
        unrolled!($i < $count => unrolled!($j < $count => if $j < $i { $body }))
    };
}

impl<V: Lanes, const D: usize> Block<'_, V, D> {
    /// The derivative of the inviscid flux along one axis. For straight lines the sums are compiled once for each axis, so
    /// that no vector is indexed at run time.
    #[inline(never)]
    pub fn split_term(&self, term: SplitTerm<'_, V::Scalar>, target: &mut [V::Scalar]) {
        let simd = self.simd;
        match self.curved {
            None => with_size!(V, self.kernel.layout.size, P in [4 5] if D > 1 => {
                vectorised!(simd => self.split_unrolled_lines::<P>(term, target))
            }, else vectorised!(simd => unrolled!(axis < D => if axis == term.axis {
                self.split_lines(term, target, #[inline(always)] |_, _| Axis(axis));
            }))),
            Some(curved) => vectorised!(simd => self.split_lines(term, target, #[inline(always)] |i, j| {
                (curved.term(i, term.axis) + curved.term(j, term.axis)) * 0.5
            })),
        }
    }

    /// The split term on lines of any size. `direction` gives the mean metric term of two points.
    #[inline(always)]
    fn split_lines<N: Normal<V, D>>(
        &self,
        term @ SplitTerm { form, axis, primitives, adds, .. }: SplitTerm<'_, V::Scalar>,
        target: &mut [V::Scalar],
        direction: impl Fn(usize, usize) -> N,
    ) {
        let (simd, fluid, nothing) = (self.simd, self.kernel.fluid, State::all(self.constant(-0.0)));
        let (mut values, mut sums) = ([self.placeholder_values(); MAX_SIZE], [nothing; MAX_SIZE]);
        for (flux_point, line) in self.kernel.layout.lines(axis).enumerate() {
            let line = Line { size: line.size.min(MAX_SIZE), ..line };
            let (values, sums) = (&mut values[..line.size], &mut sums[..line.size]);
            let is_close = self.load_point_values(primitives, line, values);
            let Ends { fluxes, jumps } = self.ends(term, flux_point, line, &direction);
            for (i, &own) in values.iter().enumerate() {
                let mut sum = jumps[0].mul_add(self.lift(0, i), jumps[1] * self.lift(1, i));
                // On Lobatto points, the rest of the diagonal is zero.
                if i == 0 || i == line.size - 1 {
                    sum = (if i == 0 { fluxes[0] } else { fluxes[1] }).mul_add(V::splat(simd, form.pairs[i][i]), sum);
                }
                // The flux between two points is symmetric, so each pair is taken once.
                for (j, (&other, other_sum)) in values[..i].iter().zip(&mut *sums).enumerate() {
                    let means =
                        if is_close { close_log_means(fluid, own, other) } else { log_means(fluid, own, other) };
                    let normal = direction(self.point_at(line.at(i)), self.point_at(line.at(j)));
                    let flux = two_point_flux(means, own, other, normal);
                    sum = flux.mul_add(V::splat(simd, form.pairs[i][j]), sum);
                    *other_sum = flux.mul_add(V::splat(simd, form.pairs[j][i]), *other_sum);
                }
                sums[i] = sum;
            }
            for (i, &sum) in sums.iter().enumerate() {
                let target = &mut target[line.at(i)..];
                let before = if adds { self.state(target) } else { nothing };
                store_state(target, sum.mul_add(self.scales()[axis], before));
            }
        }
    }

    /// The split term on straight lines of `P` points.
    #[inline(always)]
    fn split_unrolled_lines<const P: usize>(&self, term: SplitTerm<'_, V::Scalar>, target: &mut [V::Scalar]) {
        let (fluid, mut values) = (self.kernel.fluid, [self.placeholder_values(); P]);
        for (flux_point, line) in self.kernel.layout.lines(term.axis).enumerate() {
            let (line, mut means) = (Line { size: P, ..line }, [[[self.constant(0.0); 2]; P]; P]);
            if self.load_point_values(term.primitives, line, &mut values) {
                for_pairs!(j < i < P => means[i][j] = close_log_means(fluid, values[i], values[j]));
            } else {
                for_pairs!(j < i < P => means[i][j] = log_means(fluid, values[i], values[j]));
            }
            unrolled!(axis < D => if axis == term.axis {
                let ends = self.ends(term, flux_point, line, &|_, _| Axis(axis));
                self.sum_by_variable(SplitTerm { axis, ..term }, line, &values, &means, ends, target);
            });
        }
    }

    /// Initialises an array that each line's values then overwrite.
    #[inline(always)]
    fn placeholder_values(&self) -> PointValues<V, D> {
        point_values(from_primitive_state(self.kernel.fluid, State::all(self.constant(1.0))))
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

    /// The fluxes and the jumps at the ends of a line.
    ///
    /// Keep `direction` a reference. If a `&closure` were passed as `impl Fn`, the call would not be inlined.
    #[inline(always)]
    fn ends<N: Normal<V, D>>(
        &self,
        SplitTerm { primitives, common, .. }: SplitTerm<'_, V::Scalar>,
        flux_point: usize,
        line: Line,
        direction: &impl Fn(usize, usize) -> N,
    ) -> Ends<V, D> {
        let nothing = State::all(self.constant(-0.0));
        let (mut fluxes, mut jumps) = ([nothing; 2], [nothing; 2]);
        unrolled!(end < 2 => {
            let at = line.at(end * (line.size - 1));
            let gas = from_primitive_state(self.kernel.fluid, self.state(&primitives[at..]));
            fluxes[end] = inviscid_flux(gas, direction(self.point_at(at), self.point_at(at)));
            let on_face = if let Some(common) = common { self.state(&common[end][flux_point * self.width..]) } else { nothing };
            jumps[end] = on_face - fluxes[end];
        });
        Ends { fluxes, jumps }
    }

    /// Sums the fluxes of a straight line, given the `means` of its pairs. It takes one variable at a time,
    /// so that the sums fit in the vector registers.
    #[inline(always)]
    fn sum_by_variable<const P: usize>(
        &self,
        SplitTerm { form, axis, adds, .. }: SplitTerm<'_, V::Scalar>,
        line: Line,
        values: &[PointValues<V, D>; P],
        means: &[[[V; 2]; P]; P],
        Ends { fluxes, jumps }: Ends<V, D>,
        target: &mut [V::Scalar],
    ) {
        let (scale, normal) = (self.scales()[axis], Axis(axis));
        let (fluxes, jumps) =
            ([fluxes[0].variables(), fluxes[1].variables()], [jumps[0].variables(), jumps[1].variables()]);
        let mut lift = [[scale; 2]; P];
        for (i, lift) in lift.iter_mut().enumerate() {
            *lift = [self.lift(0, i), self.lift(1, i)];
        }
        unrolled!(variable < D + 2 => {
            let mut sums = [scale; P];
            for (i, sum) in sums.iter_mut().enumerate() {
                *sum = jumps[0][variable].mul_add(lift[i][0], jumps[1][variable] * lift[i][1]);
            }
            sums[0] = fluxes[0][variable].scale_add(form.pairs[0][0], sums[0]);
            sums[P - 1] = fluxes[1][variable].scale_add(form.pairs[P - 1][P - 1], sums[P - 1]);
            for_pairs!(j < i < P => {
                let (left, right, [density, internal]) = (&values[i], &values[j], means[i][j]);
                let mass = mass_flux(density, left, right, normal);
                let flux = match variable {
                    0 => mass,
                    _ if variable <= D => momentum_flux(mass, left, right, normal).0[variable - 1],
                    _ => energy_flux(mass, internal, left, right, normal),
                };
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
