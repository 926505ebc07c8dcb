//! Figures of a search: the metric against the keys, and against the runs that were made.

use crate::report::Captioned;
use crate::report::figure::{Axis, BLACK, BLUE, ColourScale, Figure, GREEN, GREY, MarkerShape, Pen, SKY, VERMILION};
use crate::tune::Findings;
use crate::tune::plan::{TuningPlan, Variable};
use crate::tune::search::{Sample, distance};
use crate::tune::trials::Status;
use itertools::Itertools;
use rayon::prelude::*;

/// The cells along each side of a map.
const MAP_CELLS: usize = 81;

/// A metric that spans more than this ratio is drawn by its logarithm.
const WIDE_RATIO: f64 = 30.0;

const MARKERS: [(Status, &str, MarkerShape); 6] = [
    (Status::Ok, BLUE, MarkerShape::Circle),
    (Status::BeyondLimit, GREY, MarkerShape::Square),
    (Status::NoValue, GREY, MarkerShape::Circle),
    (Status::BlewUp, VERMILION, MarkerShape::Cross),
    (Status::RuledOut, BLACK, MarkerShape::Plus),
    (Status::Invalid, GREY, MarkerShape::Triangle),
];

fn profile_name(key: usize) -> String {
    format!("landscape-{}", key + 1)
}

pub(super) fn figure_names(plan: &TuningPlan) -> Vec<String> {
    let profiles = (0..plan.variables.len()).filter(|_| plan.variables.len() > 1).map(profile_name);
    ["landscape".into(), "progress".into()].into_iter().chain(profiles).collect()
}

pub(super) fn figures(findings: &Findings<'_>) -> Vec<Captioned> {
    let keys = findings.plan.variables.len();
    let mut figures = match keys {
        1 => vec![profile(findings, 0, "landscape".into())],
        _ => {
            [map(findings)].into_iter().chain((0..keys).map(|key| profile(findings, key, profile_name(key)))).collect()
        }
    };
    figures.extend((!findings.contestants.is_empty()).then(|| progress(findings)));
    figures
}

/// The least and the greatest value of the metric, in the search and in the comparison.
fn span(findings: &Findings<'_>) -> [f64; 2] {
    let trials = findings.search.samples.iter().map(|sample| &sample.trial);
    let values =
        trials.chain(findings.contestants.iter().map(|contestant| &contestant.trial)).filter_map(|trial| trial.value);
    values.minmax().into_option().unwrap_or((0.0, 1.0)).into()
}

fn is_wide([low, high]: [f64; 2]) -> bool {
    low > 0.0 && high > WIDE_RATIO * low
}

fn metric_axis(findings: &Findings<'_>) -> Axis {
    let metric = &findings.plan.goal.metric;
    if is_wide(span(findings)) { Axis::log(metric) } else { Axis::linear(metric) }
}

/// Draws the values of DG, SD and g2 as horizontal lines.
fn draw_standard_schemes(figure: &mut Figure, findings: &Findings<'_>, [left, right]: [f64; 2]) {
    let pens = [Pen::dashed(BLACK), Pen::dotted(GREEN), Pen::dashed(SKY)];
    for (rival, pen) in findings.contestants.iter().skip(1).zip(pens) {
        if let Some(value) = rival.trial.value {
            figure.line(rival.name, pen, [(left, value), (right, value)]);
        }
    }
}

/// Marks each trial by how it ended, and the winner.
fn draw_trials(figure: &mut Figure, findings: &Findings<'_>, place: impl Fn(&Sample) -> (f64, f64), is_on_map: bool) {
    for (status, colour, shape) in MARKERS {
        let points = findings.search.samples.iter().filter(|sample| sample.trial.status == status).map(&place);
        match status {
            Status::Ok if is_on_map => figure.dots("run", &Pen::solid(BLACK), points),
            Status::Ok => figure.markers("run", colour, shape, points),
            _ => figure.markers(&status.to_string(), colour, shape, points),
        }
    }
    figure.markers("winner", VERMILION, MarkerShape::Diamond, findings.search.best(findings.plan).map(&place));
}

/// The metric against one key.
fn profile(findings: &Findings<'_>, key: usize, name: String) -> Captioned {
    let Findings { plan, search, .. } = findings;
    let (range, [left, right]) = (&plan.variables[key].range, plan.variables[key].ends());
    let x = if range.is_log { Axis::log(&range.key) } else { Axis::linear(&range.key) };
    let mut figure = Figure::new(x, metric_axis(findings));
    draw_standard_schemes(&mut figure, findings, [left, right]);
    if plan.variables.len() == 1 {
        let in_order = search.samples.iter().sorted_by(|a, b| a.values[0].total_cmp(&b.values[0]));
        let points = in_order.map(|sample| Some((sample.values[0], sample.trial.value?))).collect_vec();
        for piece in points.split(Option::is_none).filter(|piece| piece.len() > 1) {
            figure.line("", Pen::thin(BLUE), piece.iter().flatten().copied());
        }
    }

    let [low, high] = span(findings);
    let (worst, best) = if plan.goal.maximises { (low, high) } else { (high, low) };
    let margin = if is_wide([low, high]) { worst * (worst / best).powf(0.08) } else { worst + 0.08 * (worst - best) };
    draw_trials(&mut figure, findings, |sample| (sample.values[key], sample.trial.value.unwrap_or(margin)), false);
    if search.samples.iter().any(|sample| sample.trial.value.is_none()) {
        figure.note(format!(
            "Trials without a value stand along the {}.",
            if plan.goal.maximises { "bottom" } else { "top" }
        ));
    }
    let others = if plan.variables.len() > 1 { ", whatever the other keys" } else { "" };
    figure.captioned(name, format!("{} against {}{others}.", plan.goal.metric, range.key))
}

/// The metric over the first two keys, with any others at the winner's values.
fn map(findings: &Findings<'_>) -> Captioned {
    let Findings { plan, search, .. } = findings;
    let keys = [&plan.variables[0], &plan.variables[1]];
    let coordinate = |key: &Variable, value: f64| if key.range.is_log { value.log10() } else { value };
    let [x, y] =
        keys.map(|key| Axis::linear(format!("{}{}", if key.range.is_log { "log₁₀ " } else { "" }, key.range.key)));
    let centre = |cell: usize| (cell as f64 + 0.5) / MAP_CELLS as f64;
    let centres = keys.map(|key| {
        let [start, end] = key.ends().map(|end| coordinate(key, end));
        [0, MAP_CELLS - 1].map(|cell| start + (end - start) * centre(cell))
    });

    let is_log = is_wide(span(findings));
    let through = search.best(plan).unwrap_or(&search.samples[0]);
    let cell = |row: usize, column: usize| {
        let mut place = through.place.clone();
        [place[0], place[1]] = [centre(column), centre(row)];
        let distances = search.samples.iter().map(|sample| (distance(&place, &sample.place), &sample.trial));
        let nearest = distances.min_by(|a, b| a.0.total_cmp(&b.0)).map(|pair| pair.1);
        let value =
            nearest.filter(|trial| trial.status == Status::Ok).and_then(|trial| trial.value).unwrap_or(f64::NAN);
        if is_log { value.log10() } else { value }
    };
    let rows = (0..MAP_CELLS)
        .into_par_iter()
        .map(|row| (0..MAP_CELLS).map(|column| cell(row, column)).collect_vec())
        .collect();

    let mut figure = Figure::new(x, y);
    let scale = ColourScale::new(format!("{}{}", if is_log { "log₁₀ " } else { "" }, plan.goal.metric));
    figure.map(rows, centres[0], centres[1], ColourScale { blank: "cannot win", ..scale });
    let place = |sample: &Sample| (coordinate(keys[0], sample.values[0]), coordinate(keys[1], sample.values[1]));
    draw_trials(&mut figure, findings, place, true);
    if plan.variables.len() > 2 {
        figure.note("The other keys have the winner's values, but all trials are marked.");
    }
    figure.captioned("landscape", format!("{}, with each place coloured by the trial nearest to it.", plan.goal.metric))
}

fn progress(findings: &Findings<'_>) -> Captioned {
    let Findings { plan, search, .. } = findings;
    let runs = search.samples.iter().map(|sample| &sample.trial).filter(|trial| trial.was_run()).zip(1u32..);
    let valid =
        runs.filter(|run| run.0.status == Status::Ok).filter_map(|(trial, run)| Some((f64::from(run), trial.value?)));
    let valid = valid.collect_vec();
    let best_so_far = valid.iter().scan(f64::NAN, |best, &(run, value)| {
        *best = if plan.goal.maximises { best.max(value) } else { best.min(value) };
        Some((run, *best))
    });
    let ends = [0.0, search.runs() as f64 + 1.0];
    let mut figure = Figure::new(Axis::linear("run").spanning(ends[0], ends[1]), metric_axis(findings));
    draw_standard_schemes(&mut figure, findings, ends);
    figure.line("best so far", Pen::solid(VERMILION), best_so_far);
    figure.markers("run", BLUE, MarkerShape::Circle, valid.iter().copied());
    figure.captioned(
        "progress",
        "The search, run by run. If the best still improves at the end, resume with a larger budget.",
    )
}
