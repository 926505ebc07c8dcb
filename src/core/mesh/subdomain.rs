//! Some elements of a mesh as a mesh of their own: those of one rank, or those that a report reads at once.
//!
//! Each face towards the rest of the mesh has a *ghost*, which stands for the element across it. Ghost g has the number
//! `elements() + g`, so a state can be followed by the values of its ghosts.

use super::face::{Face, Neighbour};
use super::line::LineMesh;
use super::rotation::Renumbering;
use super::unstructured::UnstructuredMesh;
use super::{CartesianMesh, Mesh};
use crate::error::Result;
use crate::ranks::{Message, Ranks};
use foldhash::HashMap;
use itertools::{Itertools, iproduct};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug)]
pub struct Subdomain {
    pub(super) topology: Topology,
    /// The box or the mesh from a file that holds the nodes, and each element's number in it.
    pub(super) shapes: Mesh,
    pub(super) places: Vec<usize>,
    /// The subdomain with its elements turned as they are [in rows](Mesh::in_rows), and the rotation of each.
    pub(super) turned: Option<(Mesh, Vec<u8>)>,
    pub(super) ranks: Ranks,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Topology {
    /// Each element's number in the whole mesh.
    pub numbers: Vec<usize>,
    /// What lies across each side of each element.
    pub faces: Vec<Face>,
    /// For each ghost: the element and the side that it lies across, and its own number in the whole mesh.
    pub ghosts: Vec<(usize, usize, usize)>,
    pub links: Vec<Link>,
    /// See [`Mesh::stride`].
    pub strides: [Option<usize>; 2],
    /// The number of elements in the whole mesh, and whether any of them is curved.
    pub whole_elements: usize,
    pub has_curved_elements: bool,
}

/// The faces that are shared with one other rank. Both ranks have their ghosts in the same order.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Link {
    pub rank: usize,
    pub ghosts: Range<usize>,
}

impl Topology {
    /// The topology of some elements of a whole mesh. `owner` gives the rank of any element.
    pub fn new(mesh: &Mesh, elements: &[usize], owner: &dyn Fn(usize) -> usize) -> Self {
        let sides = mesh.sides();
        let places: HashMap<usize, usize> = elements.iter().copied().zip(0..).collect();
        let (mut faces, mut cut) = (Vec::with_capacity(elements.len() * sides), Vec::new());
        for (&element, side) in iproduct!(elements, 0..sides) {
            let mut face = mesh.face(element, side);
            if let Face::Interior(neighbour) = &mut face {
                match places.get(&neighbour.element) {
                    Some(&place) => neighbour.element = place,
                    None => {
                        let face_number = (element * sides + side).min(neighbour.element * sides + neighbour.side);
                        cut.push(((owner(neighbour.element), face_number), faces.len(), *neighbour));
                    }
                }
            }
            faces.push(face);
        }
        cut.sort_unstable_by_key(|face| face.0);
        let (mut ghosts, mut links) = (Vec::new(), Vec::<Link>::new());
        for (ghost, ((rank, _), index, neighbour)) in cut.into_iter().enumerate() {
            faces[index] = Face::Partition(Neighbour { element: elements.len() + ghost, ..neighbour }, ghost);
            ghosts.push((index / sides, index % sides, neighbour.element));
            match links.last_mut().filter(|link| link.rank == rank) {
                Some(link) => link.ghosts.end += 1,
                None => links.push(Link { rank, ghosts: ghost..ghost + 1 }),
            }
        }
        Self { numbers: elements.into(), faces, ghosts, links, whole_elements: mesh.elements(), ..Self::default() }
    }
}

/// A rank's subdomain on its way from the leader.
#[derive(Serialize, Deserialize)]
pub struct PackedSubdomain {
    topology: Topology,
    shapes: PackedShapes,
    turned: Option<(Box<PackedSubdomain>, Vec<u8>)>,
}

#[derive(Serialize, Deserialize)]
enum PackedShapes {
    /// A box, with the ends, the number of elements and any nodes of each axis.
    Box { axes: Vec<([f64; 2], usize, Option<Vec<f64>>)>, is_periodic: [bool; 3] },
    /// The nodes of the subdomain's own elements.
    Nodes { dimensions: usize, degree: usize, nodes: Vec<[f64; 3]> },
}

impl PackedSubdomain {
    /// Packs a `topology` that was cut out of `mesh`.
    pub(super) fn new(mesh: &Mesh, topology: Topology, turned: Option<(Self, Vec<u8>)>) -> Self {
        let shapes = match mesh {
            Mesh::Cartesian(CartesianMesh { axes, is_periodic, .. }) => {
                let axis =
                    |axis: &LineMesh| ([axis.start, axis.end], axis.elements, axis.nodes.as_deref().map(Vec::from));
                PackedShapes::Box { axes: axes.iter().map(axis).collect(), is_periodic: *is_periodic }
            }
            Mesh::Unstructured(mesh) => PackedShapes::Nodes {
                dimensions: mesh.dimensions,
                degree: mesh.node_points.len() - 1,
                nodes: topology.numbers.iter().flat_map(|&element| mesh.nodes_of(element)).map(|&x| x.into()).collect(),
            },
            Mesh::Subdomain(_) => unreachable!("only a whole mesh is cut"),
        };
        Self { topology, shapes, turned: turned.map(|(turned, rotations)| (Box::new(turned), rotations)) }
    }

    /// Each element's number in the whole mesh.
    pub fn numbers(&self) -> &[usize] {
        &self.topology.numbers
    }

    pub fn unpack(self, ranks: &Ranks) -> Mesh {
        let Self { topology, shapes, turned } = self;
        let (shapes, places) = match shapes {
            PackedShapes::Box { axes, is_periodic } => {
                let axis = |([start, end], elements, nodes): ([f64; 2], usize, Option<Vec<f64>>)| LineMesh {
                    start,
                    end,
                    elements,
                    nodes: nodes.map(Arc::from),
                };
                let axes = axes.into_iter().map(axis).collect();
                (Mesh::Cartesian(CartesianMesh { axes, is_periodic, parts: None }), topology.numbers.clone())
            }
            PackedShapes::Nodes { dimensions, degree, nodes } => {
                let nodes = nodes.into_iter().map(Into::into).collect();
                let shapes = UnstructuredMesh::new(dimensions, degree, nodes, Vec::new());
                (Mesh::Unstructured(Arc::new(shapes)), (0..topology.numbers.len()).collect())
            }
        };
        let turned = turned.map(|(turned, rotations)| (turned.unpack(ranks), rotations));
        Mesh::Subdomain(Arc::new(Subdomain { topology, shapes, places, turned, ranks: ranks.clone() }))
    }
}

impl Subdomain {
    /// See [`Mesh::in_rows`]. The elements are in the order of the whole mesh's rows already.
    pub(super) fn in_rows(&self) -> Option<(Mesh, Renumbering)> {
        let (mesh, rotations) = self.turned.as_ref()?;
        Some((mesh.clone(), Renumbering::in_place(mesh.dimensions(), rotations)))
    }

    pub fn links(&self) -> &[Link] {
        &self.topology.links
    }

    /// The element and the side that each ghost lies across.
    pub fn shared_faces(&self) -> Vec<(usize, usize)> {
        self.topology.ghosts.iter().map(|&(element, side, _)| (element, side)).collect()
    }

    /// For each ghost, the number in the whole mesh of the element that it stands for.
    pub fn ghost_numbers(&self) -> impl Iterator<Item = usize> {
        self.topology.ghosts.iter().map(|ghost| ghost.2)
    }

    /// Swaps `length` values for each ghost with the other ranks, in one message for each link.
    pub fn exchange<T: bytemuck::Pod>(&self, length: usize, outgoing: &[T], mut incoming: &mut [T]) {
        let message = |link: &Link| Message {
            rank: link.rank,
            outgoing: bytemuck::cast_slice(&outgoing[link.ghosts.start * length..link.ghosts.end * length]),
            incoming: bytemuck::cast_slice_mut(
                incoming.split_off_mut(..link.ghosts.len() * length).unwrap_or_default(),
            ),
        };
        self.ranks.exchange(&mut self.links().iter().map(message).collect_vec(), &mut || ());
    }

    /// Reorders the elements so that those with ghosts come first. Returns the new mesh, each element's old number, and
    /// the count of elements with ghosts.
    pub fn with_border_first(&self) -> (Mesh, Vec<usize>, usize) {
        let (old, sides) = (&self.topology, self.shapes.sides());
        let faces_of = |element: usize| &old.faces[element * sides..][..sides];
        let (border, interior): (Vec<usize>, Vec<usize>) = (0..old.numbers.len())
            .partition(|&element| faces_of(element).iter().any(|face| matches!(face, Face::Partition(..))));
        let (order, mut new) = ([&border[..], &interior].concat(), vec![0; old.numbers.len()]);
        order.iter().enumerate().for_each(|(place, &element)| new[element] = place);
        let renumbered = |&face: &Face| match face {
            Face::Interior(neighbour) => Face::Interior(Neighbour { element: new[neighbour.element], ..neighbour }),
            other => other,
        };
        let topology = Topology {
            numbers: order.iter().map(|&element| old.numbers[element]).collect(),
            faces: order.iter().flat_map(|&element| faces_of(element)).map(renumbered).collect(),
            ghosts: old.ghosts.iter().map(|&(element, side, number)| (new[element], side, number)).collect(),
            links: old.links.clone(),
            strides: [None; 2],
            ..*old
        };
        let (shapes, places) = (self.shapes.clone(), order.iter().map(|&element| self.places[element]).collect());
        let mesh = Self { topology, shapes, places, turned: None, ranks: self.ranks.clone() };
        (Mesh::Subdomain(Arc::new(mesh)), order, border.len())
    }
}

impl Mesh {
    pub fn as_subdomain(&self) -> Option<&Subdomain> {
        if let Self::Subdomain(subdomain) = self { Some(subdomain) } else { None }
    }

    /// A subdomain of these elements of a whole mesh, for this process alone to measure or draw.
    pub fn excerpt(&self, elements: &[usize]) -> Self {
        let topology = Topology::new(self, elements, &|_| 0);
        let (shapes, places) = (self.clone(), elements.into());
        Self::Subdomain(Arc::new(Subdomain { topology, shapes, places, turned: None, ranks: Ranks::default() }))
    }

    /// The ranks that share the whole mesh.
    pub fn ranks(&self) -> Ranks {
        self.as_subdomain().map_or(Ranks::default(), |subdomain| subdomain.ranks.clone())
    }

    /// An element's number in the whole mesh.
    pub fn number(&self, element: usize) -> usize {
        self.as_subdomain().map_or(element, |subdomain| subdomain.topology.numbers[element])
    }

    pub fn whole_elements(&self) -> usize {
        self.as_subdomain().map_or_else(|| self.elements(), |subdomain| subdomain.topology.whole_elements)
    }

    /// The values of the elements, followed by those of any ghosts, which come from the other ranks.
    pub fn with_ghosts<'a>(&self, values: &'a [f64]) -> Result<Cow<'a, [f64]>> {
        let Some(subdomain) = self.as_subdomain() else { return Ok(values.into()) };
        let length = values.len() / self.elements();
        let outgoing =
            subdomain.shared_faces().iter().map(|face| &values[face.0 * length..][..length]).collect_vec().concat();
        let mut all = [values, &outgoing].concat();
        subdomain.ranks.wait()?;
        subdomain.exchange(length, &outgoing, &mut all[values.len()..]);
        Ok(all.into())
    }
}
