//! The output folder. Its files appear whole or not at all.

use crate::error::{Error, Result};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// A folder that holds any of these holds somebody's results.
const RESULT_FILES: [&str; 5] = ["summary.json", "report.html", "case.toml", "solution.csv", "spectrum.csv"];

pub(crate) struct Folder {
    path: PathBuf,
}

impl Folder {
    /// Makes the folder and checks that it can be written, which is best known before the computing.
    pub fn claim(path: &Path, overwrite: bool) -> Result<Self> {
        if let Some(file) = RESULT_FILES.iter().find(|file| !overwrite && path.join(file).exists()) {
            let path = path.display();
            return Err(Error::Input(format!(
                "{path} already holds {file}; choose another --out, or overwrite it with --force"
            )));
        }
        let probe = std::fs::create_dir_all(path).and_then(|()| tempfile::tempfile_in(path));
        probe.map_err(|cause| Error::Output { path: path.into(), cause })?;
        Ok(Self { path: path.into() })
    }

    /// The first of `results/name`, `results/name-2`, … that is not there yet.
    pub fn fresh(name: &str) -> Result<Self> {
        let parent = Path::new("results");
        std::fs::create_dir_all(parent).map_err(|cause| Error::Output { path: parent.into(), cause })?;
        let mut path = parent.join(name);
        for number in 2u64.. {
            match std::fs::create_dir(&path) {
                Ok(()) => break,
                Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => {
                    path = parent.join(format!("{name}-{number}"))
                }
                Err(cause) => return Err(Error::Output { path, cause }),
            }
        }
        Ok(Self { path })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&self, name: &str, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let (path, partial) = (self.path.join(name), self.path.join(format!(".{name}.partial")));
        let written = std::fs::File::create(&partial).and_then(|file| {
            let mut writer = BufWriter::new(file);
            contents(&mut writer)?;
            writer.flush()?;
            std::fs::rename(&partial, &path)
        });
        written.map_err(|cause| {
            // The first failure is the one to report.
            let _ = std::fs::remove_file(&partial);
            Error::Output { path, cause }
        })
    }

    pub fn write_text(&self, name: &str, text: &str) -> Result<()> {
        self.write(name, |file| file.write_all(text.as_bytes()))
    }

    /// Numbers are written so that they read back exactly, and `None` as an empty cell.
    pub fn write_csv<Row: serde::Serialize>(
        &self,
        name: &str,
        header: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Row>,
    ) -> Result<()> {
        self.write(name, |file| {
            let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(file);
            writer.write_record(header.iter().map(AsRef::as_ref))?;
            rows.into_iter().try_for_each(|row| writer.serialize(row))?;
            writer.flush()
        })
    }
}

impl Drop for Folder {
    /// A run that came to nothing leaves no empty folder behind. This fails, as it should, on any other.
    fn drop(&mut self) {
        let _ = std::fs::remove_dir(&self.path);
    }
}
