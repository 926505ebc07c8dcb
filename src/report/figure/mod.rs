//! One house style for all figures, drawn as SVG by kuva.

mod axis;
mod pen;

pub(crate) use axis::Axis;
pub(crate) use pen::{BLACK, BLUE, GREEN, GREY, Pen, SKY, VERMILION};

use itertools::Itertools;
use kuva::plot::scatter::MarkerShape;
use kuva::plot::{BandPlot, ColorMap, Heatmap, LegendPosition, LinePlot, ScatterPlot};
use kuva::render::annotations::TextAnnotation;
use kuva::render::layout::Layout;
use kuva::render::plots::Plot;
use std::sync::Arc;

/// Longer lines are thinned to about this many points, more than a page can show.
const MOST_POINTS: usize = 6000;

pub(crate) struct Figure {
    x: Axis,
    y: Axis,
    plots: Vec<Plot>,
    /// Everything drawn, for the axes that fit themselves to it.
    points: Vec<(f64, f64)>,
    labels: Vec<TextAnnotation>,
    legend: Option<LegendPosition>,
    title: Option<String>,
    equal_scales: bool,
}

impl Figure {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self {
            x,
            y,
            plots: Vec::new(),
            points: Vec::new(),
            labels: Vec::new(),
            legend: None,
            title: None,
            equal_scales: false,
        }
    }

    /// An empty label keeps a line out of the legend. The line breaks where the axes cannot show a point.
    pub fn line(&mut self, label: &str, pen: Pen, points: impl IntoIterator<Item = (f64, f64)>) {
        let points: Vec<(f64, f64)> = points.into_iter().collect();
        let pieces = points.split(|&point| !self.shows(point)).filter(|piece| !piece.is_empty());
        for (index, piece) in pieces.map(thin_out).collect_vec().into_iter().enumerate() {
            self.points.extend(&piece);
            let mut line =
                LinePlot::new().with_data(self.lifted(piece)).with_color(&pen.colour).with_stroke_width(pen.width);
            line.legend_label = self.legend_entry(label).filter(|_| index == 0);
            self.plots.push(line.with_line_style(pen.style.clone()).into());
        }
    }

    pub fn markers(
        &mut self,
        label: &str,
        colour: &str,
        shape: MarkerShape,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) {
        self.scatter(label, ScatterPlot::new().with_color(colour).with_marker(shape).with_size(4.5), points);
    }

    /// Markers small enough to come in hundreds.
    pub fn dots(&mut self, label: &str, colour: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.scatter(label, ScatterPlot::new().with_color(colour).with_size(1.4), points);
    }

    fn scatter(&mut self, label: &str, mut style: ScatterPlot, points: impl IntoIterator<Item = (f64, f64)>) {
        let points: Vec<(f64, f64)> = points.into_iter().filter(|&point| self.shows(point)).collect();
        if !points.is_empty() {
            self.points.extend(&points);
            style.legend_label = self.legend_entry(label);
            self.plots.push(style.with_data(self.lifted(points)).into());
        }
    }

    /// Shades between a low and a high value at each x.
    pub fn band(&mut self, colour: &str, rows: impl IntoIterator<Item = (f64, f64, f64)>) {
        let rows =
            rows.into_iter().filter(|&(x, low, high)| self.shows((x, low)) && self.shows((x, high))).collect_vec();
        let rows = rows.iter().step_by(1 + rows.len() / MOST_POINTS).copied();
        let (x, low, high): (Vec<f64>, Vec<f64>, Vec<f64>) =
            rows.map(|(x, low, high)| (x * self.x.lift(), low * self.y.lift(), high * self.y.lift())).multiunzip();
        if x.len() > 1 {
            self.plots.push(BandPlot::new(x, low, high).with_color(colour).with_opacity(0.25).into());
        }
    }

    /// Colours evenly spaced cells, given row by row from the bottom, whose centres span the two ranges. Cells below
    /// `grey_below` are grey, and those with no number are left blank.
    pub fn map(&mut self, rows: Vec<Vec<f64>>, x: [f64; 2], y: [f64; 2], grey_below: f64) {
        let edges = |[low, high]: [f64; 2], count: usize| {
            let half = (high - low) / (2 * (count - 1)) as f64;
            [low - half, high + half]
        };
        let (x, y) = (edges(x, rows[0].len()), edges(y, rows.len()));
        (self.x.range, self.y.range) = (Some(x), Some(y));
        let (low, high) =
            rows.iter().flatten().copied().filter(|value| value.is_finite()).minmax().into_option().unwrap_or_default();
        let colour = move |share: f64| match low + share * (high - low) {
            value if value.is_nan() => "#ffffff".into(),
            value if value < grey_below => "#d0d0d0".into(),
            _ => ColorMap::Viridis.map(share),
        };
        let map = Heatmap::new().with_data(rows).with_x_range(x[0], x[1]).with_y_range(y[0], y[1]).with_cell_size(1.0);
        self.plots.push(map.with_color_map(ColorMap::Custom(Arc::new(colour))).into());
    }

    /// Text centred just above a point.
    pub fn label(&mut self, text: &str, (x, y): (f64, f64)) {
        self.labels.push(TextAnnotation::new(format!("{}\u{2003}\u{2003}", plain(text)), x, y).with_font_size(14));
    }

    pub fn title(&mut self, title: &str) {
        self.title = Some(plain(title));
    }

    /// Draws a circle as a circle.
    pub fn equal_scales(&mut self) {
        self.equal_scales = true;
    }

    /// Moves the legend from beside the axes to a corner that is known to be empty.
    pub fn legend_at(&mut self, position: LegendPosition) {
        self.legend = Some(position);
    }

    pub fn svg(self) -> String {
        let x = self.x.limits(self.points.iter().map(|point| point.0));
        let y = self.y.limits(self.points.iter().filter(|point| (x[0]..=x[1]).contains(&point.0)).map(|point| point.1));
        let fitted = Layout::auto_from_plots(&self.plots);
        let [x_format, y_format] = [self.x.tick_format(x), self.y.tick_format(y)];
        let (x, y) = (x.map(|x| x * self.x.lift()), y.map(|y| y * self.y.lift()));
        // kuva sizes the margin by its own labels for this range, which for lifted values have a hundred digits.
        let margin_range = if self.y.log { (1e5, 1e6) } else { y.into() };
        let mut layout = Layout::new(x.into(), margin_range)
            .with_x_axis_min(x[0])
            .with_x_axis_max(x[1])
            .with_y_axis_min(y[0])
            .with_y_axis_max(y[1])
            .with_x_label(plain(&self.x.label))
            .with_y_label(plain(&self.y.label))
            .with_x_tick_format(x_format)
            .with_y_tick_format(y_format)
            .with_font_family("Helvetica, Arial, Liberation Sans, DejaVu Sans, sans-serif")
            .with_label_size(16)
            .with_tick_size(14)
            .with_body_size(13)
            .with_box_axes()
            .with_legend_position(self.legend.unwrap_or_default());
        (layout.log_x, layout.log_y) = (self.x.log, self.y.log);
        (layout.show_legend, layout.legend_width) = (fitted.show_legend, fitted.legend_width);
        (layout.title, layout.title_size, layout.annotations) = (self.title, 15, self.labels);
        (layout.show_colorbar, layout.equal_aspect) = (fitted.show_colorbar, self.equal_scales);
        layout.theme.grid_color = "#e8e8e8".into();
        lower_subscripts(&scalable(&kuva::render_to_svg(self.plots, layout)))
    }

    fn shows(&self, (x, y): (f64, f64)) -> bool {
        self.x.shows(x) && self.y.shows(y)
    }

    fn lifted(&self, points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
        points.into_iter().map(|(x, y)| (x * self.x.lift(), y * self.y.lift())).collect()
    }

    fn legend_entry(&self, label: &str) -> Option<String> {
        (!label.is_empty()).then(|| plain(label))
    }
}

/// Sets the subscripts that Unicode has no letters for.
fn lower_subscripts(svg: &str) -> String {
    ["ι_crit", "h_L", "h_R", "r_h"].into_iter().filter_map(|name| name.split_once('_')).fold(
        svg.into(),
        |svg, (base, below)| {
            svg.replace(
                &format!("{base}_{below}"),
                &format!("{base}<tspan baseline-shift=\"sub\" font-size=\"70%\">{below}</tspan>"),
            )
        },
    )
}

/// Adds the `viewBox` that lets a page scale the figure, and keeps seams from showing between a map's cells.
fn scalable(svg: &str) -> String {
    let attribute = |name: &str| svg.split_once(&format!(" {name}=\"")).and_then(|(_, rest)| rest.split('"').next());
    let (width, height) = (attribute("width").unwrap_or_default(), attribute("height").unwrap_or_default());
    svg.replacen("<svg ", &format!("<svg viewBox=\"0 0 {width} {height}\" "), 1).replacen(
        "</svg>",
        "<style>rect { shape-rendering: crispEdges }</style></svg>",
        1,
    )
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
    fn thinning_keeps_a_single_spike() {
        let points: Vec<(f64, f64)> = (0..1_000_000).map(|i| (f64::from(i), f64::from(i == 654_321))).collect();
        let kept = thin_out(&points);
        assert!(kept.len() <= MOST_POINTS && kept.contains(&(654_321.0, 1.0)));
    }
}
