//! Pictures of a mesh with its boundaries, and of the flow near its body.

mod shocks;
mod view;

use super::excerpt::{Element, map_elements};
use super::fields::{AVERAGE, paraview_file, tracer_figures};
use super::figure::{BLACK, Figure, Image, Pen, VERMILION};
use super::outline::{Segment, chains, cut, edge};
use super::page::Captioned;
use crate::measure::{Averages, Gradients, mach_number};
use crate::{BlowUp, Results};
use gjfr_core::basis::along_each_axis;
use gjfr_core::error::Result;
use gjfr_core::mesh::{Bounds, Polynomial};
use gjfr_core::physics::{BoundaryKind, primitives};
use gjfr_core::problem::{Gas, linear_interpolation};
use gjfr_core::text::brief;
use itertools::Itertools;
use kuva::plot::scatter::MarkerShape;
use nalgebra::Vector3;
use view::{AXIS_NAMES, Plane, View};

/// Pixels across a picture of the mesh, whose lines must be thin, and across one of the flow.
const MESH_COLUMNS: usize = 1000;
const FLOW_COLUMNS: usize = 600;

/// More boundaries or probes than this cannot be told apart in a picture.
const MOST_NAMED: usize = 16;

/// All the files that these pictures may have, without `.svg`, but for those of shock capturing.
pub(super) const NAMES: [&str; 6] = ["mesh", "mesh-near", "slice", "pressure", "vorticity", "mean-speed"];

pub(super) struct Scene<'a> {
    results: &'a Results,
    gas: &'a Gas,
    plane: Plane,
    domain: Bounds,
    /// The bounds of the boundaries with forces, or else of the walls, if they are small against the domain.
    body: Option<Bounds>,
    /// Each boundary's lines in the plane, parted by NaN.
    outlines: Vec<Vec<(f64, f64)>>,
}

pub(super) fn mark_blow_up(figure: &mut Figure, blow_up: &BlowUp, axes: [usize; 2]) {
    let place = [(blow_up.centre[axes[0]], blow_up.centre[axes[1]])];
    figure.highlight("", place);
    figure.markers(&format!("blows up here at t = {}", brief(blow_up.time)), VERMILION, MarkerShape::Diamond, place);
}

/// The axis that a body extends along most evenly: its normals have the least part along it.
fn spanwise_axis(gas: &Gas, faces: &[(usize, usize)]) -> usize {
    let sample = faces.iter().step_by(1 + faces.len() / 2000).filter(|_| gas.dimensions() == 3);
    let facing: Vector3<f64> =
        sample.flat_map(|&(element, side)| gas.outward_normals(element, side)).map(|normal| normal.abs()).sum();
    [2, 1, 0].into_iter().find(|&axis| facing[axis] <= facing.min() + 0.05 * facing.max()).unwrap_or(2)
}

/// The range of the values without the rarest, so that a singular corner does not take all the colours. A signed range is symmetric.
fn colour_range(values: &[f64], is_signed: bool) -> [f64; 2] {
    let mut sample = values.iter().step_by(7).copied().filter(|value| value.is_finite()).collect_vec();
    sample.sort_by(f64::total_cmp);
    let tail = sample.len() / if is_signed { 100 } else { 500 };
    let [low, high] =
        [tail, sample.len().saturating_sub(tail + 1)].map(|index| sample.get(index).copied().unwrap_or(0.0));
    // Where only thin layers have vorticity, the percentiles would be those of the noise around them.
    let size = sample.iter().map(|value| 0.05 * value.abs()).fold(high.max(-low), f64::max);
    let [low, high] = if is_signed { [-size, size] } else { [low, high] };
    let margin = if high - low > 1e-9 * low.abs() { 0.0 } else { (0.05 * low.abs()).max(f64::from(low == 0.0)) };
    [low - margin, high + margin]
}

impl<'a> Scene<'a> {
    pub fn new(results: &'a Results, gas: &'a Gas) -> Self {
        let (faces, domain) = (gas.faces_by_boundary(), gas.mesh.bounds());
        // Beside walls with friction, slip walls are planes of symmetry or the sides of a tunnel.
        let has_friction = |&wall: &usize| gas.boundaries[wall].kind != BoundaryKind::SlipWall;
        let candidates =
            [gas.monitors.forces.clone(), gas.surfaces().into_iter().filter(has_friction).collect(), gas.surfaces()];
        let of_body = candidates.into_iter().find(|walls| !walls.is_empty()).unwrap_or_default();
        let of_body = of_body.into_iter().flat_map(|boundary| &faces[boundary]).copied().collect_vec();
        let body = Bounds::of(
            of_body.iter().flat_map(|&(element, side)| gas.mesh.positions_on(element, side, &[-1.0, 0.0, 1.0])),
        );

        let normal = spanwise_axis(gas, &of_body);
        let axes = [[1, 2, 0], [0, 2, 1], [0, 1, 2]][normal];
        let across = |bounds: Bounds| bounds.size()[axes[0]].max(bounds.size()[axes[1]]);
        let body = Some(body).filter(|&body| !of_body.is_empty() && across(body) < 0.3 * across(domain));
        // A little off the middle, where faces of the mesh are likely to lie.
        let middle = body.unwrap_or(domain).centre()[normal] + 1e-5 * body.unwrap_or(domain).size()[normal];
        let level = results.blow_up.as_ref().and_then(|blow_up| blow_up.centre.get(normal).copied()).unwrap_or(middle);
        let plane = Plane { axes, level };

        let outline = |faces: &Vec<(usize, usize)>| {
            let pieces = (400 / faces.len().max(1)).clamp(1, 8);
            let in_plane = |&face| {
                if gas.dimensions() == 2 { edge(&gas.mesh, face, pieces) } else { cut(&gas.mesh, face, normal, level) }
            };
            let segments: Vec<Segment> = faces.iter().flat_map(in_plane).collect();
            let line = |chain: Vec<usize>| {
                let points =
                    [segments[chain[0]][0]].into_iter().chain(chain.into_iter().map(|index| segments[index][1]));
                points.map(|point| plane.project(point)).chain([(f64::NAN, f64::NAN)])
            };
            chains(&segments).into_iter().flat_map(line).collect()
        };
        Self { results, gas, plane, domain, body, outlines: faces.iter().map(outline).collect() }
    }

    /// The body with `around` times its size on all sides, and `behind` times more downstream.
    fn near_body(&self, around: f64, behind: f64) -> Option<Bounds> {
        let (body, [right, up, _]) = (self.body?, self.plane.axes);
        let length = body.size()[right].max(body.size()[up]);
        let wake =
            self.gas.uniform_stream().map_or(Vector3::x(), |stream| stream.velocity.normalize()) * behind * length;
        let near = body.join(Bounds { low: body.low + wake, high: body.high + wake });
        let margin = Vector3::repeat(around * length);
        Some(Bounds {
            low: (near.low - margin).sup(&self.domain.low),
            high: (near.high + margin).inf(&self.domain.high),
        })
    }

    fn plane_in_words(&self) -> String {
        let Plane { axes, level } = self.plane;
        let level = if level.abs() < 2e-5 * self.domain.size()[axes[2]] { 0.0 } else { level };
        if self.gas.dimensions() == 3 {
            format!("on {} = {}", AXIS_NAMES[axes[2]], gjfr_core::text::significant(level, 3))
        } else {
            String::new()
        }
    }

    /// Pictures of the whole mesh, and of its part near the body.
    pub fn mesh_pictures(&self) -> Vec<Captioned> {
        let whole =
            self.mesh_picture(self.domain).captioned(NAMES[0], "The mesh as it is solved on, with its boundaries.");
        let near =
            self.near_body(0.7, 0.5).map(|near| self.mesh_picture(near).captioned(NAMES[1], "The mesh near the body."));
        [whole].into_iter().chain(near).collect()
    }

    fn mesh_picture(&self, wanted: Bounds) -> Figure {
        let view = View::new(&self.gas.mesh, self.plane, wanted, MESH_COLUMNS);
        let mut owners = vec![None; view.size[0] * view.size[1]];
        view.elements
            .iter()
            .for_each(|(element, pixels)| pixels.iter().for_each(|pixel| owners[pixel.0] = Some(*element)));
        let colour = |pixel: usize| match owners[pixel] {
            None => 0,
            own => {
                1 + u8::from(
                    [1, view.size[0]].iter().any(|step| owners.get(pixel + step).is_some_and(|&other| other != own)),
                )
            }
        };
        let pixels = (0..owners.len()).map(colour).collect();
        let mut figure = view.figure(Image::of_colours(view.size, &["#ffffff", "#f1f1f1", "#555555"], pixels));

        let is_in_view = |&(x, y): &(f64, f64)| {
            let (low, high) = (self.plane.project(view.bounds.low), self.plane.project(view.bounds.high));
            (low.0..=high.0).contains(&x) && (low.1..=high.1).contains(&y)
        };
        let count = self.outlines.len().min(MOST_NAMED);
        for (index, (condition, outline)) in self.gas.boundaries.iter().zip(&self.outlines).take(count).enumerate() {
            let label = format!("{} ({})", condition.name, condition.kind.description().name);
            if outline.iter().any(is_in_view) {
                figure.line(&label, Pen::series(index, count).wide(), outline.iter().copied());
            }
        }
        figure.note_sample(count, self.outlines.len(), "boundaries", "the table has");
        if self.outlines.iter().any(Vec::is_empty) {
            figure.note("Boundaries that do not meet this plane are only in the table.");
        }
        for probe in self.gas.monitors.probes.iter().take(MOST_NAMED) {
            for place in Some(self.plane.project(probe.position.into())).into_iter().filter(is_in_view) {
                figure.markers("", BLACK, MarkerShape::Circle, [place]);
                figure.label(&probe.name, place);
            }
        }
        figure.title(&self.plane_in_words());
        figure
    }

    /// Three quantities at each pixel, from their `values` at an element's solution points. Outside the mesh they are NaN.
    fn sample(
        &self,
        view: &View,
        with_averages: bool,
        values: &(dyn Fn(&Element<'_>) -> Vec<Vector3<f64>> + Sync),
    ) -> Result<Vec<Vector3<f64>>> {
        let (gas, points, indicator) = (self.gas, self.gas.scheme.points(), self.gas.indicator());
        let in_element = |index: usize, element: &Element<'_>| {
            let (values, pixels) = (values(element), &view.elements[index].1);
            let polynomial = Polynomial::new(gas.dimensions(), points, &values);
            let is_rough = indicator.as_ref().is_some_and(|indicator| indicator.acts_in(element.values()));
            let linear = |xi: Vector3<f64>| {
                let rows = [xi.x, xi.y, xi.z].map(|xi| linear_interpolation(points, &[xi]));
                along_each_axis(&rows.each_ref()[..gas.dimensions()], &values)[0]
            };
            pixels
                .iter()
                .map(|&(pixel, xi)| (pixel, if is_rough { linear(xi) } else { polynomial.at(xi).0 }))
                .collect_vec()
        };
        let mut sampled = vec![Vector3::repeat(f64::NAN); view.size[0] * view.size[1]];
        let elements = view.elements.iter().map(|element| element.0).collect_vec();
        map_elements(self.results, gas, &elements, with_averages, &in_element)?
            .into_iter()
            .flatten()
            .for_each(|(pixel, value)| sampled[pixel] = value);
        Ok(sampled)
    }

    /// The view of the flow near the body, and of any blow-up.
    fn flow_view(&self, columns: usize) -> View {
        let blow_up = self.results.blow_up.as_ref();
        let place = blow_up.map(|blow_up| Vector3::from_fn(|axis, _| blow_up.centre.get(axis).copied().unwrap_or(0.0)));
        let wanted = self.near_body(2.0, 6.0).unwrap_or(self.domain).join(Bounds::of(place));
        View::new(&self.gas.mesh, self.plane, wanted, columns)
    }

    /// A picture of the flow, with the walls drawn over it.
    fn flow_figure(&self, view: &View, image: Image, when: &str) -> Figure {
        let mut figure = view.figure(image);
        for boundary in self.gas.surfaces() {
            figure.line("", Pen::thin(BLACK), self.outlines[boundary].iter().copied());
        }
        if let Some(blow_up) = &self.results.blow_up {
            mark_blow_up(&mut figure, blow_up, [self.plane.axes[0], self.plane.axes[1]]);
        }
        figure.title(&[when, &self.plane_in_words()].into_iter().filter(|part| !part.is_empty()).join(", "));
        figure
    }

    /// The Mach number, the pressure, the vorticity and the tracers at the end, and any mean speed.
    pub fn flow_pictures(&self) -> Result<Vec<Captioned>> {
        let (gas, end) = (self.gas, self.results.experiment().schedule.end());
        let view = self.flow_view(FLOW_COLUMNS);
        let picture = |values: Vec<f64>, label: &str, is_signed: bool, when: &str| {
            self.flow_figure(&view, Image::of_values(view.size, &values, label, colour_range(&values, is_signed)), when)
        };

        let sampled = self.sample(&view, false, &|element| {
            let at_point = |(point, gradient)| {
                let pressure = primitives(gas.fluid, gas.state_at(element.values(), point)).pressure;
                Vector3::new(
                    mach_number(gas, element.values(), point),
                    pressure,
                    Gradients::curl(&gradient)[self.plane.axes[2]],
                )
            };
            element.gradients.of_velocity(element.state, element.number).into_iter().enumerate().map(at_point).collect()
        })?;
        let vorticity = format!("vorticity about {}", AXIS_NAMES[self.plane.axes[2]]);
        let when = self.results.last_state_in_words();
        let mut pictures = Vec::new();
        for (index, label) in ["Mach number", "pressure", &vorticity].into_iter().enumerate() {
            let values = sampled.iter().map(|value| if index == 0 { value.x.abs() } else { value[index] }).collect();
            let more = if index == 0 {
                " The colours leave out rare extremes. fields.pvd opens the whole flow in ParaView."
            } else {
                ""
            };
            let figure = picture(values, label, index == 2, &format!("t = {}", brief(end)));
            pictures.push(figure.captioned(NAMES[2 + index], format!("The {label} {when}.{more}")));
        }
        for (file, tracer, variable) in
            itertools::izip!(tracer_figures(gas), &gas.tracers, gas.system().tracer_variables())
        {
            let concentration = |element: &Element<'_>| {
                let values = gas.primitives(element.values());
                values[variable * gas.element_points()..][..gas.element_points()]
                    .iter()
                    .map(|&c| Vector3::repeat(c))
                    .collect()
            };
            let values = self.sample(&view, false, &concentration)?.iter().map(|value| value.x).collect();
            let figure = picture(values, &tracer.name, false, &format!("t = {}", brief(end)));
            pictures.push(figure.captioned(file, format!("The concentration of {} {when}.", tracer.name)));
        }
        if let Some(averages) = Averages::new(gas, &self.results.outcome.record, &[]) {
            let velocity = |element: &Element<'_>| {
                let mean = element.averages.map_or(Vec::new(), |averages| averages.mean(element.number));
                (0..gas.element_points()).map(|point| gas.state_at(&mean, point).momentum.0.into()).collect()
            };
            let speeds = self.sample(&view, true, &velocity)?.iter().map(Vector3::norm).collect();
            let figure = picture(
                speeds,
                "speed of the mean flow",
                false,
                &format!("t = {} to {}", brief(averages.span[0]), brief(averages.span[1])),
            );
            let file = paraview_file(self.results, AVERAGE);
            pictures.push(figure.captioned(NAMES[5], format!("The mean flow. {file} has all means and fluctuations.")));
        }
        Ok(pictures)
    }
}
