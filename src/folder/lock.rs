//! Keeps a folder to one process at a time.
//!
//! A file lock does that on one machine. On cluster file systems it often holds only within each node (Lustre's
//! `localflock`, NFS's `nolock`), so the holder also keeps rewriting a file, which a process elsewhere can watch.

use gjfr_core::error::{Error, Result};
use gjfr_core::files::{cannot_write, if_present, unique_number};
use std::fs::{File, TryLockError};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The name of the file that is locked. In a folder of format 1, it also lists the files that were written.
pub(super) const LOCK: &str = ".gjfr";

/// The name of the file that holds the holder's host, a unique number and a count that keeps rising.
const HOLDER: &str = ".gjfr-holder";

const HEARTBEAT: Duration = Duration::from_secs(1);

/// A holder on another host counts as dead if its file stays unchanged for `WATCH`, or was last written `LONG_AGO`.
const WATCH: Duration = Duration::from_secs(10);
const LONG_AGO: Duration = Duration::from_secs(3600);

pub(super) struct Lock {
    _locked: File,
    holder: PathBuf,
    /// The host and the unique number with which this process starts the holder's file.
    identity: String,
    /// The thread that rewrites the holder's file. Dropping the sender ends it.
    heartbeat: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

fn busy(folder: &Path, host: &str) -> Error {
    Error::Input(format!("another gjfr is writing to {}{host}; wait for it, or choose another --out", folder.display()))
}

impl Lock {
    pub fn take(folder: &Path) -> Result<Self> {
        let host = sysinfo::System::host_name().unwrap_or_default().replace(' ', "-");
        let file = File::options().read(true).write(true).create(true).truncate(false).open(folder.join(LOCK));
        let file = file.map_err(cannot_write(folder))?;
        let has_lock = match file.try_lock() {
            Err(TryLockError::WouldBlock) => return Err(busy(folder, "")),
            // Some file systems have no locks, which is no reason not to run.
            other => other.is_ok(),
        };
        Self::hold(folder, file, &host, has_lock, WATCH)
    }

    fn hold(folder: &Path, locked: File, host: &str, has_lock: bool, watch: Duration) -> Result<Self> {
        let (holder, identity) = (folder.join(HOLDER), format!("{host} {:016x} ", unique_number()));
        let create = || File::create_new(&holder).and_then(|mut file| file.write_all(identity.as_bytes()));
        match create() {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
                let seen = std::fs::read_to_string(&holder).unwrap_or_default();
                let other = seen.split(' ').next().unwrap_or_default();
                // On this host, taking the lock has shown that the holder is gone. An empty file is left by a process
                // that was killed as it began.
                let is_gone =
                    has_lock && (other == host || (seen.is_empty() && !is_rewritten(&holder, &seen, watch / 5)));
                if !is_gone && is_rewritten(&holder, &seen, watch) {
                    return Err(busy(folder, &format!(", on {other}")));
                }
                if_present(std::fs::remove_file(&holder)).map_err(cannot_write(folder))?;
                create().map_err(|cause| {
                    if cause.kind() == ErrorKind::AlreadyExists {
                        busy(folder, "")
                    } else {
                        cannot_write(folder)(cause)
                    }
                })?;
            }
            other => other.map_err(cannot_write(folder))?,
        }
        let (sender, receiver) = mpsc::channel();
        let (path, own) = (holder.clone(), identity.clone());
        let beat = move || {
            for count in (1u64..).take_while(|_| receiver.recv_timeout(HEARTBEAT) == Err(RecvTimeoutError::Timeout)) {
                // If one write fails, the next makes up for it.
                if is_held_by(&path, &own) {
                    let _ = File::options().write(true).open(&path).and_then(|mut file| write!(file, "{own}{count}"));
                }
            }
        };
        let thread = std::thread::Builder::new().stack_size(1 << 16).spawn(beat).map_err(cannot_write(folder))?;
        Ok(Self { _locked: locked, holder, identity, heartbeat: Some((sender, thread)) })
    }

    /// Fails if another process has taken the folder over, as it may while this one is suspended.
    pub fn check(&self, folder: &Path) -> Result<()> {
        let is_taken = self.holder.exists() && !is_held_by(&self.holder, &self.identity);
        if is_taken { Err(busy(folder, "")) } else { Ok(()) }
    }

    /// Lets processes on other hosts take the folder. The file lock lasts until this is dropped.
    pub fn release(&mut self) {
        if let Some((sender, thread)) = self.heartbeat.take() {
            drop(sender);
            let _ = thread.join();
        }
        if is_held_by(&self.holder, &self.identity) {
            let _ = std::fs::remove_file(&self.holder);
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        self.release();
    }
}

fn is_held_by(holder: &Path, identity: &str) -> bool {
    std::fs::read_to_string(holder).is_ok_and(|text| text.starts_with(identity))
}

/// Whether the holder's file changes within `watch`. Its contents are compared, since the clocks of two machines may
/// differ.
fn is_rewritten(holder: &Path, seen: &str, watch: Duration) -> bool {
    let age = std::fs::metadata(holder).and_then(|data| data.modified()).ok().and_then(|time| time.elapsed().ok());
    let start = Instant::now();
    while age.is_none_or(|age| age < LONG_AGO) && start.elapsed() < watch {
        std::thread::sleep(HEARTBEAT / 10);
        match std::fs::read_to_string(holder) {
            Ok(text) if text == seen => {}
            now => return now.is_ok(),
        }
    }
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Takes the folder as `host` would, on a file system whose locks hold only within a node.
    fn hold_from(host: &str, folder: &Path, watch: Duration) -> Result<Lock> {
        Lock::hold(folder, tempfile::tempfile().unwrap(), host, true, watch)
    }

    #[test]
    fn a_living_holder_on_another_node_keeps_the_folder_and_a_dead_one_does_not() {
        let scratch = tempfile::tempdir().unwrap();
        let first = hold_from("node-1", scratch.path(), WATCH).unwrap();
        let refusal = hold_from("node-2", scratch.path(), 6 * WATCH).err().unwrap().to_string();
        assert!(refusal.contains("another gjfr is writing") && refusal.contains("on node-1"), "{refusal}");

        std::fs::write(scratch.path().join(HOLDER), "node-3 0 7").unwrap();
        assert!(first.check(scratch.path()).is_err());
        drop(first);
        hold_from("node-2", scratch.path(), HEARTBEAT / 4).unwrap().check(scratch.path()).unwrap();
        assert!(!scratch.path().join(HOLDER).exists());
    }
}
