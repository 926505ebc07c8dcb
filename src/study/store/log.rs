//! Writes files of states.

use super::piece::{HEADER_BYTES, Label, Source, header, read_header, write_piece};
use super::{Store, lock};
use gjfr_core::error::Result;
use gjfr_core::files::{cannot_read, cannot_write, write_atomically};
use gjfr_core::ranks::Ranks;
use std::fs::File;
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::Arc;

/// A label, a record and its elements' values.
pub(in crate::study) type NewPiece<'a> = (Label, Vec<u8>, &'a [f64]);

/// Adds pieces to a file. They count once they are [committed](Self::commit).
pub(in crate::study) struct StateLog<'a> {
    store: &'a Store,
    name: String,
    /// The open file, and its length so far.
    file: Option<(BufWriter<File>, u64)>,
    is_committed: bool,
}

impl<'a> StateLog<'a> {
    pub(super) fn new(store: &'a Store, name: String) -> Self {
        Self { store, name, file: None, is_committed: true }
    }

    pub fn add(&mut self, (label, record, values): NewPiece<'_>) -> Result<()> {
        if !self.store.is_durable() {
            lock(&self.store.states).insert(label, Source::Memory(record.into(), values.into()));
            return Ok(());
        }
        let path = self.store.path(&self.name);
        let (file, length) = match &mut self.file {
            Some(open) => open,
            None => self.file.insert(Self::open(&path)?),
        };
        *length += write_piece(file, &label, &record, values).map_err(cannot_write(&path))?;
        self.is_committed = false;
        Ok(())
    }

    pub fn add_all(&mut self, pieces: Vec<NewPiece<'_>>) -> Result<()> {
        pieces.into_iter().try_for_each(|piece| self.add(piece))
    }

    fn open(path: &Path) -> Result<(BufWriter<File>, u64)> {
        if !path.try_exists().map_err(cannot_read(path))? {
            write_atomically(path, true, |file| file.write_all(&header(HEADER_BYTES)))?;
        }
        let mut file = File::options().read(true).write(true).open(path).map_err(cannot_write(path))?;
        let (_, length) = read_header(path, &mut file)?;
        file.seek(SeekFrom::Start(length)).map_err(cannot_write(path))?;
        Ok((BufWriter::with_capacity(1 << 16, file), length))
    }

    /// The pieces reach the disk before the header that counts them, so a kill at any moment leaves a valid file.
    pub fn commit(&mut self) -> Result<()> {
        let Some((file, length)) = self.file.as_mut().filter(|_| !self.is_committed) else { return Ok(()) };
        let mut commit = || {
            file.flush()?;
            file.get_ref().sync_data()?;
            file.rewind()?;
            file.write_all(&header(*length))?;
            file.seek(SeekFrom::Start(*length))?;
            file.get_ref().sync_data()
        };
        commit().map_err(cannot_write(&self.store.path(&self.name)))?;
        lock(&self.store.index).insert(self.name.clone(), Arc::default());
        self.is_committed = true;
        Ok(())
    }
}

impl Store {
    /// Replaces a file by these pieces.
    pub(in crate::study) fn put_states(&self, name: &str, pieces: &[NewPiece<'_>]) -> Result<()> {
        write_atomically(&self.path(name), true, |file| {
            let sizes = pieces.iter().map(|(label, ..)| Ok(label.bytes()?.len() as u64 + label.body_bytes()));
            file.write_all(&header(HEADER_BYTES + sizes.sum::<io::Result<u64>>()?))?;
            pieces.iter().try_for_each(|(label, record, values)| write_piece(file, label, record, values).map(drop))
        })
    }

    /// Has a new file of runs in progress made, under a name that no other process takes. The `ranks` each write
    /// one, and come to know of all.
    pub(in crate::study) fn add_earlier(
        &self,
        ranks: &Ranks,
        process: usize,
        make: impl FnOnce(&str) -> Result<()>,
    ) -> Result<()> {
        let name = self.free_name(&format!("earlier-{process}"));
        make(&name)?;
        let names = ranks.join(vec![name], |a, b| [a, b].concat())?;
        lock(&self.index).extend(names.into_iter().map(|name| (name, Arc::default())));
        Ok(())
    }
}
