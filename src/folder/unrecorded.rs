//! Migrates results that have no record of their checksums: folders of format 1, and copies made without hidden files.
//!
//! A file counts as ours if it has the name and the form of one. An edit that keeps the form cannot be seen, so such
//! files are set aside rather than destroyed.

use super::CHECKPOINT;
use super::lock::LOCK;
use super::record::{Checksum, Entry, Record, is_inside};
use gjfr_core::error::Result;
use gjfr_core::files::list;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

/// The files of a run, or of a sweep's point, whose cells are all numbers.
const NUMERIC_TABLES: [&str; 5] = ["history.csv", "solution.csv", "snapshots.csv", "spectrum.csv", "spectra.csv"];
const OTHER_RESULTS: [&str; 10] = [
    "case.toml",
    "summary.json",
    "report.html",
    "sweep.csv",
    "fields.pvd",
    "average.vtu",
    "solution.npy",
    "x.npy",
    "y.npy",
    "z.npy",
];

pub(super) fn adopt(folder: &Path) -> Result<Record> {
    let listed = std::fs::read_to_string(folder.join(LOCK)).unwrap_or_default();
    let mut names: Vec<String> =
        listed.lines().map(|name| name.replace('\\', "/")).filter(|name| is_inside(name)).collect();
    let manifest = std::fs::read(folder.join(CHECKPOINT).join("manifest.gjfr")).ok();
    if names.is_empty() && (manifest.is_some() || has_our_form(folder, "summary.json", None)) {
        names = results_in(folder, "")?;
        for point in list(&folder.join("points"))?.iter().filter(|name| name.parse::<usize>().is_ok()) {
            names.extend(results_in(folder, &format!("points/{point}/"))?);
        }
    }
    let mut record = Record::default();
    for name in names.into_iter().filter(|name| has_our_form(folder, name, manifest.as_deref())) {
        let checksum = Checksum::of(&folder.join(&name))?;
        record.files.extend(checksum.map(|checksum| (name, Entry { checksum, adopted: true, is_final: false })));
    }
    Ok(record)
}

/// The names that a run may have written in a subfolder.
fn results_in(folder: &Path, inner: &str) -> Result<Vec<String>> {
    let is_result = |name: &String| {
        NUMERIC_TABLES.contains(&&**name)
            || OTHER_RESULTS.contains(&&**name)
            || name.starts_with("input-")
            || (name.starts_with("wall-") && name.ends_with(".csv"))
            || name.ends_with(".svg")
    };
    let is_field = |name: &String| name.strip_suffix(".vtu").is_some_and(|index| index.parse::<usize>().is_ok());
    let fields =
        list(&folder.join(inner).join("fields"))?.into_iter().filter(is_field).map(|name| format!("fields/{name}"));
    let names = list(&folder.join(inner))?.into_iter().filter(is_result).chain(fields);
    Ok(names.map(|name| format!("{inner}{name}")).collect())
}

fn has_our_form(folder: &Path, name: &str, manifest: Option<&[u8]>) -> bool {
    let (path, own) = (folder.join(name), name.rsplit('/').next().unwrap_or(name));
    let text = || std::fs::read_to_string(&path).unwrap_or_default();
    let ends_with = |tail: &str| {
        let mut found = vec![0; tail.len()];
        let read = File::open(&path).and_then(|mut file| {
            file.seek(SeekFrom::End(-(tail.len() as i64))).and_then(|_| file.read_exact(&mut found))
        });
        read.is_ok() && found == tail.as_bytes()
    };
    match (own.strip_prefix("input-"), own.rsplit('.').next().unwrap_or_default()) {
        (Some(checksum), _) => {
            std::fs::read(&path).is_ok_and(|bytes| checksum.starts_with(&format!("{:08x}", crc32fast::hash(&bytes))))
        }
        (_, "toml") => {
            // The checkpoint holds the case word for word.
            let (text, manifest) = (text(), manifest.filter(|_| name == own));
            text.starts_with("format_version")
                && text.parse::<toml::Table>().is_ok_and(|table| table.to_string() == text)
                && manifest.is_none_or(|bytes| bytes.windows(text.len()).any(|window| window == text.as_bytes()))
        }
        (_, "json") => {
            let (text, key) = (text(), if own == "summary.json" { "gjfr_version" } else { "format_version" });
            serde_json::from_str::<serde_json::Value>(&text)
                .is_ok_and(|json| json.get(key).is_some() && format!("{json:#}\n") == text)
        }
        (_, "csv") => ends_with("\n") && is_table(&path, NUMERIC_TABLES.contains(&own)),
        (_, "html") => ends_with("Reconstruction Schemes”.</footer>\n</body>\n</html>"),
        (_, "svg") => ends_with("crispEdges }</style></svg>"),
        (_, "vtu" | "pvd") => ends_with("</VTKFile>\n"),
        (_, "npy") => File::open(&path)
            .is_ok_and(|file| BufReader::new(file).fill_buf().is_ok_and(|start| start.starts_with(b"\x93NUMPY"))),
        _ => false,
    }
}

/// Whether the file has a header of plain names, and one or more rows of as many cells.
fn is_table(path: &Path, is_numeric: bool) -> bool {
    let Ok(mut reader) = csv::ReaderBuilder::new().terminator(csv::Terminator::Any(b'\n')).from_path(path) else {
        return false;
    };
    let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_.[]".contains(c));
    let is_known = |first: &str| !is_numeric || ["t", "x", "k"].contains(&first);
    let has_header =
        reader.headers().is_ok_and(|names| names.len() > 1 && names.iter().all(is_name) && is_known(&names[0]));
    let is_cell = |cell: &str| !is_numeric || cell.is_empty() || cell.parse::<f64>().is_ok();
    let mut rows = reader.records().map(|row| row.is_ok_and(|row| row.iter().all(is_cell)));
    has_header && rows.next() == Some(true) && rows.all(|is_row| is_row)
}
