//! Our values beside a table of measurements.

use super::table::{AXES, SiteTable};
use crate::measure::{Measured, Measurements, Site, Views};
use crate::report::figure::{Axis, BLACK, BLUE, Figure, MarkerShape, Pen};
use crate::report::page::{Captioned, TextTable};
use gjfr_core::text::{file_names, significant};
use itertools::Itertools;
use rayon::prelude::*;
use serde_json::{Value, json};

/// With more measured points than this, they are drawn as dots.
const MOST_MARKERS: usize = 120;

pub(super) struct Comparison<'a> {
    measurements: &'a Measurements,
    measured: &'a Measured,
    file: String,
    site: SiteTable,
    /// Our column: the mean, if there is one.
    column: String,
    /// Our value and the measured one, at each measured point that lies on the site.
    pairs: Vec<[f64; 2]>,
}

fn each(views: &Views) -> impl Iterator<Item = (&Measurements, &Measured, String)> {
    let files = file_names("measurements", views.measurements.iter().map(|own| own.name.as_str()));
    views.measurements.iter().zip(files).flat_map(|(own, file)| {
        own.quantities.iter().map(move |measured| (own, measured, format!("{file}.{}", measured.column)))
    })
}

fn metric_name(measurements: &Measurements, measured: &Measured) -> String {
    format!("{}_{}_difference", measurements.name, measured.column)
}

pub(super) fn metric_names(views: &Views) -> Vec<String> {
    each(views).map(|own| metric_name(own.0, own.1)).collect()
}

pub(super) fn planned_files(views: &Views) -> Vec<String> {
    each(views).map(|own| own.2 + ".svg").collect()
}

pub(super) fn all<'a, 't>(views: &'a Views, table_at: &dyn Fn(Site) -> &'t SiteTable) -> Vec<Comparison<'a>> {
    let compare = |(measurements, measured, file): (&'a Measurements, &'a Measured, String)| {
        let site = table_at(measurements.site);
        let column = Some(format!("{}_mean", measured.column))
            .filter(|mean| site.column(mean).is_some())
            .unwrap_or(measured.column.clone());
        let ours =
            measurements.axes.iter().map(|&axis| site.coordinates(axis)).chain(site.column(&column)).collect_vec();
        let pairs = measured
            .points
            .par_iter()
            .filter_map(|point| Some([value_at(site, &ours, point)?, point[point.len() - 1]]))
            .collect();
        Comparison { measurements, measured, file, site: site.clone(), column, pairs }
    };
    each(views).map(compare).collect()
}

/// Our value at a measured `point`, which has a number for each of `ours`: some coordinates, and then the value.
///
/// A curve is interpolated where its first coordinate is the point's. A wall may pass there twice, as the two sides of an aerofoil
/// do. Then the other coordinates choose the side or, if there are none, the value does. On a surface the nearest point is taken.
fn value_at(site: &SiteTable, ours: &[&[f64]], point: &[f64]) -> Option<f64> {
    let (last, row) = (point.len() - 1, |index: usize| ours.iter().map(move |column| column[index]));
    let crossing = |(&from, &to): (&usize, &usize)| {
        let share = (point[0] - ours[0][from]) / (ours[0][to] - ours[0][from]);
        (-1e-9..=1.0 + 1e-9)
            .contains(&share)
            .then(|| row(from).zip(row(to)).map(|(from, to)| from + share * (to - from)).collect_vec())
    };
    let (candidates, deciding): (Vec<Vec<f64>>, _) = match site.is_scattered {
        true => (site.curves[0].iter().map(|&index| row(index).collect()).collect(), 0..last),
        false => (
            site.curves.iter().flat_map(|curve| curve.iter().tuple_windows()).filter_map(crossing).collect(),
            1..last.max(2),
        ),
    };
    let distance = |own: &Vec<f64>| deciding.clone().map(|index| (own[index] - point[index]).powi(2)).sum::<f64>();
    candidates
        .into_iter()
        .filter(|own| !own[last].is_nan())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
        .map(|own| own[last])
}

impl Comparison<'_> {
    fn differences(&self) -> impl Iterator<Item = f64> {
        self.pairs.iter().map(|[ours, theirs]| (ours - theirs).abs())
    }

    fn rms_difference(&self) -> Option<f64> {
        (!self.pairs.is_empty())
            .then(|| (self.differences().map(|own| own * own).sum::<f64>() / self.pairs.len() as f64).sqrt())
    }

    pub fn summary(&self) -> (String, Value) {
        (metric_name(self.measurements, self.measured), json!(self.rms_difference()))
    }

    pub fn figure(&self) -> Captioned {
        let (Measurements { name, axes, .. }, Measured { column, points }) = (self.measurements, self.measured);
        let mut figure = Figure::new(Axis::linear(AXES[axes[0]]), Axis::linear(column));
        self.site.draw(
            &mut figure,
            axes[0],
            &self.column,
            if *column == self.column { "gjfr" } else { "gjfr, mean" },
            Pen::solid(BLUE),
        );
        let places = points.iter().map(|point| (point[0], point[axes.len()]));
        if points.len() > MOST_MARKERS {
            figure.dots(name, &Pen::solid(BLACK), places.step_by(points.len().div_ceil(10 * MOST_MARKERS)));
        } else {
            figure.markers(name, BLACK, MarkerShape::Circle, places);
        }
        figure.captioned(&self.file, format!("The {column} along “{}”, beside “{name}”.", self.site.name))
    }
}

pub(super) fn table(comparisons: &[Comparison<'_>]) -> Option<TextTable> {
    let mut table = TextTable::with_header(["measurements", "of", "points compared", "rms difference", "largest"]);
    for own in comparisons {
        let sizes = [own.rms_difference(), own.differences().reduce(f64::max)]
            .map(|size| size.map_or("none".into(), |size| significant(size, 3)));
        let counts = format!("{} of {}", own.pairs.len(), own.measured.points.len());
        table.row([own.measurements.name.clone(), own.column.clone(), counts].into_iter().chain(sizes));
    }
    (!comparisons.is_empty()).then_some(table)
}
