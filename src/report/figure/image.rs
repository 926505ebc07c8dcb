//! Pictures that are made of pixels, so that their size does not grow with the mesh.

use super::key::colour_at;
use super::{Axis, Figure};
use base64::Engine;

/// The colours of a scale. One more stands for no value.
const LEVELS: u8 = 128;

pub(crate) struct Image {
    pub(super) size: [usize; 2],
    /// Red, green and blue of each colour.
    palette: Vec<u8>,
    /// The colour of each pixel, row by row from the bottom.
    pixels: Vec<u8>,
    colour_bar: Option<(String, [f64; 2])>,
}

impl Image {
    /// Each pixel is an index into `colours`, which are written as #rrggbb.
    pub fn of_colours(size: [usize; 2], colours: &[impl AsRef<str>], pixels: Vec<u8>) -> Self {
        let channels =
            |colour: &str| u32::from_str_radix(colour.trim_start_matches('#'), 16).unwrap_or(0).to_be_bytes();
        let palette = colours.iter().flat_map(|colour| channels(colour.as_ref()).into_iter().skip(1)).collect();
        Self { size, palette, pixels, colour_bar: None }
    }

    /// Pixels whose value is NaN are white.
    pub fn of_values(size: [usize; 2], values: &[f64], label: &str, [low, high]: [f64; 2]) -> Self {
        let colours: Vec<String> = (0..LEVELS)
            .map(|level| colour_at(f64::from(level) / f64::from(LEVELS - 1)))
            .chain(["#ffffff".into()])
            .collect();
        let level = |value: &f64| match (value - low) / (high - low) {
            fraction if fraction.is_nan() => LEVELS,
            fraction => (fraction.clamp(0.0, 1.0) * f64::from(LEVELS - 1)).round() as u8,
        };
        Self {
            colour_bar: Some((label.into(), [low, high])),
            ..Self::of_colours(size, &colours, values.iter().map(level).collect())
        }
    }

    fn png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(&self.palette[..]);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.pixels.rchunks(self.size[0]).collect::<Vec<_>>().concat())?;
        writer.finish().map(|()| bytes)
    }

    /// The image on a white page, with its top left corner and its size there.
    pub(super) fn svg(&self, [x, y]: [f64; 2], [width, height]: [f64; 2]) -> String {
        let data = base64::engine::general_purpose::STANDARD.encode(self.png().expect("the pixels fill the size"));
        format!(
            "<rect width=\"100%\" height=\"100%\" fill=\"white\"/><image x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" \
             height=\"{height:.1}\" preserveAspectRatio=\"none\" href=\"data:image/png;base64,{data}\"/>"
        )
    }
}

impl Figure {
    /// The image fills the ranges of the axes, and the figure takes its shape.
    pub fn of_image(x: Axis, y: Axis, image: Image) -> Self {
        Self { colour_bar: image.colour_bar.clone(), image: Some(image), ..Self::new(x, y) }
    }
}
