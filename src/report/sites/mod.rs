//! The flow of a gas along its walls and its lines, and beside the measurements that the case gives for them.

mod comparison;
mod lines;
mod separation;
mod surface;
mod table;
mod walls;

use super::page::{Section, TextTable};
use crate::Results;
use crate::folder::Folder;
use crate::measure::{Site, Views};
use comparison::Comparison;
use gjfr_core::error::Result;
use gjfr_core::problem::Gas;
use serde_json::{Map, Value};
use table::SiteTable;
use walls::Wall;

pub(super) struct Sites<'a> {
    end: f64,
    gas: &'a Gas,
    walls: Vec<Wall<'a>>,
    lines: Vec<SiteTable>,
    comparisons: Vec<Comparison<'a>>,
}

pub(super) fn planned_files(gas: &Gas, views: &Views) -> Vec<String> {
    [walls::planned_files(gas), lines::planned_files(views), comparison::planned_files(views)].concat()
}

/// The names of the numbers in their [summary](Sites::summary).
pub(super) fn metric_names(gas: &Gas, views: &Views) -> Vec<String> {
    [walls::metric_names(gas), comparison::metric_names(views)].concat()
}

impl<'a> Sites<'a> {
    pub fn new(results: &'a Results, gas: &'a Gas) -> Result<Self> {
        let (walls, lines) = (walls::walls(results, gas)?, lines::tables(results, gas)?);
        let table_at = |site: Site| match site {
            Site::Wall(boundary) => &walls[gas.surfaces().into_iter().take_while(|&own| own != boundary).count()].table,
            Site::Line(index) => &lines[index],
        };
        let comparisons = comparison::all(&results.experiment().views, &table_at);
        Ok(Self { end: results.experiment().schedule.end(), gas, walls, lines, comparisons })
    }

    pub fn write(&self, folder: &Folder) -> Result<()> {
        self.walls.iter().try_for_each(|wall| wall.write(folder, self.end))?;
        self.lines.iter().try_for_each(|line| line.write(folder))
    }

    /// What they add to the summary.
    pub fn summary(&self) -> Map<String, Value> {
        self.walls.iter().flat_map(Wall::summary).chain(self.comparisons.iter().map(Comparison::summary)).collect()
    }

    /// The tables that the terminal shows too.
    pub fn tables(&self) -> impl Iterator<Item = TextTable> {
        [walls::table(&self.walls), comparison::table(&self.comparisons)].into_iter().flatten()
    }

    pub fn sections(&self) -> [Section; 3] {
        [
            Section {
                tables: Vec::from_iter(walls::table(&self.walls)),
                figures: walls::figures(&self.walls, self.end),
                ..Section::new("Walls")
            },
            Section { figures: lines::figures(&self.lines, self.gas, self.end), ..Section::new("Lines") },
            Section {
                tables: Vec::from_iter(comparison::table(&self.comparisons)),
                figures: self.comparisons.iter().map(Comparison::figure).collect(),
                ..Section::new("Measurements")
            },
        ]
    }
}
