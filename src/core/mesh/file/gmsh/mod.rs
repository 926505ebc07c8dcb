//! Reads Gmsh's `.msh` files.
//!
//! The reader is our own, because the crates for it take one version of the format, and no periodic section.

mod element_types;
mod partitions;
mod scanner;
mod sections;

#[cfg(test)]
pub(super) use element_types::element_kind;

use super::contents::{Element, MeshFile, PeriodicLink};
use crate::mesh::Bounds;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use scanner::{Binary, Result, Scanner, printable};
use sections::Sections;

const NOT_GMSH: &str = "this is not a Gmsh mesh, which starts with $MeshFormat; make one with `gmsh -2` or `gmsh -3`, \
    or export one in Gmsh's format 2.2 or 4.1";

fn other_format(version: f64) -> String {
    format!(
        "it is in Gmsh's format {version}, and gjfr reads 2.2 and 4.1; convert it with `gmsh OLD.msh -save -format msh41 -o NEW.msh`"
    )
}

/// Reads `$MeshFormat`, and returns the major version.
fn mesh_format(scanner: &mut Scanner<'_>) -> Result<u8> {
    let (version, is_binary, data_size) = (scanner.real()?, scanner.int()? != 0, scanner.size()?);
    if !(2.0..3.0).contains(&version) && version != 4.1 {
        return Err(scanner.error(other_format(version)));
    }
    if is_binary {
        // In format 2 the size is that of a real number, and counts have four bytes.
        let size_bytes = match (version < 3.0, data_size) {
            (true, 8) | (false, 4) => 4,
            (false, 8) => 8,
            _ => {
                return Err(
                    scanner.error(format!("binary numbers of {data_size} bytes cannot be read; save it as text"))
                );
            }
        };
        scanner.encoding = Some(Binary { is_big_endian: false, size_bytes });
        scanner.start_data();
        scanner.encoding = match scanner.int()? {
            1 => scanner.encoding,
            0x0100_0000 => Some(Binary { is_big_endian: true, size_bytes }),
            _ => return Err(scanner.error("the binary header is damaged; save the mesh again")),
        };
    }
    Ok(version as u8)
}

fn read_sections(bytes: &[u8]) -> Result<Sections> {
    let (mut scanner, mut sections, mut version) = (Scanner::new(bytes), Sections::default(), None);
    let scanner = &mut scanner;
    loop {
        let name = match scanner.word() {
            [] | [0x1a] => {
                sections.version = version.ok_or(NOT_GMSH)?;
                return Ok(sections);
            }
            [b'$', name @ ..] if name.len() < 100 => printable(name),
            _ if version.is_none() => return Err(NOT_GMSH.into()),
            // Gmsh ignores whatever stands between sections.
            _ => continue,
        };
        scanner.section.clone_from(&name);
        match (name.as_str(), version) {
            ("MeshFormat", None) => version = Some(mesh_format(scanner)?),
            ("MeshFormat", Some(_)) if !sections.elements.is_empty() => {
                return Err(scanner.error("a second mesh starts here; merge them in Gmsh, and save them as one"));
            }
            ("NOD" | "NOE", None) => return Err(other_format(1.0)),
            ("Nodes" | "Elements", None) => return Err(NOT_GMSH.into()),
            ("PhysicalNames", _) => sections.physical_names(scanner)?,
            ("Nodes" | "ParametricNodes", Some(2)) => sections.nodes_2(scanner, name != "Nodes")?,
            ("Elements", Some(2)) => sections.elements_2(scanner)?,
            ("Periodic", Some(2)) => sections.periodic_2(scanner)?,
            ("Entities" | "PartitionedEntities", Some(4)) => sections.entities_4(scanner, name != "Entities")?,
            ("Nodes", Some(4)) => sections.nodes_4(scanner)?,
            ("Elements", Some(4)) => sections.elements_4(scanner)?,
            ("Periodic", Some(4)) => sections.periodic_4(scanner)?,
            _ => {
                scanner.skip_section()?;
                continue;
            }
        }
        scanner.end_section()?;
    }
}

impl MeshFile {
    /// Parses the bytes of an unpacked Gmsh file. An error says what is wrong, and where.
    pub fn from_gmsh(bytes: &[u8]) -> Result<Self> {
        if bytes.trim_ascii().is_empty() {
            return Err("the file is empty; save the mesh again".into());
        }
        let sections = read_sections(bytes)?;
        let Sections { node_tags, nodes, elements, connectivity, group_sets, names, periodic, .. } = sections;
        let dimensions = match elements.iter().map(|element| element.kind.shape.dimensions()).max() {
            Some(dimensions @ 2..) => dimensions,
            Some(_) => {
                return Err(
                    "it has only points and lines; mesh it with `gmsh -2` or `gmsh -3`, and put the fluid in a \
                    Physical Surface or Physical Volume, since Gmsh saves only what is in a group"
                        .into(),
                );
            }
            None => return Err("it has no elements; it was cut short, or saved before it was meshed".into()),
        };

        let mut indices = HashMap::with_capacity_and_hasher(node_tags.len(), Default::default());
        for (index, &tag) in (0..).zip(&node_tags) {
            if indices.insert(tag, index).is_some_and(|other: u32| nodes[other as usize] != nodes[index as usize]) {
                return Err(format!("two nodes have the number {tag}; renumber them"));
            }
        }
        let index_of = |(at, tag): (usize, &u64)| {
            indices.get(tag).copied().ok_or_else(|| {
                let element = elements[elements.partition_point(|element| element.first <= at) - 1].tag;
                format!("element {element} has node {tag}, which is not in the file; save the mesh again")
            })
        };
        let connectivity = connectivity.iter().enumerate().map(index_of).try_collect()?;
        // The nodes of an entity that is in no group may not have been saved.
        let link = |link: PeriodicLink<u64>| PeriodicLink {
            dimensions: link.dimensions,
            rotation: link.rotation,
            pairs: link.pairs.iter().filter_map(|[a, b]| Some([*indices.get(a)?, *indices.get(b)?])).collect(),
        };
        let of_dimension = |wanted: usize| -> Vec<Element> {
            elements.iter().copied().filter(|element| element.kind.shape.dimensions() == wanted).collect()
        };
        let mut file = Self {
            dimensions,
            nodes,
            cells: of_dimension(dimensions),
            facets: of_dimension(dimensions - 1),
            connectivity,
            is_ungrouped_format_2: sections.version == 2 && group_sets.iter().all(Vec::is_empty),
            is_partitioned: sections.has_partitioned_entities,
            group_sets,
            group_names: names
                .into_iter()
                .filter(|name| name.0.0 == dimensions - 1)
                .map(|(key, name)| (key.1, name))
                .collect(),
            periodic: periodic.into_iter().map(link).collect(),
        };
        // Only periodic sides can do without a group.
        if let Some(cause) = file.lost_groups().filter(|_| file.periodic.is_empty() && !file.group_names.is_empty()) {
            return Err(cause);
        }
        file.merge_partitions();
        file.drop_repeated_cells();
        if dimensions == 2 {
            file.flatten()?;
        }
        Ok(file)
    }

    /// Drops repeated cells. Format 2 lists an element once for each of its groups, and mirrors it in a group that has
    /// its region reversed.
    fn drop_repeated_cells(&mut self) {
        let sorted_vertices = |cell: &Element| {
            let mut vertices = [u32::MAX; 8];
            vertices[..cell.vertices()].copy_from_slice(&self.connectivity[cell.first..][..cell.vertices()]);
            vertices.sort_unstable();
            vertices
        };
        // A single group repeats an element only if it lists its region twice, and Gmsh then writes the two together.
        if self.cells.iter().map(|cell| cell.groups).all_equal() {
            self.cells.dedup_by_key(|cell| sorted_vertices(cell));
        } else {
            let mut seen = HashSet::default();
            self.cells.retain(|cell| seen.insert(sorted_vertices(cell)));
        }
    }

    /// Moves a plane mesh to z = 0.
    fn flatten(&mut self) -> Result<()> {
        let vertices = |cell| (0..Element::vertices(cell)).map(|vertex| self.position(cell, vertex)).collect_vec();
        let bounds = Bounds::of(self.cells.iter().flat_map(vertices));
        if bounds.size().z > 1e-7 * bounds.size().amax() {
            let [low, high] = [bounds.low.z, bounds.high.z].map(crate::text::brief);
            return Err(format!(
                "it is a surface mesh, with z from {low} to {high}, and has no volume elements; for three dimensions, \
                 add a Physical Volume and run `gmsh -3`; for two, draw it in a plane of constant z"
            ));
        }
        self.nodes.iter_mut().for_each(|node| node.z = 0.0);
        Ok(())
    }
}
