//! One block in one pass: what it reads, and the arrays that it may write.

use super::derivative::{Derivative, ENTRIES, Lines};
use super::geometry::Curved;
use super::kernel::Kernel;
use super::layout::Layout;
use super::neighbours::Side;
use super::points::load_state;
use super::shared::FaceArray;
use crate::lanes::Lanes;
use crate::memory::prefetch;
use gjfr_core::backend::real::Real;
use gjfr_core::physics::{Gradient, State, Vector, absolute};

/// The values on each side of a block. Two dimensions leave the last two empty.
pub(super) type Sides<'a, T> = [&'a [T]; 6];

/// The steps of a stage are its methods. Each takes the arrays that it writes as arguments.
pub(super) struct Block<'a, V: Lanes, const D: usize> {
    pub simd: V::Simd,
    pub kernel: &'a Kernel<V::Scalar>,
    pub index: usize,
    /// The values at one point, with those of the tracers.
    pub width: usize,
    /// The number of the stage within its step.
    pub stage: usize,
    pub sides: &'a [Side],
    pub curved: Option<Curved<'a, V, D>>,
    /// The traces in a first pass, and the fluxes in a second.
    pub read: FaceArray<'a, V::Scalar>,
    /// The kernel's derivatives, unless the block's elements have [adapted](Self::adapt) them.
    pub derivative: Derivative<'a, V::Scalar>,
    pub derivative_from_traces: Derivative<'a, V::Scalar>,
}

impl<'a, V: Lanes, const D: usize> Block<'a, V, D> {
    /// The values of the flow's own variables at one point. Those of any tracers follow them.
    pub const FLOW: usize = (D + 2) * V::LEN;

    #[inline(always)]
    pub fn new(
        simd: V::Simd,
        kernel: &'a Kernel<V::Scalar>,
        index: usize,
        stage: usize,
        read: FaceArray<'a, V::Scalar>,
    ) -> Self {
        let (sides, curved) =
            (kernel.neighbours.sides(index, 2 * D), kernel.geometries.curved(simd, &kernel.layout, index));
        let (derivative, derivative_from_traces) = (kernel.derivative.first(), kernel.derivative_from_traces.first());
        Self {
            simd,
            kernel,
            index,
            width: kernel.layout.stride(0),
            stage,
            sides,
            curved,
            read,
            derivative,
            derivative_from_traces,
        }
    }

    #[inline(always)]
    pub fn constant(&self, value: f64) -> V {
        V::of(self.simd, value)
    }

    #[inline(always)]
    pub fn lanes(&self, bits: u16) -> V::Condition {
        V::condition(self.simd, bits.into())
    }

    /// The flow at the first point of `values`.
    #[inline(always)]
    pub fn state(&self, values: &[V::Scalar]) -> State<V, D> {
        load_state(self.simd, values)
    }

    /// The flow at the first point of `values`, with the reference added.
    #[inline(always)]
    pub fn absolute_state(&self, values: &[V::Scalar]) -> State<V, D> {
        absolute(self.kernel.fluid, self.state(values))
    }

    /// The gradient of the flow, from the first point of each of `D` registers that follow each other.
    #[inline(always)]
    pub fn gradient_at(&self, values: &[V::Scalar], register: usize) -> Gradient<V, D> {
        let mut gradient = [State::all(self.constant(0.0)); D];
        for (axis, derivative) in gradient.iter_mut().enumerate() {
            *derivative = self.state(&values[axis * register..]);
        }
        gradient
    }

    /// The block's own part of the face array that is read.
    #[inline(always)]
    pub fn own(&self, side: usize) -> &'a [V::Scalar] {
        let layout = &self.kernel.layout;
        self.read.view(layout.face_start(self.index, side), layout.face())
    }

    /// dξ/dx along each axis. In a curved block they are one, which leaves derivatives in reference coordinates.
    #[inline(always)]
    pub fn scales(&self) -> [V; D] {
        V::load_array(self.simd, self.kernel.geometries.scales(self.index, D * V::LEN))
    }

    /// 1/J at a point. It is one in a Cartesian block, whose scales take its place.
    #[inline(always)]
    pub fn inv_jacobian(&self, point: usize) -> V {
        if let Some(curved) = self.curved { curved.inv_jacobian(point) } else { self.constant(1.0) }
    }

    /// One over the element's width normal to a side, at a flux point and the solution point `nearest` to it.
    #[inline(always)]
    pub fn inv_width(&self, side: usize, point: usize, nearest: usize) -> V {
        match self.curved {
            Some(curved) => curved.area(side, point) * curved.inv_jacobian(nearest) * 0.5,
            None => V::load(self.simd, self.lines(side / 2).scale) * 0.5,
        }
    }

    #[inline(always)]
    pub fn lines(&self, axis: usize) -> Lines<'a, V> {
        let scale = &self.kernel.geometries.scales(self.index, D * V::LEN)[axis * V::LEN..];
        Lines { simd: self.simd, stride: self.kernel.layout.stride(axis), scale }
    }

    /// h_L′ or h_R′ at a point of a line.
    #[inline(always)]
    pub fn lift(&self, end: usize, point: usize) -> V {
        self.derivative.lift(self.simd, end, point)
    }

    /// The unit normal at a flux point. It points towards larger ξ, as do all fluxes in the face array.
    #[inline(always)]
    pub fn normal(&self, side: usize, point: usize) -> Vector<V, D> {
        if let Some(curved) = self.curved {
            return curved.normal(side, point);
        }
        self.unit_vector(side / 2)
    }

    /// The direction of the flux along a reference axis, at a solution point.
    #[inline(always)]
    pub fn direction(&self, point: usize, axis: usize) -> Vector<V, D> {
        if let Some(curved) = self.curved { curved.term(point, axis) } else { self.unit_vector(axis) }
    }

    /// The number of the point whose values start `at` this place.
    #[inline(always)]
    pub fn point_at(&self, at: usize) -> usize {
        self.kernel.layout.point_at(at)
    }

    /// One variable, which lies `at` this place among `values`.
    #[inline(always)]
    pub fn load(&self, values: &[V::Scalar], at: usize) -> V {
        V::load(self.simd, &values[at..])
    }

    #[inline(always)]
    pub fn unit_vector(&self, axis: usize) -> Vector<V, D> {
        let mut vector = Vector([self.constant(0.0); D]);
        for (index, component) in vector.0.iter_mut().enumerate() {
            *component = self.constant(f64::from(index == axis));
        }
        vector
    }
}

/// What one pass over one block may write.
pub(super) struct Arrays<'a, T> {
    /// See [`Registers`].
    pub registers: &'a mut [T],
    /// The block's part of the face array that is not read, side after side.
    pub written: &'a mut [T],
    /// A ghost face for each side, for the neighbours' values where they cannot be read in place; and then a [`Scratch`].
    pub scratch: &'a mut [T],
}

/// The scratch values of the volume term.
pub(super) struct VolumeScratch<'a, T> {
    /// A register for each axis, which holds a gradient or a flux.
    pub vectors: &'a mut [T],
    /// A register for the primitive variables, since the divergence may take the solution's place.
    pub primitives: &'a mut [T],
    /// A register for the derivative along one axis, while it is blended.
    pub derivative: &'a mut [T],
}

pub(super) struct Scratch<'a, T> {
    pub volume: VolumeScratch<'a, T>,
    /// A face for each side, for the common solution or the common flux.
    pub common: &'a mut [T],
    /// Four registers for the fluxes of a [fused first pass](super::viscous_first_pass).
    pub fluxes: &'a mut [T],
}

impl<'a, T> Scratch<'a, T> {
    /// The values that it needs, with the ghost faces before it, and any adapted weights before those.
    pub fn length(layout: &Layout) -> usize {
        2 * ENTRIES * layout.theta + (layout.dimensions + 6) * layout.register() + 4 * layout.dimensions * layout.face()
    }

    #[inline(always)]
    pub fn new<const D: usize>(layout: &Layout, values: &'a mut [T]) -> Self {
        let (vectors, rest) = values.split_at_mut(D * layout.register());
        let (common, rest) = rest.split_at_mut(2 * D * layout.face());
        let (primitives, rest) = rest.split_at_mut(layout.register());
        let (derivative, fluxes) = rest.split_at_mut(layout.register());
        Self { volume: VolumeScratch { vectors, primitives, derivative }, common, fluxes }
    }
}

/// The weight α of the finite volumes on each line of a block.
///
/// The first vector only tells whether any is above zero. The weights follow by axis and flux point, and mean something
/// only then, so that smooth flow need not touch them.
pub(super) struct Blending<'a, T>(pub &'a mut [T]);

impl<T: Real> Blending<'_, T> {
    #[inline(always)]
    pub fn is_active(&self) -> bool {
        self.0.first().is_some_and(|&flag| flag.into() > 0.0)
    }

    /// The weights of the lines along one of `D` axes, a vector for each. There are none unless it is active.
    #[inline(always)]
    pub fn along<V: Lanes, const D: usize>(&self, axis: usize) -> &[T] {
        let Some(weights) = self.0.get(V::LEN..).filter(|_| self.is_active()) else { return &[] };
        &weights[axis * weights.len() / D..][..weights.len() / D]
    }
}

pub(super) struct Registers<'a, T> {
    pub solution: &'a mut [T],
    /// The integrator's running sum of divergences. Without `u_n`, it is already multiplied by the coming stage's
    /// `keep`.
    pub sum: &'a mut [T],
    /// The solution at the start of the step; empty unless the integrator keeps that.
    pub u_n: &'a mut [T],
    pub blending: Blending<'a, T>,
    /// θ of the step in progress; empty unless each element adapts its correction.
    pub theta: &'a mut [T],
}

impl<'a, T> Registers<'a, T> {
    #[inline(always)]
    pub fn new(layout: &Layout, values: &'a mut [T]) -> Self {
        let (solution, rest) = values.split_at_mut(layout.register());
        let (sum, rest) = rest.split_at_mut(layout.register());
        let (rest, theta) = rest.split_at_mut(rest.len() - layout.theta);
        let (u_n, blending) = rest.split_at_mut(rest.len() - layout.blending);
        Self { solution, sum, u_n, blending: Blending(blending), theta }
    }

    /// Values from here to the next block's.
    #[inline(always)]
    pub fn ahead(&self) -> usize {
        2 * self.solution.len() + self.u_n.len() + self.blending.0.len() + self.theta.len()
    }

    /// Asks for `length` values from `first` on, in the next block's sum and its `u_n`.
    #[inline(always)]
    pub fn prefetch_for_update(&self, first: usize, length: usize) {
        let values = &self.sum[first..][..length];
        prefetch(values, self.ahead());
        if self.keeps_u_n() {
            prefetch(values, self.ahead() + self.sum.len());
        }
    }

    #[inline(always)]
    pub fn keeps_u_n(&self) -> bool {
        !self.u_n.is_empty()
    }

    /// The divergence has no register of its own. It replaces the solution if there is a `u_n`, and else adds to the
    /// sum.
    #[inline(always)]
    pub fn divergence(&mut self) -> &mut [T] {
        self.divergence_and_blending().0
    }

    #[inline(always)]
    pub fn divergence_and_blending(&mut self) -> (&mut [T], &Blending<'a, T>) {
        (if self.keeps_u_n() { self.solution } else { self.sum }, &self.blending)
    }
}
