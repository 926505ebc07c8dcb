//! Measures one block for the monitors. The twin of `shaders/gas/measuring.wgsl`.

use super::block::{Arrays, Block, Registers, Scratch, Sides};
use super::common_flux::BlockGradient;
use super::derivative::ENTRIES;
use crate::lanes::{Lanes, MAX_LANES};
use crate::memory::prefetch;
use gjfr_core::backend::monitoring::{BOUNDARY_VALUES, Channels, SURFACE_BLOCK, SURFACE_VALUES, boundary_values};
use gjfr_core::backend::real::Real;
use gjfr_core::mesh::outward;
use gjfr_core::physics::boundary::ViscousValues;
use gjfr_core::physics::monitoring::{
    Departure, Scales, boundary_flux, departure, flow_integrands, gradient_integrands, next_covariance,
};
use gjfr_core::physics::{Primitives, State, primitives, select};

/// A flux point on a boundary has a vector for each of its values, and then those of its running averages.
pub(super) const BOUNDARY_VECTORS: usize = BOUNDARY_VALUES + SURFACE_BLOCK;

/// The averages are fetched so many points before their turn.
const POINTS_AHEAD: usize = 4;

/// What all blocks share in one measurement.
pub(super) struct Sampling<'a, T> {
    pub scales: Scales,
    /// The quadrature weight of each point of an element.
    pub weights: &'a [T],
    /// The share of the averages' time that this sample ends, if they take it.
    pub share: Option<f64>,
    /// Whether the blocks go on from their gradient through the first pass of the next step.
    pub takes_first_pass: bool,
}

/// What is kept for one block.
pub(super) struct Measured<T> {
    /// A bit for each lane that is not padding.
    pub lanes: u16,
    /// The block's part of each of the [`Channels`].
    pub channels: Vec<f64>,
    /// A bit for each lane in which shock capturing acts.
    pub rough: u64,
    /// A bit for each side that meets a monitored surface.
    pub sides: u8,
    /// The [vectors](BOUNDARY_VECTORS) of each flux point of those sides.
    pub boundaries: Vec<T>,
}

impl<'a, V: Lanes, const D: usize> Block<'a, V, D> {
    /// The block must read the traces. Its `averages` have a vector for each field, point after point.
    #[inline(always)]
    pub fn measure(
        &mut self,
        sampling: &Sampling<'_, V::Scalar>,
        Arrays { registers, written: parts, scratch }: Arrays<'a, V::Scalar>,
        averages: &mut [V::Scalar],
        measured: &mut Measured<V::Scalar>,
    ) {
        let (simd, layout) = (self.simd, &self.kernel.layout);
        let (for_weights, scratch) = scratch.split_at_mut(2 * ENTRIES * layout.theta);
        if let Some(tables) = &self.kernel.sensor {
            self.adapt(tables, [true, true], Registers::new(layout, registers), for_weights);
        }
        let (mut ghosts, scratch) = scratch.split_at_mut(2 * D * layout.face());
        let mut outer: Sides<'_, _> = [&[]; 6];
        for (index, side) in self.sides.iter().enumerate() {
            outer[index] = match side.in_place[0].filter(|_| side.reads_across[0]) {
                Some(number) => self.read.view(number as usize * layout.face(), layout.face()),
                None => self.fill_ghost(index, &mut ghosts),
            };
        }
        let (mut registers, mut scratch) = (Registers::new(layout, registers), Scratch::new::<D>(layout, scratch));
        let is_fused = sampling.takes_first_pass && self.takes_fused_first_pass(&registers);
        if is_fused {
            self.fused_first_pass(&outer, &mut registers, parts, &mut scratch);
        } else {
            self.physical_gradient(&registers, &outer, &mut scratch.volume, scratch.common);
        }
        let solution = if is_fused && registers.keeps_u_n() { &*registers.u_n } else { &*registers.solution };
        let Scratch { volume, common, .. } = &mut scratch;
        let gradient =
            BlockGradient { values: volume.vectors, blending: Some(&registers.blending).filter(|own| own.is_active()) };

        let sides = (0..2 * D).filter(|side| measured.sides >> side & 1 == 1);
        let side_length = layout.flux_points() * BOUNDARY_VECTORS * V::LEN;
        for (side, values) in sides.zip(measured.boundaries.chunks_exact_mut(side_length)) {
            vectorised!(simd => self.measure_boundary(side, sampling.share, gradient, [&mut *common, &mut *volume.primitives], values));
        }
        vectorised!(simd => {
            self.integrate(sampling, [solution, gradient.values], [averages, volume.derivative], measured);
            self.measure_tracers(sampling, solution, [averages, volume.derivative], measured);
            let weights = gradient.blending.map_or(&[][..], |blending| &blending.0[V::LEN..]);
            let mut alpha = self.constant(0.0);
            for weights in weights.chunks_exact(V::LEN) {
                alpha = alpha.max(V::load(simd, weights));
            }
            measured.rough = V::bits(alpha.exceeds(self.constant(0.0))) & u64::from(measured.lanes);
            let theta = if registers.theta.is_empty() { self.constant(0.0) } else { V::load(simd, registers.theta) };
            measured.channels[Channels::NAMED - 2] = measured.rough.count_ones().into();
            measured.channels[Channels::NAMED - 1] = self.sum_of_lanes(theta, measured.lanes);
        });
        if sampling.takes_first_pass && !is_fused {
            self.riemann_flux(&outer, parts);
            self.finish_first_pass(&outer, &mut registers, parts, scratch);
        }
    }

    /// Finds the `values` at the flux points of a side. `faces` has room for two faces, and `viscous` for one.
    #[inline(always)]
    fn measure_boundary(
        &self,
        side: usize,
        share: Option<f64>,
        gradient: BlockGradient<'_, V::Scalar>,
        [faces, viscous]: [&mut [V::Scalar]; 2],
        values: &mut [V::Scalar],
    ) {
        let (fluid, length) = (self.kernel.fluid, self.kernel.layout.face());
        let ((state, held), viscous) = (faces[..2 * length].split_at_mut(length), &mut viscous[..length]);
        // The lanes that are on no boundary keep a physical state.
        state.copy_from_slice(self.own(side));
        held.copy_from_slice(self.own(side));
        viscous.fill(V::Scalar::default());
        self.apply_inviscid_conditions(side, false, state);
        self.apply_viscous_conditions(side, None, held);
        self.apply_viscous_conditions(side, Some(gradient), viscous);
        for (point, values) in values.chunks_exact_mut(BOUNDARY_VECTORS * V::LEN).enumerate() {
            let at = point * self.width;
            let (held, flux) = (primitives(fluid, self.state(&held[at..])), self.state(&viscous[at..]) * outward(side));
            let (normal, gas) = (self.normal(side, point) * outward(side), primitives(fluid, self.state(&state[at..])));
            let found = boundary_values(boundary_flux(normal, gas, ViscousValues { held, flux }));
            let (values, block) = values.split_at_mut(BOUNDARY_VALUES * V::LEN);
            V::store_array(&found, values);
            let Some(share) = share.map(|share| self.constant(share)) else { continue };
            let [last, means, variance] = split_block(block, SURFACE_VALUES * V::LEN);
            for (value, &sample) in found[..SURFACE_VALUES].iter().enumerate() {
                let own = self.add_to_mean(share, sample, &mut last[value * V::LEN..], &mut means[value * V::LEN..]);
                if value == 0 {
                    self.add_to_covariance(share, [own; 2], variance);
                }
            }
        }
    }

    /// Updates the `last` sample and the `mean`, at the start of each.
    #[inline(always)]
    fn add_to_mean(&self, share: V, sample: V, last: &mut [V::Scalar], mean: &mut [V::Scalar]) -> Departure<V> {
        let before = self.load(mean, 0);
        let own = departure(before, self.load(last, 0), sample);
        sample.store(last);
        own.of_mean.mul_add(share, before).store(mean);
        own
    }

    /// Updates the covariance at the start of `block`, and returns the one before.
    #[inline(always)]
    fn add_to_covariance(&self, share: V, [one, other]: [Departure<V>; 2], block: &mut [V::Scalar]) -> V {
        let before = self.load(block, 0);
        next_covariance(share, before, one, other).store(block);
        before
    }

    /// Adds the flow at a point to its `block` of averages. Returns the two members of the variation of the density, of the
    /// velocity and of the pressure.
    #[inline(always)]
    fn add_flow(&self, share: V, gas: Primitives<V, D>, block: &mut [V::Scalar]) -> [V; 6] {
        let samples =
            State { density: gas.state.density, momentum: gas.velocity, energy: gas.gauge_pressure }.variables();
        let (mut departures, mut variations) =
            ([Departure { of_mean: share, half_change: share }; 5], [share.zero(); 6]);
        let [last, means, covariances] = split_block(block, self.width);
        let (variances, shear) = covariances.split_at_mut(self.width);
        // With lengths that are constants, the loop checks no bounds.
        let (last, means, variances) =
            (&mut last[..Self::FLOW], &mut means[..Self::FLOW], &mut variances[..Self::FLOW]);
        unrolled!(variable < D + 2 => {
            let at = variable * V::LEN;
            let own = self.add_to_mean(share, samples[variable], &mut last[at..], &mut means[at..]);
            let variance = self.add_to_covariance(share, [own; 2], &mut variances[at..]);
            let kind = 2 * (usize::from(variable > 0) + usize::from(variable > D));
            variations[kind] = own.half_change.mul_add(own.half_change * 4.0, variations[kind]);
            variations[kind + 1] = variations[kind + 1] + variance;
            departures[variable] = own;
        });
        for (index, [one, other]) in [[1, 2], [2, 3], [1, 3]].into_iter().take([0, 1, 3][D - 1]).enumerate() {
            self.add_to_covariance(share, [departures[one], departures[other]], &mut shear[index * V::LEN..]);
        }
        variations
    }

    /// The channels and the averages of the flow. Leaves the volume that each point stands for in `volumes`.
    #[inline(always)]
    fn integrate(
        &self,
        &Sampling { scales, weights, share, .. }: &Sampling<'_, V::Scalar>,
        [solution, gradient]: [&[V::Scalar]; 2],
        [averages, volumes]: [&mut [V::Scalar]; 2],
        measured: &mut Measured<V::Scalar>,
    ) {
        let (fluid, zero, block_length) = (self.kernel.fluid, self.constant(0.0), averages.len() / weights.len());
        let mut inv_volume = self.constant(1.0);
        for scale in self.scales() {
            inv_volume = inv_volume * (scale * scales.length);
        }
        let (mut sums, mut totals, mut maxima) = ([zero; 5], State::all(zero), [zero; 7]);
        let volume = self.constant(1.0) / inv_volume;
        let share = share.map(|share| self.constant(share));
        for (point, (values, &weight)) in solution.chunks_exact(self.width).zip(weights).enumerate() {
            let volume = match self.curved {
                Some(curved) => V::splat(self.simd, weight) / (curved.inv_jacobian(point) * inv_volume),
                None => volume.scale(weight),
            };
            volume.store(&mut volumes[point * V::LEN..]);
            // Fetching the averages takes as long as all the arithmetic, so the requests are spread between its parts.
            let block = &mut averages[point * block_length..][..block_length];
            let fetch = |part: &[V::Scalar]| prefetch(part, POINTS_AHEAD * block_length);
            if share.is_some() {
                fetch(&block[..Self::FLOW]);
            }
            let gas = primitives(fluid, self.state(values));
            let [kinetic_energy, entropy, mach] = flow_integrands(fluid, scales, gas);
            if share.is_some() {
                fetch(&block[Self::FLOW..][..Self::FLOW]);
            }
            let gradient = self.gradient_at(&gradient[point * self.width..], solution.len());
            let [enstrophy, work] = gradient_integrands(fluid, scales, gas, gradient);
            let integrands = [self.constant(1.0), kinetic_energy, entropy, enstrophy, work];
            unrolled!(sum < 5 => sums[sum] = integrands[sum].mul_add(volume, sums[sum]));
            (totals, maxima[0]) = (gas.state.mul_add(volume, totals), maxima[0].max(mach));
            let Some(share) = share else { continue };
            fetch(&block[2 * Self::FLOW..][..Self::FLOW]);
            let variations = self.add_flow(share, gas, block);
            fetch(&block[3 * Self::FLOW..]);
            for (most, value) in maxima[1..].iter_mut().zip(variations) {
                *most = most.max(value);
            }
        }
        let (channels, largest) = measured.channels.split_at_mut(Channels::NAMED + self.width / V::LEN);
        for (channel, sum) in channels.iter_mut().zip(sums) {
            *channel = self.sum_of_lanes(sum, measured.lanes);
        }
        for (channel, total) in channels[Channels::NAMED..][..D + 2].iter_mut().zip(totals.variables()) {
            *channel = self.sum_of_lanes(total, measured.lanes);
        }
        for (channel, most) in largest.iter_mut().zip(maxima) {
            *channel = Self::largest_lane(most);
        }
    }

    /// The channels and the averages of the tracers, given the volume that each point stands for.
    #[inline(always)]
    fn measure_tracers(
        &self,
        &Sampling { weights, share, .. }: &Sampling<'_, V::Scalar>,
        solution: &[V::Scalar],
        [averages, volumes]: [&mut [V::Scalar]; 2],
        measured: &mut Measured<V::Scalar>,
    ) {
        let (channels, largest) = measured.channels.split_at_mut(Channels::NAMED + self.width / V::LEN);
        for ((offset, _), largest) in self.tracers().zip(largest[7..].chunks_exact_mut(2)) {
            let [mut total, mut change, mut variance] = [self.constant(0.0); 3];
            for (point, values) in solution.chunks_exact(self.width).enumerate() {
                total = self.load(values, offset).mul_add(self.load(volumes, point * V::LEN), total);
                let Some(share) = share.map(|share| self.constant(share)) else { continue };
                let first = point * (averages.len() / weights.len()) + offset;
                let [last, mean, own_variance] = split_block(&mut averages[first..], self.width);
                let own = self.add_to_mean(share, self.concentration(values, offset), last, mean);
                change = change.max(own.half_change * own.half_change * 4.0);
                variance = variance.max(self.add_to_covariance(share, [own; 2], own_variance));
            }
            channels[Channels::NAMED + offset / V::LEN] = self.sum_of_lanes(total, measured.lanes);
            largest.copy_from_slice(&[Self::largest_lane(change), Self::largest_lane(variance)]);
        }
    }

    #[inline(always)]
    fn sum_of_lanes(&self, vector: V, lanes: u16) -> f64 {
        join_lanes(select(self.constant(0.0), vector, self.lanes(lanes)), |one, other| one + other)
    }

    #[inline(always)]
    fn largest_lane(vector: V) -> f64 {
        join_lanes(vector, |one, other| if one > other { one } else { other })
    }
}

/// The last samples of a block of averages, its means, and its covariances. The first two are so `long`.
#[inline(always)]
fn split_block<T>(block: &mut [T], long: usize) -> [&mut [T]; 3] {
    let (last, rest) = block.split_at_mut(long);
    let (means, covariances) = rest.split_at_mut(long);
    [last, means, covariances]
}

/// Joins the lanes in pairs, so that few operations wait for each other.
#[inline(always)]
fn join_lanes<V: Lanes>(vector: V, join: impl Fn(f64, f64) -> f64) -> f64 {
    let (mut lanes, mut values) = ([V::Scalar::of(0.0); MAX_LANES], [0.0; MAX_LANES]);
    vector.store(&mut lanes);
    for lane in 0..V::LEN {
        values[lane] = lanes[lane].into();
    }
    unrolled!(level < 4 => for lane in 0..V::LEN >> (level + 1) {
        values[lane] = join(values[lane], values[lane + (V::LEN >> (level + 1))]);
    });
    values[0]
}
