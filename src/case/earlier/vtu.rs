//! Finds the arrays in the ParaView files that gjfr writes, and reads them a cell at a time.

use super::source::words;
use crate::case::contents::Contents;

const START: &[u8] = b"<AppendedData encoding=\"raw\">\n_";
const END: &[u8] = b"\n</AppendedData>\n</VTKFile>\n";
const MAX_HEADER: usize = 1 << 14;

/// The value of the first such attribute.
pub(super) fn attribute<'t>(text: &'t str, name: &str) -> Option<&'t str> {
    Some(text.split_once(&format!(" {name}=\""))?.1.split_once('"')?.0)
}

/// An array of f64, by node and component.
#[derive(Clone, Copy, Debug)]
pub(super) struct Array {
    start: usize,
    components: usize,
}

impl Array {
    /// The values of a cell with so many `nodes`, component by component.
    pub fn of_cell(self, contents: &Contents, cell: usize, nodes: usize) -> Option<Vec<f64>> {
        let values = words(contents, self.start + 8 * cell * nodes * self.components, nodes * self.components)?;
        let places = itertools::iproduct!(0..self.components, 0..nodes);
        Some(places.map(|(component, node)| f64::from_bits(values[node * self.components + component])).collect())
    }
}

/// One file: a whole state, or a piece of one.
#[derive(Debug)]
pub(super) struct VtuFile {
    pub cells: usize,
    pub nodes: usize,
    pub positions: Array,
    pub density: Array,
    pub velocity: Array,
    pub pressure: Array,
    /// The weight α of shock capturing, if the run had any.
    pub blending: Option<Array>,
    /// The concentration of each tracer that was asked for, if the file has it.
    pub tracers: Vec<Option<Array>>,
    /// The reference coordinates of the solution points. Older files have them only with shock capturing.
    pub points: Option<Vec<f64>>,
    pub time: f64,
    /// The number of each cell in the whole mesh, if the file is a piece.
    pub numbers: Option<Vec<u64>>,
    /// Where the next file would start.
    end: usize,
}

impl VtuFile {
    /// A whole file, or pieces one after another.
    pub fn parse_all(contents: &Contents, tracers: &[&str]) -> Option<Vec<Self>> {
        let mut files = vec![Self::parse(contents, 0, tracers)?];
        while let Some(end) = files.last().map(|file| file.end).filter(|&end| end < contents.length()) {
            files.push(Self::parse(contents, end, tracers)?);
        }
        Some(files)
    }

    fn parse(contents: &Contents, first: usize, tracers: &[&str]) -> Option<Self> {
        let bytes = contents.read(first, MAX_HEADER).ok()?;
        let header = &bytes[..bytes.windows(START.len()).position(|window| window == START)?];
        let (header, data) = (std::str::from_utf8(header).ok()?, first + header.len() + START.len());
        let count = |text: &str, name: &str| attribute(text, name)?.parse::<usize>().ok();
        let (nodes, cells) = (count(header, "NumberOfPoints")?, count(header, "NumberOfCells")?);
        // Each array follows its length in bytes.
        let range_of = |tag: &str, values: usize| {
            let start = count(header.split_once(tag)?.1, "offset")?.checked_add(data + 8)?;
            let end = start.checked_add(values.checked_mul(8)?).filter(|&end| end <= contents.length())?;
            (words(contents, start - 8, 1)? == [8 * values as u64]).then_some(start..end)
        };
        let array = |name: &str, components: usize| {
            let range = range_of(&format!("Name=\"{name}\" type=\"Float64\""), nodes.checked_mul(components)?)?;
            Some(Array { start: range.start, components })
        };
        let text_of = |name: &str| header.split_once(&format!("Name=\"{name}\""))?.1.split(['>', '<']).nth(1);
        let solution_points = || {
            let list = text_of("SolutionPoints")?;
            let points: Vec<f64> = list.split(' ').map(|point| point.parse().ok()).collect::<Option<_>>()?;
            (points.is_sorted_by(|a, b| a < b) && points.iter().all(|point| point.abs() <= 1.0)).then_some(points)
        };
        // The numbers are a piece's last array.
        let (mut numbers, mut end) = (None, contents.length());
        if header.contains("Name=\"element\"") {
            let range = range_of("Name=\"element\"", cells)?;
            contents.read(range.end, END.len()).ok().filter(|found| **found == *END)?;
            (numbers, end) = (Some(words(contents, range.start, cells)?), range.end + END.len());
        }
        Some(Self {
            cells,
            nodes,
            positions: array("points", 3)?,
            density: array("density", 1)?,
            velocity: array("velocity", 3)?,
            pressure: array("pressure", 1)?,
            blending: array("blending", 1),
            tracers: tracers.iter().map(|name| array(name, 1)).collect(),
            points: solution_points(),
            time: text_of("TimeValue")?.parse().ok()?,
            numbers,
            end,
        })
    }
}
