//! Columns of numbers, as spreadsheets and other codes write them.

use itertools::Itertools;

#[derive(Debug, PartialEq)]
pub(super) struct Columns {
    /// In lower case and without units; empty if the file has no header.
    pub names: Vec<String>,
    /// Each with its line number. A cell that is no number holds its text.
    rows: Vec<(usize, Vec<Result<f64, String>>)>,
}

fn cells(line: &str, delimiter: Option<u8>) -> Vec<String> {
    let mut cells: Vec<String> = match delimiter {
        None => line.split_whitespace().map(|cell| cell.trim_matches('"').into()).collect(),
        Some(delimiter) if !line.contains('"') => {
            line.split(char::from(delimiter)).map(|cell| cell.trim().into()).collect()
        }
        Some(delimiter) => {
            let mut reader =
                csv::ReaderBuilder::new().has_headers(false).delimiter(delimiter).from_reader(line.trim().as_bytes());
            reader
                .records()
                .flatten()
                .flat_map(|record| record.iter().map(|cell| cell.trim().trim_matches('"').into()).collect_vec())
                .collect()
        }
    };
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// With a decimal point or a decimal comma, and with Fortran's `D` for an exponent too.
fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| cell.replace(',', ".").replace('−', "-").replace(['d', 'D'], "e").parse().ok())
}

fn is_data(cells: &[String]) -> bool {
    cells.iter().filter(|cell| number(cell).is_some()).count() >= 2
}

impl Columns {
    /// The error starts with a line's number, if one is at fault.
    pub fn parse(text: &str) -> Result<Self, String> {
        let lines = || (1..).zip(text.lines()).filter(|(_, line)| line.contains(char::is_alphanumeric));
        // Commas come last, since they may be decimal ones.
        let sample =
            lines().map(|line| line.1).filter(|line| !line.trim_start().starts_with(['#', '%'])).take(60).collect_vec();
        let score = |delimiter: Option<u8>| sample.iter().filter(|line| is_data(&cells(line, delimiter))).count();
        let delimiter = [Some(b';'), Some(b'\t'), Some(b'|'), None, Some(b',')]
            .into_iter()
            .min_by_key(|&d| std::cmp::Reverse(score(d)))
            .flatten();

        let (mut names, mut rows, mut marks) = (Vec::new(), Vec::new(), [None, None]);
        for (line_number, line) in lines() {
            let (is_comment, cells) =
                (line.trim_start().starts_with(['#', '%']), cells(line.trim_start_matches(['#', '%', ' ']), delimiter));
            if rows.is_empty() && (is_comment || !is_data(&cells)) {
                // The last line before the numbers is the header, and any others are titles.
                names = cells
                    .iter()
                    .map(|cell| cell.split(['(', '[']).next().unwrap_or(cell).trim().to_lowercase())
                    .collect();
            } else if !is_comment {
                for (mark, first) in ['.', ','].into_iter().zip(&mut marks) {
                    *first = first.or(cells
                        .iter()
                        .any(|cell| cell.contains(mark) && number(cell).is_some())
                        .then_some(line_number));
                }
                rows.push((line_number, cells.into_iter().map(|cell| number(&cell).ok_or(cell)).collect_vec()));
            }
        }
        if let [Some(point), Some(comma)] = marks {
            return Err(format!(
                "line {point} has a point in a number and line {comma} a comma; use one decimal mark, and no thousands separator"
            ));
        }
        let Some(width) = rows.first().map(|row| row.1.len()) else {
            return Err("it has no rows of two or more numbers, parted by commas, semicolons, tabs or spaces".into());
        };
        // Decimal commas between commas make more cells than there are names.
        let is_overfull = |cells: usize| delimiter == Some(b',') && (2..cells).contains(&names.len());
        if let Some((line, row)) = rows.iter().find(|row| is_overfull(row.1.len())) {
            let (cells, names) = (row.len(), names.len());
            return Err(format!(
                "line {line} has {cells} cells under {names} names; with decimal commas, part the columns by semicolons"
            ));
        }
        Ok(Self { names: if names.len() >= width { names } else { Vec::new() }, rows })
    }

    pub fn width(&self) -> usize {
        self.rows.iter().map(|row| row.1.len()).max().unwrap_or(0)
    }

    /// The first column that has one of these names.
    pub fn position(&self, names: &[&str]) -> Option<usize> {
        self.names.iter().position(|name| names.contains(&name.as_str()))
    }

    /// Two columns, row by row, with the first one rising.
    pub fn curve(&self, columns: [usize; 2]) -> Result<Vec<(f64, f64)>, String> {
        let cell = |(line, row): &(usize, Vec<Result<f64, String>>), column: usize| match row.get(column) {
            Some(Ok(value)) if value.is_finite() => Ok(*value),
            Some(Ok(value)) => Err(format!("line {line} has {value} in column {}; values must be finite", column + 1)),
            Some(Err(text)) if !text.is_empty() => {
                Err(format!("line {line} has `{}` where a number should be", text.chars().take(40).join("")))
            }
            _ => Err(format!("line {line} has nothing in column {}", column + 1)),
        };
        let mut curve: Vec<(f64, f64)> = self
            .rows
            .iter()
            .map(|row| Ok::<_, String>((cell(row, columns[0])?, cell(row, columns[1])?)))
            .try_collect()?;
        if curve.first().zip(curve.last()).is_some_and(|(first, last)| first.0 > last.0) {
            curve.reverse();
        }
        curve.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(curve)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_dialect_gives_the_same_numbers() {
        for text in [
            "x,u\n0,1.5\n0.25,-2e-3\n",
            "My data, run 7\n\nX (m);U (m/s);\n0;1,5;\n;;\n0,25;-2E-03;\n",
            "# x u\n  0.0   1.5D0\n  0.25 -0.002\n",
            "\"x\",\"u\"\n\"0\",\"1,5\"\n\"0,25\",\"−0,002\"\n",
            "0,25\t-0,002\n0\t1,5\n",
            "0, 1.5\n0.25, -0.002",
        ] {
            assert_eq!(Columns::parse(text).unwrap().curve([0, 1]).unwrap(), [(0.0, 1.5), (0.25, -0.002)], "{text}");
        }
    }

    #[test]
    fn what_is_ambiguous_is_named() {
        for (text, expected) in [
            ("x;u\n0;1.234\n1;0,5", "one decimal mark"),
            ("x,u\n0,5,1,5\n", "semicolons"),
            ("x,u\n0,1\n1,n/a", "line 3 has `n/a`"),
            ("x,u\n0,1\n1,NaN", "line 3 has NaN"),
            ("x,u\n0,1\n1,", "line 3 has nothing"),
            ("x\n1\n2", "no rows"),
        ] {
            let message = Columns::parse(text).and_then(|columns| columns.curve([0, 1])).unwrap_err();
            assert!(message.contains(expected), "{message}");
        }
    }
}
