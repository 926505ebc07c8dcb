//! Mesh files: reads one, joins its cells, cuts them into quadrilaterals or hexahedra, and checks the result.

mod contents;
mod cutting;
mod gmsh;
mod links;
mod ordering;
mod overlap;
mod periodic;
mod shape;
mod shuffle;
#[cfg(test)]
pub(super) mod tests;
mod validity;

pub use contents::MeshFile;

use super::Mesh;
use super::survey::{Survey, place_in_words};
use super::unstructured::UnstructuredMesh;
use crate::text::{counted, toml_key};
use cutting::Cutting;
use foldhash::HashSet;
use itertools::Itertools;
use links::Links;
use overlap::Pieces;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The roles that a case gives to a file's groups, by their names.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Assignment {
    /// The groups that have a boundary condition. Their positions here are the indices of the mesh's boundaries.
    pub boundaries: Vec<String>,
    /// Periodic groups. One that holds both of its sides is its own partner.
    pub partners: Vec<[String; 2]>,
    /// The groups that are periodic, and name no partner.
    pub unpartnered: Vec<String>,
}

impl MeshFile {
    /// The mesh, with all lengths multiplied by `scale`. `fits` may refuse a number of elements and of their nodes,
    /// before those are made. An error says what is wrong, and where.
    pub fn assemble(
        mut self,
        scale: f64,
        assignment: &Assignment,
        fits: &dyn Fn(usize, usize) -> Result<(), String>,
    ) -> Result<Mesh, String> {
        // Linking takes memory too, so a mesh is first tried at the fewest elements that cutting may leave.
        let fewest = self.cells.iter().map(|cell| cell.kind.shape.fewest_pieces()).sum();
        fits(fewest, fewest << self.dimensions)?;
        self.nodes.iter_mut().for_each(|node| *node *= scale);
        let mut links = Links::new(&self)?;
        let warnings = links.assign(&self, &assignment.boundaries)?;
        // An inverted element may be why sides do not match, so it is reported first.
        let periodic = self.join_periodic(&mut links, assignment);

        let (cutting, open) = (Cutting::new(&self, &links), assignment.boundaries.len());
        fits(cutting.pieces, cutting.pieces * (cutting.degree + 1).pow(self.dimensions as u32))?;
        let owners = cutting.owners();
        let (nodes, faces) = (cutting.nodes(&self, &owners), cutting.faces(&self, &links, &owners, open));
        let mut mesh = UnstructuredMesh::new(self.dimensions, cutting.degree, nodes, faces);
        let inspected = validity::inspect(&mesh);
        let pieces = Pieces::new(&mesh.faces, 2 * self.dimensions);

        let mut kinds = BTreeMap::new();
        self.cells.iter().for_each(|cell| *kinds.entry(cell.kind).or_insert(0) += 1);
        mesh.survey = Survey {
            kinds: kinds.into_iter().map(|(kind, count)| (kind.in_words(), count)).collect(),
            tags: owners.iter().map(|&cell| self.cells[cell].tag).collect(),
            pieces: pieces.sizes.clone(),
            periodic: periodic.clone().unwrap_or_default(),
            worst: inspected.as_ref().copied().unwrap_or_default(),
            warnings,
        };
        let mesh = Mesh::Unstructured(Arc::new(mesh));
        inspected.map_err(|(element, fault)| fault.in_words(&mesh, element))?;
        pieces.refuse_overlap(&mesh, &assignment.boundaries)?;
        periodic?;
        let open_face = mesh.boundary_faces().find(|face| face.2 == open);
        match open_face {
            Some((element, ..)) => Err(self.why_open(&links, &mesh, open, element)),
            None => Ok(mesh),
        }
    }

    /// Joins the periodic sides, and describes each pairing. It pairs by the case's partners, then by PyFR's names, and
    /// then by the file's periodic section; a boundary condition overrules the last two. Periodic groups that are still
    /// free then pair with each other.
    fn join_periodic(&mut self, links: &mut Links, assignment: &Assignment) -> Result<Vec<String>, String> {
        let is_taken = |name: &String| {
            assignment.boundaries.iter().chain(assignment.partners.as_flattened()).any(|other| other == name)
        };
        let named = periodic::named_pairs(links.groups.keys().filter(|name| !is_taken(name)));
        let mut done = Vec::new();
        for pair in assignment.partners.iter().chain(&named) {
            done.push(periodic::join_groups(self, links, &pair.iter().map(String::as_str).dedup().collect_vec())?);
        }
        done.extend(periodic::join_linked(self, links));
        let unpartnered = assignment.unpartnered.iter().map(String::as_str);
        let free = unpartnered.filter(|name| !links.free_in(name).is_empty()).collect_vec();
        if !free.is_empty() {
            done.push(periodic::join_groups(self, links, &free)?);
        }
        Ok(done)
    }

    /// The error for faces, such as one of `element`, that have neither a neighbour nor a boundary condition.
    fn why_open(&self, links: &Links, mesh: &Mesh, open: usize, element: usize) -> String {
        if let Some((centre, own, other)) = validity::hanging_face(mesh, open) {
            let (own, other, place) =
                (mesh.describe(own), mesh.describe(other), place_in_words(&centre[..self.dimensions]));
            return format!(
                "{own} touches {other}, but they share no face at {place}: there are hanging nodes, or the same node \
                 twice; make the mesh conforming, in Gmsh with `Coherence` or `BooleanFragments`"
            );
        }
        if let Some(cause) = self.lost_groups() {
            return cause;
        }
        let free = links.free(self);
        if let Some(cause) = periodic::turned_by_section(self, &free) {
            let is_turned = |name: &&String| periodic::turned_by_section(self, &links.free_in(name)).is_some();
            let names = links.groups.keys().filter(is_turned).map(|name| format!(" `{name}`")).join(" and");
            return format!("the periodic sides{names} {cause}");
        }
        let grouped: HashSet<_> = links.groups.values().flatten().collect();
        let ungrouped = free.iter().filter(|side| !grouped.contains(side)).collect_vec();
        // One partition of a mesh may lack the partners of its periodic sides, so its open border is the cause to name.
        if (ungrouped.is_empty() || !self.is_partitioned)
            && let Some((name, (cell, side))) =
                links.groups.keys().find_map(|name| Some((name, *links.free_in(name).first()?)))
        {
            let others: Vec<&str> = links
                .groups
                .keys()
                .filter(|&other| other != name && !links.free_in(other).is_empty())
                .map(String::as_str)
                .collect();
            let others =
                if others.is_empty() { String::new() } else { format!(", and the same for {}", others.join(", ")) };
            return format!(
                "the group `{name}`, which has {}, has no boundary condition; add [boundary.{}] with a `kind`{others}",
                self.describe(cell, side),
                toml_key(name)
            );
        }
        let Some(&&(cell, side)) = ungrouped.first() else {
            return format!(
                "{} is twisted: its nodes run round a face in another order than its neighbour's",
                mesh.describe(element)
            );
        };
        let remark = match self.is_partitioned {
            true => ". If this file is one partition of a mesh, save the whole with Mesh.PartitionSplitMeshFiles = 0",
            false => "",
        };
        format!(
            "the boundary has {} in no physical group, such as {}; put all of it in a Physical {}{remark}",
            counted(ungrouped.len() as u64, "face"),
            self.describe(cell, side),
            if self.dimensions == 2 { "Curve" } else { "Surface" }
        )
    }
}
