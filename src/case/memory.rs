//! The memory that this process may use: the least of the machine's, its control groups' and its own limits.

use gjfr_core::text::bytes_in_words;
use std::path::Path;
use std::sync::{LazyLock, Mutex, PoisonError};

/// The address space that each thread reserves for its stack and its heap, whether or not it uses it.
const RESERVED_PER_THREAD: f64 = 70e6;

/// A limit in bytes, and the words that name its source in a message.
type Limit = (f64, &'static str);

/// The limits of this process, and those that it shares with the others on its machine. `GJFR_MEMORY_GB` overrides all others.
static LIMITS: LazyLock<[Vec<Limit>; 2]> = LazyLock::new(|| {
    if let Some(gigabytes) = std::env::var("GJFR_MEMORY_GB").ok().and_then(|text| text.parse::<f64>().ok()) {
        return [vec![(gigabytes * 1e9, "GJFR_MEMORY_GB allows")], Vec::new()];
    }
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    let machine = Some((system.total_memory() as f64, "this machine has")).filter(|limit| limit.0 > 0.0);
    // Other systems than Linux have none of these files.
    let [groups, mounts, limits, status] = ["cgroup", "mountinfo", "limits", "status"]
        .map(|name| std::fs::read_to_string(format!("/proc/self/{name}")).unwrap_or_default());
    let group = control_group_limit(&groups, &mounts).map(|bytes| (bytes, "this job's control group allows"));
    [
        process_limits(&limits, &status, rayon::current_num_threads()).collect(),
        machine.into_iter().chain(group).collect(),
    ]
});

/// The number of ranks that share a gas's mesh, and how many of them are on this machine.
static SHARING: Mutex<[usize; 2]> = Mutex::new([1, 1]);

/// Records how many ranks share a mesh, so that the checks count only this process's and this machine's part of a gas.
pub(crate) fn share_among(partitions: usize, ranks_on_machine: usize) {
    *SHARING.lock().unwrap_or_else(PoisonError::into_inner) = [partitions, ranks_on_machine.min(partitions)];
}

#[cfg(feature = "mpi")]
pub(super) fn is_shared() -> bool {
    SHARING.lock().unwrap_or_else(PoisonError::into_inner)[0] > 1
}

/// Fails if `bytes` exceed a limit. The error continues a sentence that starts with what is too large.
pub(super) fn check(bytes: f64) -> Result<(), String> {
    check_needs([bytes; 2])
}

/// Fails if this process's or this machine's share of `bytes` exceeds a limit, when ranks divide them.
pub(super) fn check_share(bytes: f64) -> Result<(), String> {
    let [partitions, on_machine] = *SHARING.lock().unwrap_or_else(PoisonError::into_inner);
    check_needs([1, on_machine].map(|ranks| bytes * ranks as f64 / partitions as f64))
}

/// Checks the bytes that the process needs, and those that its machine needs, each against its own limits.
fn check_needs(needs: [f64; 2]) -> Result<(), String> {
    let all =
        needs.into_iter().zip(&*LIMITS).flat_map(|(bytes, limits)| limits.iter().map(move |limit| (bytes, limit)));
    let passed = all.filter(|(bytes, limit)| *bytes > limit.0).min_by(|a, b| a.1.0.total_cmp(&b.1.0));
    passed.map_or(Ok(()), |(bytes, &(limit, source))| {
        Err(format!("would need about {} of memory, and {source} {}", bytes_in_words(bytes), bytes_in_words(limit)))
    })
}

/// The least limit of the process's control group and those above it, in version 1 or 2 of that interface. Slurm and
/// systemd set theirs on a group above the process's own.
fn control_group_limit(groups: &str, mounts: &str) -> Option<f64> {
    let of_mount = |mount: &str| {
        // The fields are: id, parent, device, root, mount point, … - type, source, options.
        let (before, after) = mount.split_once(" - ")?;
        let (before, after): (Vec<&str>, Vec<&str>) = (before.split(' ').collect(), after.split(' ').collect());
        let (controller, file) = match after[..] {
            ["cgroup2", ..] => ("", "memory.max"),
            ["cgroup", _, options] if options.split(',').any(|option| option == "memory") => {
                ("memory", "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let group = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            controllers.split(',').any(|name| name == controller).then_some(Path::new(path))
        })?;
        let (root, point) = (before.get(3)?, Path::new(before.get(4)?));
        let limit = |group: &Path| std::fs::read_to_string(point.join(group).join(file)).ok()?.trim().parse().ok();
        group.strip_prefix(root).unwrap_or(Path::new("")).ancestors().filter_map(limit).reduce(f64::min)
    };
    mounts.lines().filter_map(of_mount).reduce(f64::min)
}

/// The memory that `ulimit -v` and `ulimit -d` leave after the program's code and its threads' reserves.
fn process_limits(limits: &str, status: &str, threads: usize) -> impl Iterator<Item = Limit> {
    let number = |text: &str, label: &str| -> Option<f64> {
        text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
    };
    let kibibytes = |label: &str| 1024.0 * number(status, label).unwrap_or(0.0);
    let program = kibibytes("VmExe:") + kibibytes("VmLib:") + RESERVED_PER_THREAD * (threads + 1) as f64;
    // Under a tight limit the allocator does without the threads' reserves, so a small job still fits.
    let space =
        number(limits, "Max address space").map(|bytes| ((bytes - program).max(bytes / 5.0), "`ulimit -v` leaves"));
    space.into_iter().chain(number(limits, "Max data size").map(|bytes| (bytes, "`ulimit -d` allows")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_on_a_group_above_the_own_is_found_in_both_versions() {
        let scratch = tempfile::tempdir().unwrap();
        let point = scratch.path().display();
        for (group, file, limit) in [
            ("slurm/job_7/step_0", "memory.max", "max\n"),
            ("slurm/job_7", "memory.max", "2000000000\n"),
            ("slurm", "memory.max", "8000000000\n"),
            ("slurm/job_7/step_0", "memory.limit_in_bytes", "9223372036854771712\n"),
            ("slurm", "memory.limit_in_bytes", "3000000000\n"),
        ] {
            std::fs::create_dir_all(scratch.path().join(group)).unwrap();
            std::fs::write(scratch.path().join(group).join(file), limit).unwrap();
        }
        let unified = format!("30 23 0:26 / {point} rw shared:4 - cgroup2 cgroup2 rw");
        assert_eq!(control_group_limit("0::/slurm/job_7/step_0\n", &unified), Some(2e9));
        assert_eq!(control_group_limit("0::/other\n", &unified), None);
        // A container sees a part of the tree.
        let first = format!("31 23 0:27 /outer {point} rw - cgroup cgroup rw,memory");
        assert_eq!(control_group_limit("5:cpu:/\n4:memory:/outer/slurm/job_7/step_0\n", &first), Some(3e9));
    }
}
