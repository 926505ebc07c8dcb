//! One style for all figures, drawn as SVG by kuva.

mod axis;
mod image;
mod key;
mod pen;
mod render;

pub(crate) use axis::Axis;
pub(crate) use image::Image;
pub(crate) use key::ColourScale;
pub(crate) use kuva::plot::scatter::MarkerShape;
pub(crate) use pen::{BLACK, BLUE, GREEN, GREY, Pen, SKY, VERMILION};

use itertools::Itertools;
use key::{BELOW_FLOOR, NO_VALUE, Sample, colour_at};
use kuva::plot::{BandPlot, ColorMap, Heatmap, LinePlot, LineStyle, ScatterPlot};
use kuva::render::annotations::TextAnnotation;
use kuva::render::plots::Plot;
use pen::DASHES;
use std::sync::Arc;

/// Longer lines are thinned to about this many points, more than a page can show.
const MOST_POINTS: usize = 6000;

/// A line with more points has markers on only about [`MARKS`] of them.
const MOST_MARKED: usize = 20;
const MARKS: usize = 7;

const MARKER_SIZE: f64 = 4.0;

pub(crate) struct Figure {
    x: Axis,
    y: Axis,
    plots: Vec<Plot>,
    /// Everything drawn, for the axes that fit themselves to it.
    points: Vec<(f64, f64)>,
    labels: Vec<TextAnnotation>,
    legend: Vec<(String, Sample)>,
    /// The colour bar's label and range, if the figure has one.
    colour_bar: Option<(String, [f64; 2])>,
    title: Option<String>,
    equal_scales: bool,
    /// It fills the axes, beneath all else.
    image: Option<Image>,
    /// Sentences for the caption, on what is left out.
    notes: Vec<String>,
}

impl Figure {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            x,
            y,
            plots: Vec::new(),
            points: Vec::new(),
            labels: Vec::new(),
            legend: Vec::new(),
            colour_bar: None,
            title: None,
            equal_scales: false,
            image: None,
            notes: Vec::new(),
        }
    }

    /// An empty label keeps a line out of the legend. The line breaks where the axes cannot show a point. Where a line
    /// of the legend has its dashes and markers already, it gets other dashes.
    pub fn line(&mut self, label: &str, pen: Pen, points: impl IntoIterator<Item = (f64, f64)>) {
        self.line_through(label, pen, points.into_iter().collect());
    }

    /// It is not generic, so that it is compiled only once.
    fn line_through(&mut self, label: &str, mut pen: Pen, points: Vec<(f64, f64)>) {
        self.note_unshowable(&points);
        let pieces =
            points.split(|&point| !self.shows(point)).filter(|piece| !piece.is_empty()).map(thin_out).collect_vec();
        if !label.is_empty() && !pieces.is_empty() {
            let is_taken = |dash: usize| {
                self.legend.iter().any(
                    |entry| matches!(&entry.1, Sample::Line(other) if (other.dash, other.marker) == (dash, pen.marker)),
                )
            };
            pen.dash = (0..DASHES.len())
                .map(|i| (pen.dash + i) % DASHES.len())
                .find(|&dash| !is_taken(dash))
                .unwrap_or(pen.dash);
            self.legend.push((label.into(), Sample::Line(pen.clone())));
        }
        let style = if pen.dash == 0 { LineStyle::Solid } else { LineStyle::Custom(DASHES[pen.dash].into()) };
        for piece in &pieces {
            self.points.extend(piece);
            let line =
                LinePlot::new().with_data(self.lifted(piece)).with_color(&pen.colour).with_stroke_width(pen.width);
            self.plots.push(line.with_line_style(style.clone()).into());
        }
        // A point with no neighbour would otherwise not be seen.
        let alone = pieces.iter().filter(|piece| piece.len() == 1).map(|piece| piece[0]).collect_vec();
        let along = pen.marker.map_or(Vec::new(), |_| self.marked_points(pieces.concat(), pen.dash));
        self.scatter("", &pen.colour, pen.shape(), MARKER_SIZE, [alone, along].concat());
    }

    /// A thin line at one height, across all that has been drawn.
    pub fn level(&mut self, label: &str, y: f64) {
        let ends = self.points.iter().map(|point| point.0).minmax().into_option();
        self.line(label, Pen::thin(GREY), ends.into_iter().flat_map(|(low, high)| [(low, y), (high, y)]));
    }

    /// Evenly along the axis, each line's at other places.
    fn marked_points(&self, points: Vec<(f64, f64)>, offset: usize) -> Vec<(f64, f64)> {
        if points.len() <= MOST_MARKED {
            return points;
        }
        let scaled = |x: f64| if self.x.log { x.ln() } else { x };
        let [first, last] = self.x.range.unwrap_or([points[0].0, points[points.len() - 1].0]).map(scaled);
        let place = |mark: usize| {
            first + (last - first) * (mark as f64 + (offset as f64 + 0.5) / DASHES.len() as f64) / MARKS as f64
        };
        let nearest =
            |at: f64| points.iter().min_by(|a, b| (scaled(a.0) - at).abs().total_cmp(&(scaled(b.0) - at).abs()));
        (0..MARKS).filter_map(|mark| nearest(place(mark))).copied().dedup().collect()
    }

    pub fn markers(
        &mut self,
        label: &str,
        colour: &str,
        shape: MarkerShape,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) {
        self.scatter(label, colour, shape, 4.5, points.into_iter().collect());
    }

    /// Black dashes on white, which show on any colour.
    pub fn line_over_map(&mut self, label: &str, points: Vec<(f64, f64)>) {
        self.line("", Pen { width: 3.0, ..Pen::solid("#ffffff") }, points.iter().copied());
        self.line(label, Pen::dashed(BLACK), points);
    }

    /// The pen's markers, small enough to come in hundreds.
    pub fn dots(&mut self, label: &str, pen: &Pen, points: impl IntoIterator<Item = (f64, f64)>) {
        self.scatter(
            label,
            &pen.colour,
            pen.shape(),
            if pen.marker.is_some() { 2.4 } else { 1.4 },
            points.into_iter().collect(),
        );
    }

    /// Wide, pale discs, for whatever is drawn over them next.
    pub fn highlight(&mut self, label: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.scatter(label, "#cfcfcf", MarkerShape::Circle, 8.0, points.into_iter().collect());
    }

    fn scatter(&mut self, label: &str, colour: &str, shape: MarkerShape, size: f64, mut points: Vec<(f64, f64)>) {
        self.note_unshowable(&points);
        points.retain(|&point| self.shows(point));
        if !points.is_empty() {
            self.points.extend(&points);
            self.legend.extend((!label.is_empty()).then(|| (label.into(), Sample::Marker(colour.into(), shape, size))));
            let plot = ScatterPlot::new().with_color(colour).with_marker(shape).with_size(size);
            self.plots.push(plot.with_data(self.lifted(&points)).into());
        }
    }

    /// Shades between a low and a high value at each x.
    pub fn band(&mut self, colour: &str, rows: impl IntoIterator<Item = (f64, f64, f64)>) {
        let rows = rows.into_iter().collect_vec();
        for piece in rows.split(|&(x, low, high)| !(self.shows((x, low)) && self.shows((x, high)))).collect_vec() {
            let piece = piece.iter().step_by(1 + piece.len() / MOST_POINTS).copied().collect_vec();
            self.points.extend(piece.iter().flat_map(|&(x, low, high)| [(x, low), (x, high)]));
            if let [(x, low, high)] = piece[..] {
                self.line("", Pen::thin(colour), [(x, low), (x, high)]);
            } else if piece.len() > 1 {
                let lifted =
                    piece.iter().map(|&(x, low, high)| (x * self.x.lift(), low * self.y.lift(), high * self.y.lift()));
                let (x, low, high): (Vec<f64>, Vec<f64>, Vec<f64>) = lifted.multiunzip();
                self.plots.push(BandPlot::new(x, low, high).with_color(colour).with_opacity(0.2).into());
            }
        }
    }

    /// Colours evenly spaced cells, given row by row from the bottom, whose centres span the two ranges.
    pub fn map(&mut self, rows: Vec<Vec<f64>>, x: [f64; 2], y: [f64; 2], scale: ColourScale) {
        let edges = |[low, high]: [f64; 2], count: usize| {
            let half = (high - low) / (2 * (count - 1)) as f64;
            [low - half, high + half]
        };
        let (x, y) = (edges(x, rows[0].len()), edges(y, rows.len()));
        (self.x.range, self.y.range) = (Some(x), Some(y));
        let (values, floor) =
            (|| rows.iter().flatten().copied(), scale.floor.map_or(f64::NEG_INFINITY, |floor| floor.0));
        let [low, high] = scale.range.unwrap_or_else(|| {
            let (low, high) = values()
                .filter(|value| value.is_finite() && *value >= floor)
                .minmax()
                .into_option()
                .unwrap_or((0.0, 1.0));
            let margin =
                if high - low > 1e-9 * low.abs() { 0.0 } else { (0.05 * low.abs()).max(f64::from(low == 0.0)) };
            [low - margin, high + margin]
        });
        let below = scale.floor.filter(|_| values().any(|value| value < floor));
        self.legend.extend(below.map(|(_, meaning)| (meaning.into(), Sample::Fill(BELOW_FLOOR))));
        self.legend.extend(values().any(f64::is_nan).then(|| (scale.blank.into(), Sample::Fill(NO_VALUE))));
        if values().any(|value| value > high || (floor..low).contains(&value)) {
            self.note("Values beyond the colour bar take the colour of its end.");
        }
        self.colour_bar = Some((scale.label, [low, high]));

        // kuva spreads its colours over the range of its data, so the cells get their fractions of it, and −1 below the
        // floor.
        let fraction = |value: f64| if value < floor { -1.0 } else { ((value - low) / (high - low)).clamp(0.0, 1.0) };
        let fractions = rows.iter().map(|row| row.iter().copied().map(fraction).collect_vec()).collect_vec();
        let (least, most) = fractions
            .iter()
            .flatten()
            .copied()
            .filter(|fraction| !fraction.is_nan())
            .minmax()
            .into_option()
            .unwrap_or_default();
        let colour = move |within: f64| match least + within * (most - least) {
            fraction if fraction.is_nan() => NO_VALUE.into(),
            fraction if fraction < -0.5 => BELOW_FLOOR.into(),
            fraction => colour_at(fraction),
        };
        let map =
            Heatmap::new().with_data(fractions).with_x_range(x[0], x[1]).with_y_range(y[0], y[1]).with_cell_size(1.0);
        self.plots.push(map.with_color_map(ColorMap::Custom(Arc::new(colour))).into());
    }

    /// Text centred just above a point.
    pub fn label(&mut self, text: &str, (x, y): (f64, f64)) {
        let (x, y) = (x * self.x.lift(), y * self.y.lift());
        self.labels.push(TextAnnotation::new(format!("{}\u{2003}\u{2003}", plain(text)), x, y).with_font_size(14));
    }

    pub fn title(&mut self, title: &str) {
        self.title = Some(plain(title)).filter(|title| !title.is_empty());
    }

    /// Draws a circle as a circle.
    pub fn equal_scales(&mut self) {
        self.equal_scales = true;
    }

    /// Adds a sentence to the caption.
    pub fn note(&mut self, sentence: impl Into<String>) {
        self.notes.push(sentence.into());
    }

    /// Adds to the caption that only some of the curves are drawn, if that is so.
    pub fn note_sample(&mut self, shown: usize, all: usize, what: &str, rest: &str) {
        if shown < all {
            self.note(format!("Only {shown} of the {all} {what} are drawn; {rest} all."));
        }
    }

    fn note_unshowable(&mut self, points: &[(f64, f64)]) {
        if points.iter().any(|&(x, y)| !x.is_nan() && !y.is_nan() && !self.shows((x, y))) {
            let is_log = self.x.log || self.y.log;
            self.note(if is_log {
                "Values that are zero, negative or infinite are left out."
            } else {
                "Infinite values are left out."
            });
        }
    }

    fn shows(&self, (x, y): (f64, f64)) -> bool {
        self.x.shows(x) && self.y.shows(y)
    }

    fn lifted(&self, points: &[(f64, f64)]) -> Vec<(f64, f64)> {
        points.iter().map(|(x, y)| (x * self.x.lift(), y * self.y.lift())).collect()
    }
}

/// Keeps kuva from reading text between dollar signs as mathematics.
fn plain(text: &str) -> String {
    text.replace('$', "\\$")
}

/// Keeps the lowest and the highest point of each stretch, so that no spike is lost. The first points, which a
/// logarithmic axis spreads out, all stay.
fn thin_out(points: &[(f64, f64)]) -> Vec<(f64, f64)> {
    if points.len() <= MOST_POINTS {
        return points.to_vec();
    }
    let widest = points.len() / (MOST_POINTS / 4);
    let (mut kept, mut start) = (Vec::new(), 0);
    while start < points.len() {
        let end = (start + (start / 200).clamp(1, widest)).min(points.len());
        let extremes = (start..end).minmax_by(|&a, &b| points[a].1.total_cmp(&points[b].1)).into_option();
        kept.extend(extremes.into_iter().flat_map(|(a, b)| [a.min(b), a.max(b)]).dedup().map(|i| points[i]));
        start = end;
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_two_curves_differ_by_colour_alone() {
        let mut figure = Figure::new(Axis::linear("x"), Axis::linear("y"));
        let pens = [Pen::solid(BLUE), Pen::thin(BLACK), Pen::dashed(GREY)]
            .into_iter()
            .chain((0..56).map(|i| Pen::series(i, 56)));
        pens.for_each(|pen| figure.line("curve", pen, [(0.0, 0.0), (1.0, 1.0)]));
        let styles = figure
            .legend
            .iter()
            .filter_map(|entry| if let Sample::Line(pen) = &entry.1 { Some((pen.dash, pen.marker)) } else { None });
        assert_eq!(styles.unique().count(), 59);
    }

    #[test]
    fn the_caption_says_what_is_cut_off() {
        let mut figure = Figure::new(Axis::linear("t").spanning(0.0, 2.0), Axis::log("E").spanning(0.1, 10.0));
        figure.line("", Pen::solid(BLUE), [(0.0, 0.0), (1.0, 0.01), (2.0, 1.0), (3.0, 100.0)]);
        let notes = figure.finish().1.join(" ");
        assert!(
            ["zero", "from 0 to 2", "below 0.1"].iter().all(|part| notes.contains(part)) && !notes.contains("above"),
            "{notes}"
        );
    }

    #[test]
    fn thinning_keeps_a_single_spike() {
        let points: Vec<(f64, f64)> = (0..1_000_000).map(|i| (f64::from(i), f64::from(i == 654_321))).collect();
        let kept = thin_out(&points);
        assert!(kept.len() <= MOST_POINTS && kept.contains(&(654_321.0, 1.0)));
    }
}
