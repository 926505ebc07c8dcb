"""Writes the meshes in configs/ and tests/meshes/ with Gmsh.

Usage: "$(scripts/python-with gmsh)" scripts/make-meshes.py

Another version of Gmsh may make other meshes, and the results that tests pin for the bundled cases then change.
"""

import gzip
import lzma
import math
import random
import tempfile
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

import gmsh

ROOT = Path(__file__).resolve().parent.parent
TESTS = ROOT / "tests" / "meshes"
geo, mesh = gmsh.model.geo, gmsh.model.mesh


def start(**options: float) -> None:
    """An empty model, with the given options of `Mesh` and otherwise the defaults."""
    if gmsh.isInitialized():
        gmsh.finalize()
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Verbosity", 1)
    # Gmsh reports an error for prisms above order 2, and makes them all the same.
    gmsh.option.setNumber("General.AbortOnError", 0)
    set_options(**options)


def set_options(**options: float) -> None:
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)


def save(name: str, **options: float) -> None:
    """Packs the file if its name ends in .gz or .xz."""
    set_options(**options)
    with tempfile.TemporaryDirectory() as folder:
        gmsh.write(f"{folder}/mesh.msh")
        data = Path(folder, "mesh.msh").read_bytes()
    packers: dict[str, Callable[[bytes], bytes]] = {".gz": lambda data: gzip.compress(data, mtime=0), ".xz": lzma.compress}
    (TESTS / name).write_bytes(packers.get(Path(name).suffix, bytes)(data))


def sector(shapes: list[str], across: int, along: int) -> tuple[list[int], dict[str, list[int]]]:
    """A quarter of the ring between radii 1 and 2, in one block for each shape. Returns its surfaces and named curves."""
    centre = geo.addPoint(0, 0, 0)
    angles = [math.pi / 2 * i / len(shapes) for i in range(len(shapes) + 1)]
    inner, outer = ([geo.addPoint(r * math.cos(a), r * math.sin(a), 0) for a in angles] for r in (1, 2))
    spokes = [geo.addLine(a, b) for a, b in zip(inner, outer)]
    arcs = [[geo.addCircleArc(a, centre, b) for a, b in pairwise(ring)] for ring in (inner, outer)]
    surfaces = []
    for i, shape in enumerate(shapes):
        surfaces.append(geo.addPlaneSurface([geo.addCurveLoop([spokes[i], arcs[1][i], -spokes[i + 1], -arcs[0][i]])]))
        geo.mesh.setTransfiniteSurface(surfaces[-1])
        if shape == "quadrilateral":
            geo.mesh.setRecombine(2, surfaces[-1])
    for curves, count in ((spokes, across), (arcs[0] + arcs[1], along // len(shapes))):
        for curve in curves:
            geo.mesh.setTransfiniteCurve(curve, count + 1)
    return surfaces, {"inner": arcs[0], "outer wall": arcs[1], "inlet": spokes[:1], "outlet": spokes[-1:]}


def plane_sector(shapes: list[str], across: int, along: int) -> None:
    surfaces, curves = sector(shapes, across, along)
    geo.synchronize()
    for name, tags in curves.items():
        gmsh.model.addPhysicalGroup(1, tags, name=name)
    gmsh.model.addPhysicalGroup(2, surfaces, name="fluid")
    mesh.generate(2)


def name_all(dimension: int) -> None:
    """Calls the whole boundary `outside`."""
    regions = gmsh.model.getEntities(dimension)
    boundary = gmsh.model.getBoundary(regions, oriented=False)
    gmsh.model.addPhysicalGroup(dimension - 1, [tag for _, tag in boundary], name="outside")
    gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in regions], name="fluid")


def solid_sector(shapes: list[str], layers: list[bool]) -> None:
    """The sector, raised by 1/2 for each layer. A layer is swept if True, and otherwise filled with tetrahedra."""
    top = [(2, tag) for tag in sector(shapes, 1, 4)[0]]
    for is_swept in layers:
        made = geo.extrude(top, 0, 0, 0.5, [1] if is_swept else [], recombine=is_swept)
        top = [before for before, after in pairwise(made) if after[0] == 3]
    geo.synchronize()
    name_all(3)
    mesh.generate(3)


def element_kinds() -> None:
    solids = {
        "hexahedra": (["quadrilateral"], [True]),
        "prisms": (["triangle"], [True]),
        "tetrahedra": (["triangle"], [False]),
        "hexahedra-prisms": (["quadrilateral", "triangle"], [True]),
        "prisms-tetrahedra": (["triangle"], [True, False]),
    }
    for order, serendipity in [(1, 0), (2, 0), (3, 0), (4, 0), (2, 1), (3, 1), (4, 1)]:
        suffix = f"{order}{'s' * serendipity}.msh.xz"
        start(ElementOrder=order, SecondOrderIncomplete=serendipity)
        sector(["quadrilateral", "triangle"], 1, 4)
        geo.synchronize()
        name_all(2)
        mesh.generate(2)
        save(f"kinds/plane-{suffix}")
        for name, (shapes, layers) in solids.items():
            if "-" in name or order in (2, 4) and not serendipity:
                start(ElementOrder=order, SecondOrderIncomplete=serendipity, MeshSizeMin=1, MeshSizeMax=1)
                solid_sector(shapes, layers)
                save(f"kinds/{name}-{suffix}")


def reference_nodes() -> None:
    """Gmsh's own reference coordinates of each kind's nodes, up to order 5."""
    start()
    rows = ["type,coordinates"]
    for family in ("Triangle", "Quadrangle", "Tetrahedron", "Hexahedron", "Prism"):
        types = {mesh.getElementType(family, order, serendip) for order in range(1, 6) for serendip in (False, True)}
        for number in sorted(types):
            # Gmsh lists no nodes for prisms above order 2, and raises nothing more specific.
            with suppress(Exception):
                rows.append(f"{number}," + " ".join(f"{x:.3g}" for x in mesh.getElementProperties(number)[4]))
    (TESTS / "reference-nodes.csv").write_text("\n".join(rows) + "\n")


def formats() -> None:
    """One mesh in every form."""
    start(ElementOrder=2)
    plane_sector(["quadrilateral", "triangle"], 2, 4)
    for version, name in ((2.2, "2"), (4.1, "4")):
        for parametric, kind in ((0, ""), (1, "-parametric")):
            save(f"formats/text-{name}{kind}.msh", MshFileVersion=version, Binary=0, SaveParametric=parametric)
            save(f"formats/binary-{name}{kind}.msh", Binary=1)
    save("formats/packed.msh.gz", SaveParametric=0)
    save("formats/packed.msh.xz", Binary=0)
    save("formats/everything.msh", SaveAll=1)
    nodes, generator = list(mesh.getNodes()[0]), random.Random(1)
    mesh.renumberNodes(nodes, generator.sample(range(1, 10**6), len(nodes)))
    mesh.reverse([(2, 1)])
    save("formats/renumbered.msh", SaveAll=0)
    mesh.partition(2)
    save("formats/partitioned.msh")


def refinements() -> None:
    for across in (4, 8):
        for shape in ("quadrilateral", "triangle"):
            start(ElementOrder=3)
            plane_sector([shape], across, 2 * across)
            save(f"sector-{shape}s-{across}.msh.xz")
        start()
        gmsh.parser.setNumber("n", [across])
        gmsh.merge(str(ROOT / "configs" / "taylor-couette.geo"))
        mesh.generate(2)
        save(f"ring-{across}.msh.xz")


def periodic() -> None:
    """A square and a cube of side 2, whose sides only the periodic section pairs."""
    for dimension in (2, 3):
        start(MeshSizeMin=0.7 if dimension == 2 else 1.5, MeshSizeMax=0.7 if dimension == 2 else 1.5)
        if dimension == 2:
            gmsh.model.occ.addRectangle(0, 0, 0, 2, 2)
        else:
            gmsh.model.occ.addBox(0, 0, 0, 2, 2, 2)
        gmsh.model.occ.synchronize()
        for axis, (low, high) in enumerate([(4, 2), (1, 3)] if dimension == 2 else [(1, 2), (3, 4), (5, 6)]):
            shift = [2 * (column == 3 and row == axis) + (row == column) for row in range(4) for column in range(4)]
            mesh.setPeriodic(dimension - 1, [high], [low], shift)
            for tag, end in ((low, "low"), (high, "high")):
                gmsh.model.addPhysicalGroup(dimension - 1, [tag], name=f"{'xyz'[axis]}-{end}")
        gmsh.model.addPhysicalGroup(dimension, [1], name="fluid")
        mesh.generate(dimension)
        save(f"periodic-{dimension}d-4.msh")
        save(f"periodic-{dimension}d-2.msh", MshFileVersion=2.2, Binary=1)


def refused() -> None:
    start(MeshSizeMin=1, MeshSizeMax=1)
    solid_sector(["quadrilateral"], [True, False])
    save("pyramids.msh.xz")
    gmsh.model.removePhysicalGroups(gmsh.model.getPhysicalGroups(3))
    save("surface.msh.xz")


def group(dimension: int, regions: list[tuple[int, int]], name: str) -> None:
    """Names the boundary of some regions."""
    gmsh.model.addPhysicalGroup(dimension - 1, [tag for _, tag in gmsh.model.getBoundary(regions, oriented=False)], name=name)


def block(dimension: int, low: float, width: float) -> tuple[int, int]:
    """A square or a cube, with its lowest corner at `low` along each axis."""
    if dimension == 2:
        return 2, gmsh.model.occ.addRectangle(low, low, 0, width, width)
    return 3, gmsh.model.occ.addBox(low, low, low, width, width, width)


def round_body(dimension: int) -> tuple[int, int]:
    """A disk or a ball of radius 1 about the origin."""
    return dimension, gmsh.model.occ.addDisk(0, 0, 0, 1, 1) if dimension == 2 else gmsh.model.occ.addSphere(0, 0, 0, 1)


def pieces() -> None:
    """Two regions that are meshed apart: a round body on top of a block or in a hole of it, and two equal blocks."""
    occ = gmsh.model.occ
    for dimension in (2, 3):
        for name, order in (("uncut", 1), ("filled", 1), ("filled-curved", 2), ("doubled", 1)):
            start(ElementOrder=order, HighOrderOptimize=order - 1, MeshSizeMax=0.6 if dimension == 2 else 1.2)
            outer = [block(dimension, -2, 4)]
            if name.startswith("filled"):
                outer = occ.cut(outer, [round_body(dimension)])[0]
            inner = [block(dimension, -2, 4) if name == "doubled" else round_body(dimension)]
            if name != "doubled":
                # The faces of the body then do not match those of its hole.
                occ.rotate(inner, 0, 0, 0, dimension - 2, 0, 1, 0.4)
            occ.synchronize()
            group(dimension, outer, "outside")
            group(dimension, inner, "body")
            gmsh.model.addPhysicalGroup(dimension, [tag for _, tag in outer + inner], name="fluid")
            mesh.generate(dimension)
            save(f"pieces/{name}-{dimension}d.msh.xz")
        start(MeshSizeMax=0.6)
        round_body(dimension)
        occ.synchronize()
        name_all(dimension)
        mesh.generate(dimension)
        save(f"pieces/round-{dimension}d.msh.xz")


def options() -> None:
    """A square and a cube of 2 elements along each axis, saved with options that change how their groups are written."""
    for dimension in (2, 3):
        start(ElementOrder=2)
        region = block(dimension, 0, 1)
        gmsh.model.occ.synchronize()
        for _, curve in gmsh.model.getEntities(1):
            mesh.setTransfiniteCurve(curve, 3)
        for _, surface in gmsh.model.getEntities(2):
            mesh.setTransfiniteSurface(surface)
            mesh.setRecombine(2, surface)
        if dimension == 3:
            mesh.setTransfiniteVolume(region[1])
        name_all(dimension)
        mesh.generate(dimension)
        save(f"options/save-all-{dimension}d.msh.xz", MshFileVersion=2.2, SaveAll=1)
        save(f"options/format-1-{dimension}d.msh.xz", MshFileVersion=1, SaveAll=0)
        gmsh.model.addPhysicalGroup(dimension, [-region[1]], name="reversed")
        save(f"options/reversed-{dimension}d.msh.xz", MshFileVersion=2.2)
        set_options(PartitionOldStyleMsh2=0, PartitionCreateGhostCells=1)
        mesh.partition(3)
        save(f"options/partitioned-2-{dimension}d.msh.xz")
        save(f"options/partitioned-4-{dimension}d.msh.xz", MshFileVersion=4.1)
    set_options(PartitionSplitMeshFiles=1)
    with tempfile.TemporaryDirectory() as folder:
        gmsh.write(f"{folder}/mesh.msh")
        (TESTS / "options/one-partition.msh.xz").write_bytes(lzma.compress(Path(folder, "mesh_1.msh").read_bytes()))


def turned() -> None:
    """The sector, flat and raised, with `outlet` as a periodic copy of `inlet`."""
    quarter_turn = [0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1]
    start()
    plane_sector(["quadrilateral"], 2, 4)
    inlet, outlet = (gmsh.model.getEntitiesForPhysicalName(name)[0][1] for name in ("inlet", "outlet"))
    mesh.setPeriodic(1, [outlet], [inlet], quarter_turn)
    mesh.generate(2)
    save("options/turned-2d.msh.xz", MshFileVersion=2.2)
    start(MeshSizeMin=1, MeshSizeMax=1)
    gmsh.model.occ.addCylinder(0, 0, 0, 0, 0, 1, 1, angle=math.pi / 2)
    gmsh.model.occ.synchronize()
    for name, tags in (("inner", [1]), ("outer wall", [2, 3]), ("inlet", [4]), ("outlet", [5])):
        gmsh.model.addPhysicalGroup(2, tags, name=name)
    gmsh.model.addPhysicalGroup(3, [1], name="fluid")
    mesh.setPeriodic(2, [5], [4], quarter_turn)
    mesh.generate(3)
    save("options/turned-3d.msh.xz")


def examples() -> None:
    for drawing in (ROOT / "configs").glob("*.geo"):
        start()
        gmsh.open(str(drawing))
        mesh.generate(2)
        gmsh.write(str(drawing.with_suffix(".msh")))


if __name__ == "__main__":
    for subfolder in ("kinds", "formats", "pieces", "options"):
        (TESTS / subfolder).mkdir(parents=True, exist_ok=True)
    for make in (examples, formats, element_kinds, reference_nodes, refinements, periodic, refused, pieces, options, turned):
        make()
