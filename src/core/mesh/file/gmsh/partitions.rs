//! Gives the faces of a partitioned mesh back to the groups that its user made.
//!
//! With `Mesh.PartitionOldStyleMsh2 = 0`, Gmsh splits each group by partition. The part of group 7 in partition 2 is then
//! called `_part{2}_physical{7}_dim{1}`. The border between two partitions has the number of the region that it cuts.

use crate::mesh::file::contents::MeshFile;
use foldhash::HashMap;

/// The user's group for a partition's part with this name, or 0 if it is in none. Returns `None` if the user chose the
/// name.
fn whole_group(name: &str) -> Option<u32> {
    let (partitions, rest) = name.strip_prefix("_part{")?.split_once("}_physical{")?;
    let group = rest.split_once("}_dim{")?.0.trim_start_matches('-').parse().ok()?;
    Some(if partitions.contains(',') { 0 } else { group })
}

impl MeshFile {
    pub(super) fn merge_partitions(&mut self) {
        let wholes: HashMap<u32, u32> =
            self.group_names.iter().filter_map(|(&part, name)| Some((part, whole_group(name)?))).collect();
        self.is_partitioned |= !wholes.is_empty();
        self.group_names.retain(|group, _| !wholes.contains_key(group));
        for groups in &mut self.group_sets {
            groups.retain(|group| wholes.get(group) != Some(&0));
            groups.iter_mut().for_each(|group| *group = wholes.get(group).copied().unwrap_or(*group));
        }
    }
}
