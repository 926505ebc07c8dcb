//! A file that grows while others read it, and that they always find whole.
//!
//! An append is not atomic: a reader, or a kill, may catch part of it. So there are two copies. The hidden one is brought up to
//! date, and then takes the file's name by a rename. Both only ever grow, so `tail -f` can follow either.

use super::record::ChecksumWriter;
use super::{Folder, StagedFile};
use gjfr_core::error::Result;
use gjfr_core::files::cannot_write;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;

pub(crate) struct GrowingFile {
    name: String,
    /// The hidden copy and the shown one, once they exist.
    copies: [Option<PathBuf>; 2],
    /// The bytes that the hidden copy lacks. The shown one has the first `shown` of them.
    tail: Vec<u8>,
    shown: usize,
    whole: ChecksumWriter<io::Sink>,
}

impl Write for GrowingFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.tail.extend(bytes);
        self.whole.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl GrowingFile {
    /// The file with this name in a folder. It starts empty, whatever the folder holds.
    pub fn new(folder: &Folder, name: &str) -> Self {
        let name = format!("{}{name}", folder.inner);
        Self { name, copies: [None, None], tail: Vec::new(), shown: 0, whole: ChecksumWriter::new(io::sink()) }
    }

    pub fn has_grown(&self) -> bool {
        self.tail.len() > self.shown
    }

    /// Stages all that has been written. The commit must follow before the next call.
    pub fn stage(&mut self, folder: &Folder) -> Result<()> {
        let (root, staging) = (&folder.root.path, &folder.root.staging);
        let (hidden, waiting) =
            (self.copies[0].take().unwrap_or_else(|| root.join(staging.next_name())), staging.next_name());
        let stage = || {
            hidden.parent().map(std::fs::create_dir_all).transpose()?;
            File::options().append(true).create(true).open(&hidden)?.write_all(&self.tail)?;
            // Some file systems have no links.
            std::fs::hard_link(&hidden, root.join(&waiting))
                .or_else(|_| std::fs::copy(&hidden, root.join(&waiting)).map(drop))
        };
        stage().map_err(cannot_write(&root.join(&self.name)))?;
        self.copies = [self.copies[1].take(), Some(hidden)];
        self.tail.drain(..self.shown);
        self.shown = self.tail.len();
        folder.top().adopt(StagedFile {
            name: self.name.clone(),
            waiting,
            checksum: self.whole.checksum(),
            is_final: false,
        });
        Ok(())
    }
}

impl Drop for GrowingFile {
    fn drop(&mut self) {
        // What is left goes with the folder of staged files.
        self.copies.iter().flatten().for_each(|copy| drop(std::fs::remove_file(copy)));
    }
}
