//! Keeps a folder, or some work on it, to one process at a time.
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

/// The name of a file that is locked, and that of the file that holds the holder's host, a unique number and a count that keeps
/// rising.
#[derive(Clone, Copy)]
pub(super) struct Names(pub &'static str, &'static str);

/// The locks for running in a folder, for a commit, and for a report.
pub(super) const FOLDER: Names = Names(LOCK, ".gjfr-holder");
pub(super) const COMMIT: Names = Names(".gjfr-commit", ".gjfr-commit-holder");
pub(super) const REPORT: Names = Names(".gjfr-report", ".gjfr-report-holder");

/// How long a process waits for a commit or a report of another, and how often it looks.
const PATIENCE: Duration = Duration::from_secs(600);
const POLL: Duration = Duration::from_millis(2);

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

fn host() -> String {
    sysinfo::System::host_name().unwrap_or_default().replace(' ', "-")
}

impl Lock {
    pub fn take(folder: &Path, names: Names) -> Result<Self> {
        Self::attempt(folder, names, Some(WATCH))?.map_err(|host| busy(folder, &host))
    }

    /// Takes the lock unless that would mean waiting.
    pub fn if_free(folder: &Path, names: Names) -> Result<Option<Self>> {
        Self::attempt(folder, names, None).map(Result::ok)
    }

    pub fn wait_for(folder: &Path, names: Names) -> Result<Self> {
        let start = Instant::now();
        loop {
            match Self::attempt(folder, names, Some(WATCH))? {
                Ok(lock) => return Ok(lock),
                Err(host) if start.elapsed() > PATIENCE => return Err(busy(folder, &host)),
                Err(_) => std::thread::sleep(POLL),
            }
        }
    }

    /// Whether a process seems to hold the lock. None may try to take it meanwhile.
    pub fn is_taken(folder: &Path, Names(file, holder): Names) -> bool {
        let is_locked = File::open(folder.join(file))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)));
        let holder = folder.join(holder);
        is_locked || (!is_held_by(&holder, &format!("{} ", host())) && age(&holder).is_some_and(|age| age < 6 * WATCH))
    }

    /// The inner error says where the holder is, if that is known.
    fn attempt(folder: &Path, names: Names, watch: Option<Duration>) -> Result<Result<Self, String>> {
        let file = File::options().read(true).write(true).create(true).truncate(false).open(folder.join(names.0));
        let file = file.map_err(cannot_write(folder))?;
        let has_lock = match file.try_lock() {
            Err(TryLockError::WouldBlock) => return Ok(Err(String::new())),
            // Some file systems have no locks, which is no reason not to run.
            other => other.is_ok(),
        };
        Self::hold(&folder.join(names.1), file, &host(), has_lock, watch)
    }

    /// Without a time to `watch` it for, a holder elsewhere counts as alive.
    fn hold(
        holder: &Path,
        locked: File,
        host: &str,
        has_lock: bool,
        watch: Option<Duration>,
    ) -> Result<Result<Self, String>> {
        let (folder, holder) = (holder.parent().unwrap_or(holder), holder.to_path_buf());
        let identity = format!("{host} {:016x} ", unique_number());
        let create = || File::create_new(&holder).and_then(|mut file| file.write_all(identity.as_bytes()));
        match create() {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
                let seen = std::fs::read_to_string(&holder).unwrap_or_default();
                let other = seen.split(' ').next().unwrap_or_default();
                // On this host, taking the lock has shown that the holder is gone. An empty file is left by a process
                // that was killed as it began.
                let is_alive =
                    |watch| is_rewritten(&holder, &seen, if has_lock && seen.is_empty() { watch / 5 } else { watch });
                if !(has_lock && other == host) {
                    if watch.is_none_or(is_alive) {
                        return Ok(Err(format!(", on {other}")));
                    }
                    // A holder that has just left may have been followed by another.
                    if std::fs::read_to_string(&holder).is_ok_and(|now| now != seen) {
                        return Ok(Err(String::new()));
                    }
                }
                if_present(std::fs::remove_file(&holder)).map_err(cannot_write(folder))?;
                match create() {
                    Err(cause) if cause.kind() == ErrorKind::AlreadyExists => return Ok(Err(String::new())),
                    other => other.map_err(cannot_write(folder))?,
                }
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
        Ok(Ok(Self { _locked: locked, holder, identity, heartbeat: Some((sender, thread)) }))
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

fn age(file: &Path) -> Option<Duration> {
    std::fs::metadata(file).and_then(|data| data.modified()).ok().map(|time| time.elapsed().unwrap_or_default())
}

/// Whether the holder's file changes within `watch`. Its contents are compared, since the clocks of two machines may
/// differ.
fn is_rewritten(holder: &Path, seen: &str, watch: Duration) -> bool {
    let (age, start) = (age(holder), Instant::now());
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

    const HOLDER: &str = FOLDER.1;

    /// Takes the folder as `host` would, on a file system whose locks hold only within a node.
    fn hold_from(host: &str, folder: &Path, watch: Duration) -> Result<Lock> {
        Lock::hold(&folder.join(HOLDER), tempfile::tempfile().unwrap(), host, true, Some(watch))?
            .map_err(|host| busy(folder, &host))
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
