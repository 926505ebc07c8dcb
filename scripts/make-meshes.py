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
    gmsh.parser.setNumber("n", [4])
    gmsh.merge(str(ROOT / "configs" / "taylor-couette.geo"))
    mesh.generate(2)
    save("ring-4.msh.xz")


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


def examples() -> None:
    for drawing in (ROOT / "configs").glob("*.geo"):
        start()
        gmsh.open(str(drawing))
        mesh.generate(2)
        gmsh.write(str(drawing.with_suffix(".msh")))


if __name__ == "__main__":
    for subfolder in ("kinds", "formats"):
        (TESTS / subfolder).mkdir(parents=True, exist_ok=True)
    for make in (examples, formats, element_kinds, reference_nodes, refinements, periodic, refused):
        make()
