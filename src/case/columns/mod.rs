//! Columns of numbers, as spreadsheets and other codes write them.

mod cells;
mod header;
mod zones;

pub(super) use header::{NEGATED, TIME_NAMES};
pub(super) use zones::zone_of;

use cells::{cells, comment, has_thousands_separator, is_missing, number};
use gjfr_core::text::{counted, suggest};
use header::{Header, is_setting, plain};
use itertools::Itertools;

/// The number of lines from which the delimiter and the width are guessed.
const SAMPLE_LINES: usize = 200;

/// The delimiters to try, where `None` means spaces. Commas come last, since they may be decimal commas.
const DELIMITERS: [Option<u8>; 5] = [Some(b';'), Some(b'\t'), Some(b'|'), None, Some(b',')];

/// A parsed table. Its error messages continue a sentence that starts with the file's name, and give the faulty line.
#[derive(Debug, PartialEq)]
pub(super) struct Columns {
    header: Header,
    width: usize,
    /// Each row's line number and cells. A cell that is not a number holds its text as the error.
    rows: Vec<(usize, Vec<Result<f64, String>>)>,
}

fn count_numbers(cells: &[String]) -> usize {
    cells.iter().filter(|cell| number(cell).is_some() || has_thousands_separator(cell)).count()
}

/// The delimiter, the usual number of cells in a row, and how many of them are usually numbers.
fn dialect(sample: &[&str]) -> Option<(Option<u8>, usize, usize)> {
    let shapes = |delimiter: Option<u8>| {
        let rows = sample.iter().map(|line| cells(line, delimiter));
        rows.map(|cells| (cells.len(), count_numbers(&cells))).filter(|shape| shape.1 >= 2).collect_vec()
    };
    let (delimiter, shapes) =
        DELIMITERS.into_iter().map(|d| (d, shapes(d))).min_by_key(|(_, shapes)| std::cmp::Reverse(shapes.len()))?;
    let (shape, _) = shapes.iter().counts().into_iter().max_by_key(|&(shape, count)| (count, shape.1, shape.0))?;
    Some((delimiter, shape.0, shape.1))
}

/// Whether a line above the first whole row is a spoilt row rather than a title or a header.
fn is_spoilt_row(cells: &[String], width: usize, is_under_header: bool) -> bool {
    let is_number_like = |cell: &String| cell.starts_with(|c: char| c.is_ascii_digit() || "+-−.".contains(c));
    let has_fraction = cells.iter().filter_map(|cell| number(cell)).any(|value| value.fract() != 0.0);
    // A line of units may have a 1 for a quantity that has none.
    let has_number = cells.iter().any(|cell| number(cell).is_some() && (cell != "1" || *cell == cells[0]));
    let has_no_words = cells.iter().all(|cell| is_missing(cell) || is_number_like(cell));
    let is_blank =
        cells.iter().all(|cell| is_missing(cell)) && cells.iter().any(|cell| cell.contains(char::is_alphabetic));
    match cells.len() {
        1 => false,
        count if count > width => has_no_words && has_fraction,
        count => is_blank || (has_number && (has_no_words || (count == width && (is_under_header || has_fraction)))),
    }
}

impl Columns {
    /// About the memory that parsing a text takes: a vector for each row, with room to grow, and an entry for each cell.
    pub fn bytes_for(text: &str) -> usize {
        let is_gap = |byte: u8| b" \t\n,;|".contains(&byte);
        let neighbours = text.bytes().zip(text.bytes().skip(1));
        let cells = neighbours.filter(|&(before, byte)| is_gap(byte) && !(before == b' ' && byte == b' ')).count();
        128 * text.bytes().filter(|&byte| byte == b'\n').count() + size_of::<Result<f64, String>>() * cells
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        let lines = || (1..).zip(text.lines()).filter(|(_, line)| line.contains(char::is_alphanumeric));
        let is_plain = |line: &&str| comment(line).is_none() && !is_setting(line);
        let sample = lines().map(|line| line.1).filter(is_plain).take(SAMPLE_LINES).collect_vec();
        let Some((delimiter, width, numbers)) = dialect(&sample) else {
            return Err("it has no rows of two or more numbers, parted by commas, semicolons, tabs or spaces".into());
        };
        let split = |line: &str| cells(line, delimiter);

        let (mut above, mut is_under_header) = (Vec::new(), false);
        for ((line_number, line), next) in lines().zip(lines().skip(1).map(Some).chain([None])) {
            let cells = split(line);
            // Some codes number their columns on a line of its own.
            let is_numbering = width > 2
                && cells.iter().map(|cell| cell.parse().ok()).eq((1..=width).map(Some))
                && next.is_some_and(|next| {
                    split(next.1).first().and_then(|cell| number(cell)).is_none_or(|first| first <= 1.0)
                });
            // A lone number is a row that has lost its other cells, unless it is a title or counts the rows below.
            let is_cut_short = cells.len() == 1
                && number(&cells[0]).is_some_and(|value| {
                    let has_delimiter = delimiter.is_some_and(|delimiter| line.contains(char::from(delimiter)));
                    (is_under_header || has_delimiter) && value != (lines().count() - above.len() - 1) as f64
                });
            let is_row = (cells.len() == width && count_numbers(&cells) >= numbers)
                || is_cut_short
                || is_spoilt_row(&cells, width, is_under_header);
            if is_plain(&line) && is_row && !is_numbering {
                break;
            }
            if line.to_uppercase().replace(' ', "").contains("=BLOCK") {
                return Err(format!("line {line_number} says that the data is in blocks; write it point by point"));
            }
            is_under_header |=
                cells.len() == width && count_numbers(&cells) == 0 && width > 1 && comment(line).is_none();
            above.push((line_number, comment(line).unwrap_or(line)));
        }

        let (mut rows, mut marks) = (Vec::new(), [None, None]);
        for (line_number, line) in lines().skip(above.len()).filter(|(_, line)| comment(line).is_none()) {
            let cells = split(line);
            if let Some(cell) = cells.iter().find(|cell| has_thousands_separator(cell)) {
                return Err(format!(
                    "line {line_number} has `{cell}`, with a thousands separator; save the numbers without"
                ));
            }
            for (mark, first) in ['.', ','].into_iter().zip(&mut marks) {
                let has_mark = cells.iter().any(|cell| cell.contains(mark) && number(cell).is_some());
                *first = first.or(has_mark.then_some(line_number));
            }
            rows.push((line_number, cells.into_iter().map(|cell| number(&cell).ok_or(cell)).collect_vec()));
        }
        if let [Some(point), Some(comma)] = marks {
            return Err(format!(
                "line {point} has a point in a number and line {comma} a comma; use one decimal mark, and no thousands separator"
            ));
        }
        let columns = Self { header: Header::find(&above, delimiter, width), width, rows };
        columns.check_widths(delimiter).map(|()| columns)
    }

    /// Refuses a row whose cells may have slipped into other columns.
    fn check_widths(&self, delimiter: Option<u8>) -> Result<(), String> {
        let names = self.header.names.len();
        for (line, row) in &self.rows {
            let (cells, width) = (row.len(), self.width);
            if delimiter == Some(b',') && (2..cells).contains(&names) && (cells != width || width >= 2 * names - 1) {
                return Err(format!(
                    "line {line} has {cells} cells under {names} names; with decimal commas, part the columns by \
                     semicolons, and leave out any thousands separator"
                ));
            }
            if cells != width && (delimiter.is_none() || (delimiter == Some(b',') && cells > width && cells != names)) {
                let cells = counted(cells as u64, "cell");
                return Err(format!("line {line} has {cells} where most lines have {width}; mend or remove it"));
            }
        }
        Ok(())
    }

    pub fn width(&self) -> usize {
        self.width.max(if self.are_names_usable() { self.header.names.len() } else { 0 })
    }

    /// Whether there is a name for each column. Names may outnumber the cells of most rows, if trailing cells are empty.
    fn are_names_usable(&self) -> bool {
        let names = self.header.names.len();
        names == self.width || self.rows.iter().any(|row| row.1.len() == names && names > self.width)
    }

    /// The reason why columns cannot be chosen by name, or `None` if they can.
    pub fn why_unnamed(&self) -> Option<String> {
        let Header { line, names } = &self.header;
        match (self.are_names_usable(), names.len()) {
            (true, _) => None,
            (false, 0) => Some("there is no header".into()),
            (false, count) => {
                Some(format!("line {line} has {} for {} columns", counted(count as u64, "name"), self.width))
            }
        }
    }

    /// The position in the header of the first of `names` that it has, even if the header cannot be trusted. Letter
    /// case counts only where it tells two names apart, such as t and T.
    pub fn mentioned(&self, names: &[&str]) -> Option<usize> {
        let find = |is_same: fn(&str, &str) -> bool| {
            names.iter().find_map(|wanted| self.header.names.iter().position(|name| is_same(name, wanted)))
        };
        // A capital T is more likely the temperature, if there is another name for the time.
        find(|a, b| a == b)
            .or_else(|| find(|a, b| a.len() > 1 && a.eq_ignore_ascii_case(b)))
            .or_else(|| find(str::eq_ignore_ascii_case))
    }

    /// The column that has the first of these names.
    pub fn position(&self, names: &[&str]) -> Option<usize> {
        self.mentioned(names).filter(|_| self.are_names_usable())
    }

    pub fn name(&self, column: usize) -> Option<&str> {
        self.header.names.get(column).map(String::as_str).filter(|_| self.are_names_usable())
    }

    /// The one column that a user means by `given`: its whole name, or the first words of it.
    pub fn named(&self, given: &str) -> Result<usize, String> {
        if let Some(why) = self.why_unnamed() {
            return Err(format!("{why}, so `{given}` cannot be found; give the column's number, from 1"));
        }
        let (wanted, names) = (plain(given), &self.header.names);
        let start = format!("{}_", wanted.to_lowercase());
        let matches: Vec<usize> = match self.position(&[&wanted]) {
            Some(first) => names.iter().positions(|name| *name == names[first]).collect(),
            None => names.iter().positions(|name| name.to_lowercase().starts_with(&start)).collect(),
        };
        match matches[..] {
            [column] => Ok(column),
            [] => Err(format!(
                "no column is called `{given}`; {}",
                suggest(&wanted, &names.iter().map(String::as_str).collect_vec())
            )),
            _ => Err(format!(
                "`{given}` may mean column {}; give its number",
                matches.iter().map(|i| i + 1).join(" or ")
            )),
        }
    }

    fn cell((line, row): &(usize, Vec<Result<f64, String>>), column: usize) -> Result<f64, String> {
        match row.get(column) {
            Some(Ok(value)) if value.is_finite() => Ok(*value),
            Some(Ok(value)) => Err(format!("line {line} has {value} in column {}; values must be finite", column + 1)),
            Some(Err(text)) if !text.is_empty() => {
                Err(format!("line {line} has `{}` where a number should be", text.chars().take(40).join("")))
            }
            _ => Err(format!("line {line} has nothing in column {}", column + 1)),
        }
    }

    /// The first line at which a column turns back, if it neither rises nor falls throughout.
    pub fn turn(&self, column: usize) -> Option<usize> {
        let values = self.rows.iter().filter_map(|row| Some((row.0, Self::cell(row, column).ok()?)));
        let mut steps = values.tuple_windows().filter(|(a, b)| a.1 != b.1).map(|(a, b)| (b.0, b.1 > a.1));
        let (_, rises) = steps.next()?;
        steps.find(|step| step.1 != rises).map(|step| step.0)
    }

    /// Some columns, row by row. A row that marks any of their values as missing is left out.
    pub fn complete_rows(&self, columns: &[usize]) -> Result<Vec<Vec<f64>>, String> {
        let lacks = |cell: Option<&Result<f64, String>>| {
            cell.is_none_or(|cell| cell.as_ref().map_or_else(|text| is_missing(text), |value| value.is_nan()))
        };
        let complete = self.rows.iter().filter(|row| !columns.iter().any(|&column| lacks(row.1.get(column))));
        let rows: Vec<Vec<f64>> =
            complete.map(|row| columns.iter().map(|&column| Self::cell(row, column)).collect()).try_collect()?;
        if rows.is_empty() {
            Err(format!("no row has numbers in column {}", columns.iter().map(|column| column + 1).join(" and ")))
        } else {
            Ok(rows)
        }
    }

    /// Two columns, row by row, with the first one rising.
    pub fn curve(&self, columns: [usize; 2]) -> Result<Vec<(f64, f64)>, String> {
        let pair = |row| Ok::<_, String>((Self::cell(row, columns[0])?, Self::cell(row, columns[1])?));
        let mut curve: Vec<(f64, f64)> = self.rows.iter().map(pair).try_collect()?;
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
        for text in ["x, u\n0.000, 1.500\n1.000, 2.500", "0, 1.5\n1, 2.5", "0, 1.5,\n1, 2.5,", "x u\n2\n0 1.5\n1 2.5"] {
            assert_eq!(Columns::parse(text).unwrap().curve([0, 1]).unwrap(), [(0.0, 1.5), (1.0, 2.5)], "{text}");
        }
    }

    #[test]
    fn the_headers_that_codes_write_are_known() {
        for header in [
            "step t energy loss",
            "# step - t - energy - loss",
            "# Spectral code - 512*512*512\n# Step  -  T  -  Energy  -  Loss rate (-dE/dt)",
            "# step | t | energy | loss\n# -------------",
            "# step, t, energy, loss",
            "# 1:step 2:t 3:energy 4:loss",
            "# (1) step (2) t (3) energy (4) loss",
            "# 1 step 2 t 3 energy 4 loss",
            "1 step 2 t 3 energy 4 loss",
            "step t energy loss\n1 2 3 4",
            "# step t [s] energy [m^2 / s^2] loss (W per kg)",
            "step t energy loss\n[-] [s] [J] [W]",
            "step t energy loss\n- s J W/kg",
            "# step t energy loss\n# written by a code",
            "# time step  t  energy  loss rate",
            "# columns: step t energy loss",
            "# column 1: step\n# column 2: t (s)\n# column 3: energy\n# column 4: loss",
            "Run 7 of 12\nRe = 1600 Ma = 0.1\nstep t energy loss",
            "TITLE = \"a b c d\"\nVARIABLES = \"step no\" \"t\" \"energy\" \"loss\"\nZONE T=\"run 1\", I=2, J=1, F=POINT",
            "variables=step,t,energy,loss\nzone\n I = 2, J = 1, K = 1\n DT=(DOUBLE DOUBLE DOUBLE DOUBLE)",
            "VARIABLES = \"step\"\n\"t [s]\"\n\"energy\"\n\"loss\"\nZONE I=2",
        ] {
            let columns = Columns::parse(&format!("{header}\n0 0.0 5 7\n10 0.5 6 8\n")).expect(header);
            let pair = [columns.position(&TIME_NAMES).expect(header), columns.named("energy").expect(header)];
            assert_eq!(columns.curve(pair).unwrap(), [(0.0, 5.0), (0.5, 6.0)], "{header}");
            assert_eq!(columns.named("loss"), Ok(3), "{header}");
        }
        let columns = Columns::parse(",T,Time (s),Kinetic Energy\n0,300,0,5\n1,301,0.5,6").unwrap();
        assert_eq!((columns.position(&TIME_NAMES), columns.named("kinetic_energy")), (Some(2), Ok(3)));
    }

    #[test]
    fn names_that_do_not_match_the_columns_are_refused() {
        for (header, expected) in [
            ("t kinetic energy loss", "line 1 has 4 names for 3 columns"),
            ("t energy", "line 1 has 2 names for 3 columns"),
            ("# t - total energy", "line 1 has 2 names for 3 columns"),
            ("t energy energy", "column 2 or 3"),
        ] {
            let message = Columns::parse(&format!("{header}\n0 1 2\n1 2 3")).unwrap().named("energy").unwrap_err();
            assert!(message.contains(expected), "{message}");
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
            ("x,u\nn/a,1200.5\n1,2\n2,3", "line 2 has `n/a`"),
            ("x,u\n0,oops\n1,2\n2,3", "line 2 has `oops`"),
            ("x,u\n0,\n1,2\n2,3", "line 2 has nothing"),
            ("0.5,\n1,2\n2,3", "line 1 has nothing"),
            ("x,u\n1,n/a\n2,2\n3,3", "line 2 has `n/a`"),
            ("x,u\nn/a,n/a\n1,2\n2,3", "line 2 has `n/a`"),
            ("x,u\n#N/A,3\n1,2\n2,3", "line 2 has `#N/A`"),
            ("O.0 1.5\n1 2\n2 3", "line 1 has `O.0`"),
            ("# x u\n0.0 ****\n1 2\n2 3", "line 2 has `****`"),
            ("0 1 5\n1 2\n2 3 5", "line 2 has 2 cells"),
            ("x;u\n0,000;1.200,500\n0,314;1.293,202", "line 2 has `1.200,500`, with a thousands separator"),
            ("x,u\n0,\"1,200.5\"\n1,\"1,300.5\"", "thousands separator"),
            ("x,u\n0,1,200.5\n1,1,300.5", "thousands separator"),
            ("x\tu\n0\t1 200,5\n1\t1 300,5", "thousands separator"),
            ("VARIABLES = x u\nZONE I=2, F=BLOCK\n0 1\n2 3", "in blocks"),
        ] {
            let message = Columns::parse(text).and_then(|columns| columns.curve([0, 1])).unwrap_err();
            assert!(message.contains(expected), "{message}");
        }
    }
}
