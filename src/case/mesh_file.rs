//! Reads the mesh file that a case names, plain or packed.

use super::attachment::Attachment;
use super::boundary::BoundaryTables;
use super::contents::Contents;
use super::field::Field;
use super::limits::{MAX_ELEMENTS, MAX_MESH_MIB, MAX_PACKED_MESH_MIB, MAX_PACKING};
use super::memory;
use super::mesh_cache::{LoadedMesh, MeshKey};
use super::table::Table;
use super::text_file::{decode, read_with};
use gjfr_core::error::{Error, Result};
use gjfr_core::mesh::{Assignment, Mesh, MeshFile};
use gjfr_core::problem::Gas;
use std::borrow::Cow;
use std::io::{self, Read};
use std::path::Path;

/// The most memory that an xz file may ask for. `xz -9` asks for a quarter of it.
const XZ_WINDOW_KIB: u32 = 256 << 10;

/// The bytes that are unpacked between two checks of the memory.
const UNPACKED_AT_ONCE: u64 = 32 << 20;

/// The memory that reading takes for each byte of a mesh file. Running the mesh takes far more.
const MEMORY_PER_BYTE: f64 = 6.0;

/// The file extension that suits the first bytes, whatever the file is called.
fn extension(bytes: &[u8]) -> &'static str {
    match bytes {
        [0x1f, 0x8b, ..] => "msh.gz",
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "msh.xz",
        _ => "msh",
    }
}

fn unpack(bytes: &[u8]) -> Result<Cow<'_, [u8]>, String> {
    let reader: Box<dyn Read + '_> = match extension(bytes) {
        "msh.gz" => Box::new(flate2::bufread::MultiGzDecoder::new(bytes)),
        "msh.xz" => Box::new(lzma_rust2::XzReader::new_mem_limit(bytes, true, XZ_WINDOW_KIB)),
        _ if bytes.starts_with(b"\x89HDF") => {
            return Err("it is an HDF5 file, such as a .pyfrm or a CGNS mesh; give the mesh in Gmsh's format".into());
        }
        _ => return Ok(bytes.into()),
    };
    let limit = (MAX_PACKING * bytes.len() as u64).clamp(16 << 20, MAX_MESH_MIB << 20);
    let (mut reader, mut unpacked) = (reader.take(limit + 1), Vec::new());
    loop {
        let length = reader.by_ref().take(UNPACKED_AT_ONCE).read_to_end(&mut unpacked).map_err(|cause| {
            format!(
                "byte {} of its contents cannot be unpacked ({cause}); it was cut short or damaged, so copy it again",
                unpacked.len()
            )
        })?;
        if length == 0 {
            break;
        }
        memory::check(MEMORY_PER_BYTE * unpacked.len() as f64).map_err(|reason| {
            format!("it unpacks to {} MiB or more, which {reason}; take a coarser mesh", unpacked.len() >> 20)
        })?;
    }
    if unpacked.len() as u64 > limit {
        return Err(format!(
            "it unpacks to more than {} MiB; the most is {MAX_PACKING} times its packed size, and {MAX_MESH_MIB} MiB in all",
            limit >> 20
        ));
    }
    Ok(unpacked.into())
}

/// The file's contents, and its bytes as they are stored.
pub(crate) fn read_mesh_file(path: &Path) -> Result<(MeshFile, Vec<u8>)> {
    let mut bytes = Vec::new();
    read_with(path, MAX_MESH_MIB, |file| {
        // The first bytes say whether it is packed, and so which limit holds for the rest.
        let length = file.get_ref().metadata()?.len();
        file.by_ref().take(8).read_to_end(&mut bytes)?;
        if extension(&bytes) != "msh" && length > MAX_PACKED_MESH_MIB << 20 {
            let cause = format!("it is larger than {MAX_PACKED_MESH_MIB} MiB, the most for a packed mesh");
            return Err(io::Error::other(cause));
        }
        memory::check(MEMORY_PER_BYTE * length as f64).map_err(|reason| io::Error::other(format!("it {reason}")))?;
        file.read_to_end(&mut bytes)?;
        Ok(bytes.len() as u64)
    })?;
    let parse = |unpacked: Cow<'_, [u8]>| match *unpacked {
        // Windows PowerShell turns what is piped to a file into UTF-16.
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'$', 0, ..] | [0, b'$', ..] => {
            MeshFile::from_gmsh(decode(&unpacked).as_ref().map_or(&unpacked, |text| text.as_bytes()))
        }
        _ => MeshFile::from_gmsh(&unpacked),
    };
    let file = unpack(&bytes).and_then(parse).map_err(|cause| in_file(path, &cause))?;
    Ok((file, bytes))
}

fn in_file(path: &Path, cause: &str) -> Error {
    Error::Input(format!("in {}, {cause}", path.display()))
}

/// The mesh that `field` names, for a scheme with `size` points along each axis.
pub(super) fn read_mesh(
    table: Table<'_>,
    field: &Field<'_>,
    boundaries: &BoundaryTables<'_>,
    size: usize,
) -> Result<Mesh> {
    table.refuse_unused(&["domain", "elements", "mapping", "nodes"], field)?;
    let key = (field.path()?, table.or("scale", 1).real_in(super::mesh::LENGTHS)?, boundaries.assignment()?);
    let (mesh, bytes) = table.reader.document.meshes.get_or_load(&key, || assemble(field, &key, boundaries, size))?;
    mesh.survey().iter().flat_map(|survey| &survey.warnings).for_each(|warning| table.reader.note(warning.clone()));
    let copy = Attachment::new(&field.origin, &key.0, extension(&bytes), Contents::InMemory(bytes));
    table.reader.attach(field.table, field.key, copy);
    Ok(mesh)
}

fn assemble(
    field: &Field<'_>,
    (path, scale, assignment): &MeshKey,
    boundaries: &BoundaryTables<'_>,
    size: usize,
) -> Result<LoadedMesh> {
    let refuse = |cause: Error| field.refuse(format!("is no good: {cause}"));
    let (file, bytes) = read_mesh_file(path).map_err(refuse)?;
    if let Some(cause) = file.lost_groups().filter(|_| *assignment != Assignment::default()) {
        return Err(refuse(in_file(path, &cause)));
    }
    boundaries.check_names(&file.boundary_names(), &path.display().to_string())?;
    let dimensions = file.dimensions();
    let fits = |elements: usize, nodes: usize| {
        if elements as u64 > MAX_ELEMENTS {
            return Err(format!(
                "the mesh has {elements} elements or more once it is cut, and the most is {MAX_ELEMENTS}"
            ));
        }
        let points = (elements * size.pow(dimensions as u32)) as f64;
        let of_nodes = (nodes * size_of::<[f64; 3]>()) as f64;
        memory::check_share(points * Gas::least_bytes_per_point(dimensions, size) + of_nodes)
            .and(memory::check(of_nodes))
            .map_err(|reason| format!("the mesh {reason}; take a coarser one, or a lower order"))
    };
    let mesh = file.assemble(*scale, assignment, &fits).map_err(|cause| refuse(in_file(path, &cause)))?;
    Ok((mesh, bytes.into()))
}
