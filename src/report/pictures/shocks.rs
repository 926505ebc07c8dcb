//! Pictures of shocks: a numerical schlieren image, and where shock capturing acts.

use super::{Image, Scene, colour_range};
use crate::report::page::Captioned;
use gjfr_core::error::Result;
use gjfr_core::text::brief;
use itertools::Itertools;
use nalgebra::Vector3;

const COLUMNS: usize = 900;
const GREYS: u8 = 64;

/// The brightness is exp(−k |∇ρ| / max |∇ρ|) with this k, which brings out weak waves beside strong ones.
const CONTRAST: f64 = 6.0;

/// |∇ρ| at each pixel, by differences over `reach` pixels to either side, so that jumps between elements count too.
fn gradient_sizes(densities: &[f64], [columns, rows]: [usize; 2], reach: usize) -> Vec<f64> {
    let at_pixel = |pixel: usize| {
        let slope = |index: usize, count: usize, stride: usize| {
            // As far as the fluid goes.
            let inside = |steps: usize, other: &dyn Fn(usize) -> usize| {
                (1..=reach.min(steps)).take_while(|&step| !densities[other(step)].is_nan()).count()
            };
            let before = inside(index, &|step| pixel - step * stride);
            let after = inside(count - 1 - index, &|step| pixel + step * stride);
            (densities[pixel + after * stride] - densities[pixel - before * stride]) / (before + after).max(1) as f64
        };
        let size = slope(pixel % columns, columns, 1).hypot(slope(pixel / columns, rows, columns));
        if densities[pixel].is_nan() { f64::NAN } else { size }
    };
    (0..densities.len()).map(at_pixel).collect()
}

impl Scene<'_> {
    /// The two pictures, if the run has shock capturing.
    pub fn shock_pictures(&self) -> Result<Vec<Captioned>> {
        let gas = self.gas;
        let Some(indicator) = gas.indicator() else { return Ok(Vec::new()) };
        let (view, when) =
            (self.flow_view(COLUMNS), format!("t = {}", brief(self.results.experiment().schedule.end())));
        let sampled = self.sample(&view, false, &|element| {
            let values = element.values();
            values
                .iter()
                .zip(indicator.blending(values))
                .map(|(&density, weight)| Vector3::new(density, weight, 0.0))
                .collect()
        })?;
        let [densities, weights] = [0, 1].map(|i| sampled.iter().map(|values| values[i]).collect_vec());

        let covered: usize = view.elements.iter().map(|element| element.1.len()).sum();
        let spacing = (covered as f64 / view.elements.len().max(1) as f64).sqrt() / gas.scheme.size() as f64;
        let sizes = gradient_sizes(&densities, view.size, (spacing / 2.0).ceil() as usize);
        // The floor keeps the round-off of a uniform flow from filling the scale.
        let strongest = colour_range(&sizes, false)[1].max(1e-6 * colour_range(&densities, false)[1]);
        let shade = |size: &f64| match (-CONTRAST * size / strongest).exp() {
            brightness if brightness.is_nan() => GREYS,
            brightness => (brightness * f64::from(GREYS - 1)).round() as u8,
        };
        let grey = |level: u8| format!("#{0:02x}{0:02x}{0:02x}", u32::from(level) * 255 / u32::from(GREYS - 1));
        let colours = (0..GREYS).map(grey).chain(["#dde6f0".into()]).collect_vec();
        let schlieren = Image::of_colours(view.size, &colours, sizes.iter().map(shade).collect());
        let blending = Image::of_values(view.size, &weights, "blending weight", [0.0, 1.0]);
        Ok(vec![
            self.flow_figure(&view, schlieren, &when)
                .captioned("schlieren", "A schlieren picture: the steeper the density, the darker."),
            self.flow_figure(&view, blending, &when)
                .captioned("blending", "Where shock capturing acts. At 0 the scheme is left as it is."),
        ])
    }
}
