//! The sections of Gmsh's formats 2.2 and 4.1, as its reference manual describes them under "MSH file format".

use super::element_types::element_kind;
use super::scanner::{Result, Scanner, printable};
use crate::mesh::file::contents::{Element, PeriodicLink};
use crate::mesh::file::shape::ElementKind;
use foldhash::HashMap;
use nalgebra::{Matrix3, Vector3};

/// The most characters in a group's name. Gmsh itself keeps fewer.
const MAX_NAME: usize = 256;

/// The largest coordinate, chosen so that no product of coordinates overflows.
const MAX_COORDINATE: f64 = 1e30;

/// What has been read so far. Nodes still go by the file's own numbers, their *tags*.
#[derive(Default)]
pub(super) struct Sections {
    /// The format's major version.
    pub version: u8,
    pub has_partitioned_entities: bool,
    pub node_tags: Vec<u64>,
    pub nodes: Vec<Vector3<f64>>,
    pub elements: Vec<Element>,
    pub connectivity: Vec<u64>,
    pub group_sets: Vec<Vec<u32>>,
    /// The names of the physical groups, by dimension and number.
    pub names: HashMap<(usize, u32), String>,
    pub periodic: Vec<PeriodicLink<u64>>,
    /// The index into `group_sets` of each entity, by its dimension and tag. In format 2 the key is a single group.
    sets: HashMap<(usize, i64), u32>,
    /// The kind and the number of nodes of each Gmsh type that has been met.
    kinds: HashMap<i64, (ElementKind, usize)>,
}

/// A group's number without its sign, which only gives a direction.
fn group_number(number: i64) -> u32 {
    number.unsigned_abs() as u32
}

/// The angle of a 4 × 4 affine map that is given by rows, if it is a rotation.
fn rotation_of(map: &[f64]) -> Option<f64> {
    let linear = (map.len() == 16).then(|| Matrix3::from_fn(|row, column| map[4 * row + column]))?;
    let is_rotation = (linear * linear.transpose() - Matrix3::identity()).amax() < 1e-5 && linear.determinant() > 0.0;
    is_rotation.then(|| ((linear.trace() - 1.0) / 2.0).clamp(-1.0, 1.0).acos())
}

impl Sections {
    fn set_of(&mut self, key: (usize, i64)) -> usize {
        *self.sets.entry(key).or_insert_with(|| {
            self.group_sets.push(Vec::new());
            self.group_sets.len() as u32 - 1
        }) as usize
    }

    /// Reads a node's coordinates.
    fn position(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        let position = Vector3::new(scanner.real()?, scanner.real()?, scanner.real()?);
        if !position.iter().all(|x| x.abs() <= MAX_COORDINATE) {
            let tag = self.node_tags[self.nodes.len()];
            return Err(scanner.error(format!("node {tag} has a coordinate that is not finite, or is beyond 1e30")));
        }
        self.nodes.push(position);
        Ok(())
    }

    /// Reads an element's nodes.
    fn element(&mut self, scanner: &mut Scanner<'_>, tag: u64, number: i64, groups: usize) -> Result<()> {
        let (kind, nodes) = match self.kinds.get(&number) {
            Some(&known) => known,
            None => {
                let kind = element_kind(number).map_err(|cause| scanner.error(format!("element {tag} {cause}")))?;
                *self.kinds.entry(number).or_insert((kind, kind.nodes().len()))
            }
        };
        self.elements.push(Element { tag, first: self.connectivity.len(), groups: groups as u32, kind });
        for _ in 0..nodes {
            self.connectivity.push(scanner.size()?);
        }
        Ok(())
    }

    pub fn physical_names(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        for _ in 0..scanner.size()? {
            let (dimension, number) = (scanner.dimension()?, group_number(scanner.int()?));
            let line = printable(scanner.rest_of_line());
            let name = line.strip_prefix('"').and_then(|name| name.strip_suffix('"')).unwrap_or(&line).trim();
            if name.chars().count() > MAX_NAME {
                return Err(scanner.error(format!("a name has more than {MAX_NAME} characters; shorten it")));
            }
            if !name.is_empty() {
                self.names.insert((dimension, number), name.into());
            }
        }
        Ok(())
    }

    pub fn nodes_2(&mut self, scanner: &mut Scanner<'_>, is_parametric: bool) -> Result<()> {
        let count = scanner.size()?;
        scanner.start_data();
        for _ in 0..count {
            self.node_tags.push(scanner.size()?);
            self.position(scanner)?;
            if is_parametric {
                let (dimension, _entity) = (scanner.dimension()?, scanner.int()?);
                scanner.repeat(dimension as u64 % 3, Scanner::real)?;
            }
        }
        Ok(())
    }

    pub fn elements_2(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        let count = scanner.size()?;
        scanner.start_data();
        // A binary file gives the type and the number of labels once, for a run of elements.
        let (mut number, mut run, mut labels) = (0, 0, 0);
        for _ in 0..count {
            while scanner.encoding.is_some() && run == 0 {
                (number, run, labels) = (scanner.int()?, scanner.size()?, scanner.size()?);
            }
            let tag = scanner.size()?;
            match scanner.encoding {
                Some(_) => run -= 1,
                None => (number, labels) = (scanner.int()?, scanner.size()?),
            }
            // The first label is the physical group, where 0 is none.
            let group = if labels > 0 { scanner.int()? } else { 0 };
            (1..labels).try_for_each(|_| scanner.int().map(drop))?;
            let set = self.set_of((0, group));
            if group != 0 && self.group_sets[set].is_empty() {
                self.group_sets[set].push(group_number(group));
            }
            self.element(scanner, tag, number, set)?;
        }
        Ok(())
    }

    /// Reads `$Periodic` of format 2, which is text even in a binary file.
    pub fn periodic_2(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        for _ in 0..scanner.size()? {
            let (dimensions, _copy, _original) = (scanner.dimension()?, scanner.int()?, scanner.int()?);
            let map = if scanner.eat("Affine") { printable(scanner.rest_of_line()) } else { String::new() };
            let map: Vec<f64> = map.split_whitespace().filter_map(|word| word.parse().ok()).collect();
            let pairs = scanner.list(|s| Ok([s.size()?, s.size()?]))?;
            self.periodic.push(PeriodicLink { dimensions, pairs, rotation: rotation_of(&map) });
        }
        Ok(())
    }

    pub fn entities_4(&mut self, scanner: &mut Scanner<'_>, is_partitioned: bool) -> Result<()> {
        scanner.start_data();
        if is_partitioned {
            self.has_partitioned_entities = true;
            let _partitions = scanner.size()?;
            let _ghosts = scanner.list(|scanner| scanner.repeat(2, Scanner::int).map(drop))?;
        }
        for (dimension, count) in scanner.repeat(4, Scanner::size)?.into_iter().enumerate() {
            for _ in 0..count {
                let (tag, mut parent_dimension) = (scanner.int()?, dimension);
                if is_partitioned {
                    (parent_dimension, _, _) = (scanner.dimension()?, scanner.int()?, scanner.list(Scanner::int)?);
                }
                let _bounding_box = scanner.repeat(if dimension == 0 { 3 } else { 6 }, Scanner::real)?;
                let (groups, set) = (scanner.list(Scanner::int)?, self.set_of((dimension, tag)));
                // The border between two partitions has the groups of the region that it cuts.
                if parent_dimension == dimension {
                    self.group_sets[set] = groups.into_iter().map(group_number).collect();
                }
                if dimension > 0 {
                    let _bounding_entities = scanner.list(Scanner::int)?;
                }
            }
        }
        Ok(())
    }

    pub fn nodes_4(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        scanner.start_data();
        for _ in 0..scanner.repeat(4, Scanner::size)?[0] {
            let (dimension, _entity, is_parametric) = (scanner.dimension()?, scanner.int()?, scanner.int()? != 0);
            self.node_tags.extend(scanner.list(Scanner::size)?);
            while self.nodes.len() < self.node_tags.len() {
                self.position(scanner)?;
                scanner.repeat(if is_parametric { dimension as u64 } else { 0 }, Scanner::real)?;
            }
        }
        Ok(())
    }

    pub fn elements_4(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        scanner.start_data();
        for _ in 0..scanner.repeat(4, Scanner::size)?[0] {
            let (entity, number) = ((scanner.dimension()?, scanner.int()?), scanner.int()?);
            let set = self.set_of(entity);
            for _ in 0..scanner.size()? {
                let tag = scanner.size()?;
                self.element(scanner, tag, number, set)?;
            }
        }
        Ok(())
    }

    pub fn periodic_4(&mut self, scanner: &mut Scanner<'_>) -> Result<()> {
        scanner.start_data();
        for _ in 0..scanner.size()? {
            let (dimensions, _copy, _original) = (scanner.dimension()?, scanner.int()?, scanner.int()?);
            let rotation = rotation_of(&scanner.list(Scanner::real)?);
            let pairs = scanner.list(|s| Ok([s.size()?, s.size()?]))?;
            self.periodic.push(PeriodicLink { dimensions, pairs, rotation });
        }
        Ok(())
    }
}
