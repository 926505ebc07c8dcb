//! Lays a figure out, and turns it into SVG.

use super::key::{BAR_WIDTH, HATCHING, NO_VALUE, colour_bar, legend};
use super::{Figure, plain};
use gjfr_core::text::{markup_text, significant};
use itertools::Itertools;
use kuva::render::layout::{ComputedLayout, Layout};

/// The letters that fit side by side under the axis.
const LETTERS_ACROSS: usize = 75;

impl Figure {
    /// The SVG, and sentences on whatever it leaves out.
    pub fn finish(mut self) -> (String, Vec<String>) {
        let x = self.x.limits(self.points.iter().map(|point| point.0));
        let y = self.y.limits(self.points.iter().filter(|point| (x[0]..=x[1]).contains(&point.0)).map(|point| point.1));
        let mut layout = self.layout(x, y);
        match &self.image {
            None => self.note_clipping(x, y),
            Some(image) => {
                let (usual, [columns, rows]) =
                    (ComputedLayout::from_layout(&layout), image.size.map(|count| count as f64));
                layout.height = Some(usual.height - usual.plot_height() + usual.plot_width() * rows / columns);
                (layout.show_grid, layout.theme.background) = (false, "none".into());
            }
        }
        let place = ComputedLayout::from_layout(&layout);
        let image = self
            .image
            .map(|image| image.svg([place.margin_left, place.margin_top], [place.plot_width(), place.plot_height()]));
        let bar = self
            .colour_bar
            .map(|(label, range)| colour_bar(&label, range, place.width, place.margin_top, place.plot_height()));
        let width = place.width + if bar.is_some() { BAR_WIDTH } else { 0.0 };
        let (legend, legend_height) = legend(&self.legend, width, place.height);
        let height = place.height + legend_height;

        let drawn = kuva::render_to_svg(self.plots, layout);
        let body = drawn.split_once('>').map_or("", |parts| parts.1).trim_end().trim_end_matches("</svg>");
        let hatching = if body.contains(NO_VALUE) { HATCHING } else { "" };
        // The view box lets a page scale the figure, and the style keeps seams from showing between a map's cells.
        let svg = format!(
            "<svg viewBox=\"0 0 {width:.0} {height:.0}\" xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             font-family=\"Helvetica, Arial, Liberation Sans, DejaVu Sans, sans-serif\" fill=\"black\">{hatching}{}{body}{}{legend}\
             <style>rect {{ shape-rendering: crispEdges }}</style></svg>",
            image.unwrap_or_default(),
            bar.unwrap_or_default()
        );
        (markup_text(&lower_subscripts(&svg)), self.notes.into_iter().unique().collect())
    }

    fn note_clipping(&mut self, x: [f64; 2], y: [f64; 2]) {
        let is_beyond = |value: f64, limit: f64, sign: f64| sign * (value - limit) > 1e-9 * limit.abs();
        let is_within = |value: f64| !is_beyond(value, x[0], -1.0) && !is_beyond(value, x[1], 1.0);
        if !self.points.iter().all(|point| is_within(point.0)) {
            self.note(format!(
                "Only {} from {} to {} is shown.",
                self.x.label,
                significant(x[0], 3),
                significant(x[1], 3)
            ));
        }
        let sides = [("below", y[0], -1.0), ("above", y[1], 1.0)].into_iter();
        let cut = sides.filter(|&(_, limit, sign)| {
            self.points.iter().any(|point| is_within(point.0) && is_beyond(point.1, limit, sign))
        });
        let cut = cut.map(|(side, limit, _)| format!("{side} {}", significant(limit, 3))).join(" and ");
        if !cut.is_empty() {
            self.note(format!("Values {cut} are cut off."));
        }
    }

    fn layout(&mut self, x: [f64; 2], y: [f64; 2]) -> Layout {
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
            .with_label_size(16)
            .with_tick_size(14)
            .with_body_size(13)
            .with_box_axes();
        if let Some(longest) = self.x.names.iter().map(|name| name.chars().count()).max() {
            layout.x_tick_rotate = (longest * self.x.names.len() > LETTERS_ACROSS).then_some(-35.0);
            layout.x_categories = Some(self.x.names.iter().map(|name| plain(name)).collect());
        }
        (layout.log_x, layout.log_y) = (self.x.log, self.y.log);
        (layout.title, layout.title_size, layout.annotations) =
            (self.title.take(), 15, std::mem::take(&mut self.labels));
        layout.title_wrap = Some(LETTERS_ACROSS);
        layout.equal_aspect = self.equal_scales;
        layout.theme.grid_color = "#e8e8e8".into();
        layout
    }
}

/// Sets the subscripts that Unicode has no letters for, in whole words only.
fn lower_subscripts(svg: &str) -> String {
    let is_word = |c: Option<char>| c.is_some_and(|c| c.is_alphanumeric() || c == '_');
    ["ι_crit", "h_L", "h_R", "r_h"].into_iter().fold(svg.into(), |svg, name| {
        let lowered = name.replace('_', "<tspan baseline-shift=\"sub\" font-size=\"70%\">") + "</tspan>";
        let (mut result, mut done) = (String::with_capacity(svg.len()), 0);
        for (start, _) in svg.match_indices(name) {
            if !is_word(svg[..start].chars().next_back()) && !is_word(svg[start + name.len()..].chars().next()) {
                result.extend([&svg[done..start], &lowered]);
                done = start + name.len();
            }
        }
        result + &svg[done..]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_our_own_symbols_get_subscripts() {
        assert_eq!(lower_subscripts(">filter_high, width_Left<"), ">filter_high, width_Left<");
        assert!(lower_subscripts(">rate r_h<").contains("r<tspan"));
    }
}
