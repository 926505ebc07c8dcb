//! Divides the cores that a job was given among its ranks on one machine.

#[derive(Debug, PartialEq)]
pub(in crate::cli) struct Cores {
    /// This rank's fair share of threads.
    pub threads: usize,
    /// The number of the job's cores that no rank is allowed to run on.
    idle: usize,
}

/// The cores in a list such as `0-3,8`, as the line `Cpus_allowed_list` of a Linux process's status has it.
pub(super) fn allowed_cores(status: &str) -> Option<Vec<usize>> {
    let list = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"))?.trim();
    let range = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(first.parse::<usize>().ok()?..=last.parse().ok()?)
    };
    Some(list.split(',').map(range).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect())
}

impl Cores {
    /// Finds this rank's share. `own` are the cores that it may use, and `users` counts the ranks that may use each
    /// core of the machine. `quota` is the number of cores that a control group allows all `ranks` together, and
    /// `allocation` the number that the launcher had.
    pub(super) fn share(own: &[usize], users: &[u32], ranks: usize, quota: usize, allocation: usize) -> Self {
        let fair: f64 =
            own.iter().map(|&core| f64::from(users.get(core).map_or(1, |&users| users.max(1))).recip()).sum();
        let by_quota = if quota < own.len() { quota / ranks } else { usize::MAX };
        let used = users.iter().filter(|&&users| users > 0).count();
        Self { threads: ((fair + 1e-9) as usize).min(by_quota).max(1), idle: allocation.saturating_sub(used) }
    }

    pub fn warning(&self) -> Option<String> {
        (self.idle > 0).then(|| {
            format!(
                "the launcher has bound the ranks so that {} on this machine will stand idle; with Open MPI, add --bind-to none",
                gjfr_core::text::counted(self.idle as u64, "core")
            )
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_divisor_is_the_allocation_and_not_the_node() {
        let own = allowed_cores("Name:\tgjfr\nCpus_allowed_list:\t8-13,20,21\n").unwrap();
        // Four unbound ranks on 8 of 64 cores.
        let users: Vec<u32> = (0..64).map(|core| 4 * u32::from(own.contains(&core))).collect();
        assert_eq!(Cores::share(&own, &users, 4, 8, 8), Cores { threads: 2, idle: 0 });
        assert_eq!(Cores::share(&own, &users, 4, 4, 8).threads, 1);
        // Two ranks with four cores each, and two that are bound to one core each.
        assert_eq!(Cores::share(&[0, 1, 2, 3], &[1; 8], 2, 4, 8), Cores { threads: 4, idle: 0 });
        assert!(Cores::share(&[0], &[1, 1, 0, 0], 2, 1, 4).warning().unwrap().contains("2 cores"));
    }
}
