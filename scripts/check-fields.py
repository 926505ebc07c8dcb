#!/usr/bin/env python3
"""Reads gjfr's field files with VTK's, meshio's and NumPy's own readers, and compares what they make of them.

VTK interpolates inside each Lagrange cell of the .vtu file, and NumPy inside the same element of solution.npy. They
agree only if the nodes are in VTK's order. On a curved mesh, the cells must follow the walls and hold the exact averages.

    check-fields.py PATH/TO/gjfr [RANKS]

With a number of ranks, it checks instead that their pieces open as the grid of one process. That needs the `mpi` feature.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import (
    vtkXMLPUnstructuredGridReader,
    vtkXMLUnstructuredGridReader,
)

CASE = """
equation = {{ kind = "euler" }}
mesh = {{ domain = {domain}, elements = {elements}, mapping = "s^1.2" }}
scheme = {{ order = {order}, family = "dg" }}
time = {{ end = 1e-3 }}
initial = {{ rho = "2 + sin(3*x + 5*y + 7*{z}) / 2", u = "x", v = "-2*y", p = 3 }}
output = {{ snapshots = [0] }}
"""


# The source shakes a uniform gas, so that u = 0.1 sin(2 pi t) and v = -2u.
SHAKEN = """
equation = {{ kind = "euler" }}
mesh = {{ file = '{mesh}' }}
scheme = {{ order = 4, family = "dg" }}
time = {{ end = 1, dt = 0.0025 }}
constants = {{ a = "0.2*pi*cos(2*pi*t)", speed = "0.1*sin(2*pi*t)" }}
initial = {{ rho = 1, p = 1 }}
source = {{ momentum_x = "a", momentum_y = "-2*a", energy = "a*(u - 2*v)" }}
boundary.outside = {{ kind = "far-field", rho = 1, u = "speed", v = "-2*speed", p = 1 }}
output = {{ history = {{ every = 0.05 }}, average = {{ from = 0 }} }}
"""


TURNING = """
equation = { kind = "euler", gas_constant = 4 }
mesh = { domain = [[0, 1], [0, 1], [0, 1]], elements = 2 }
scheme = { order = 3, family = "dg" }
time = { end = 1e-13 }
initial = { rho = 2, u = "y + x", v = "-3*x - y", p = "2 + x" }
boundary.back = { kind = "wall" }
boundary.front = { kind = "wall" }
boundary.open = { kind = "supersonic-outflow", side = ["left", "right", "bottom", "top"] }
"""


def read_grid(path: Path) -> Any:
    """VTK's own annotations refuse the `reference` that its cells need, so the grid has no type."""
    reader = vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    if path.suffix == ".vtu":
        check_meshio(path, reader.GetOutput())
    return reader.GetOutput()


def check_meshio(path: Path, grid: Any) -> None:
    """meshio must find the nodes, the cells and the arrays that VTK found in its `grid`."""
    theirs, data = meshio.read(path), grid.GetPointData()
    assert np.array_equal(theirs.points, vtk_to_numpy(grid.GetPoints().GetData()))
    (block,) = theirs.cells
    nodes = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(grid.GetNumberOfCells(), -1)
    # VTK has put the edges of a hexahedron into its newer order.
    assert np.array_equal(np.sort(block.data), np.sort(nodes)) and block.type.startswith("VTK_LAGRANGE")
    assert len(theirs.point_data) == data.GetNumberOfArrays() > 3
    for name, values in theirs.point_data.items():
        assert np.array_equal(values.ravel(), vtk_to_numpy(data.GetArray(name)).ravel())


def lagrange(nodes: np.ndarray, x: float) -> np.ndarray:
    """The weights that interpolate from `nodes` to `x`."""
    return np.array([np.prod([(x - other) / (node - other) for other in nodes if other != node]) for node in nodes])


def largest_difference(folder: Path, elements: list[int], order: int) -> float:
    series = ElementTree.parse(folder / "fields.pvd").findall(".//DataSet")
    assert [float(entry.attrib["timestep"]) for entry in series] == [0, 1e-3]
    grid = read_grid(folder / series[-1].attrib["file"])
    assert grid.GetNumberOfCells() == np.prod(elements)
    density, velocity = (vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in ("density", "velocity"))
    assert np.abs(velocity[:, 2]).max() < 0.1 < np.abs(velocity[:, 1]).max()

    ours = np.load(folder / "solution.npy")[0].T
    axes = [np.load(folder / f"{name}.npy") for name in "xyz"[: len(elements)]]
    generator, largest = np.random.default_rng(1), 0.0
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        position, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
        cell.EvaluateLocation(reference(0), list(generator.random(3)), position, weights)
        theirs = np.dot(weights, density[[cell.GetPointId(i) for i in range(len(weights))]])
        spans = [slice(i * (order + 1), (i + 1) * (order + 1)) for i in np.unravel_index(index, elements, order="F")]
        value = ours[tuple(spans)]
        for axis, span, x in zip(axes, spans, position):
            value = np.tensordot(lagrange(axis[span], x), value, 1)
        largest = max(largest, abs(theirs - value))
    return largest


def check_curved(program: str, mesh: str) -> None:
    """The mesh is a quarter of the ring between radii 1 and 2."""
    with tempfile.TemporaryDirectory() as scratch:
        case, out = Path(scratch, "case.toml"), Path(scratch, "out")
        case.write_text(SHAKEN.format(mesh=Path(__file__).resolve().parent.parent / "tests/meshes/kinds" / mesh))
        subprocess.run([program, "run", case, "--out", out], check=True, capture_output=True)
        grid = read_grid(out / "average.vtu")
        assert np.load(out / "solution.npy").shape[1:] == np.load(out / "x.npy").shape
    radii = []
    for index in range(grid.GetNumberOfCells()):
        cell = grid.GetCell(index)
        for place in ([0, 0.4, 0.3], [1, 0.4, 0.3], [0.4, 0, 0.3], [0.4, 1, 0.3]):
            position = [0.0] * 3
            cell.EvaluateLocation(reference(0), place, position, [0.0] * cell.GetNumberOfPoints())
            radii.append(np.hypot(position[0], position[1]))
    assert abs(min(radii) - 1) < 1e-5 and abs(max(radii) - 2) < 1e-5
    variance = 0.1**2 / 2
    exact = {
        "velocity": [0, 0, 0],
        "pressure": [1],
        "velocity_rms": [variance**0.5, 2 * variance**0.5, 0],
        "reynolds_stress": [variance, 4 * variance, 0, -2 * variance, 0, 0],
    }
    difference = max(np.abs(vtk_to_numpy(grid.GetPointData().GetArray(name)) - exact[name]).max() for name in exact)
    print(f"{mesh}: the averages are off by {difference:.1e}")
    assert difference < 1e-6


def check_tube(program: str) -> None:
    """Sod's tube, whose nodes must stay near the range of its data, and be blended only near its waves."""
    with tempfile.TemporaryDirectory() as scratch:
        case = Path(__file__).resolve().parent.parent / "configs/sod.toml"
        subprocess.run([program, "run", case, "--out", scratch], check=True, capture_output=True)
        grid = read_grid(Path(scratch, "fields/0000.vtu"))
    density, blending = (vtk_to_numpy(grid.GetPointData().GetArray(name)) for name in ("density", "blending"))
    x = vtk_to_numpy(grid.GetPoints().GetData())[:, 0]
    assert 0.12 < density.min() and density.max() < 1.001
    assert blending[np.abs(x - 0.85) < 0.01].max() > 0.4 and blending[(x < 0.2) | (x > 0.9)].max() == 0
    position = [0.0] * 3
    grid.GetCell(7).EvaluateLocation(reference(0), [0.2, 0, 0], position, [0.0] * 4)
    assert abs(position[0] - 0.072) < 1e-14


def check_derived_fields_and_wall(program: str) -> None:
    """The velocity (y + x, -3x - y) has the vorticity -4 and Q = 2. The wall takes the pressure 2 + x."""
    with tempfile.TemporaryDirectory() as scratch:
        case, out = Path(scratch, "case.toml"), Path(scratch, "out")
        case.write_text(TURNING)
        subprocess.run([program, "run", case, "--out", out], check=True, capture_output=True)
        state, wall = (in_mesh_order(read_grid(out / name)) for name in ("fields/0000.vtu", "wall-back.vtu"))
    x, y, _ = np.moveaxis(state["points"], -1, 0)
    exact = {"temperature": (2 + x) / 8, "mach": np.hypot(x + y, 3 * x + y) / np.sqrt(0.7 * (2 + x)), "q_criterion": 2}
    assert max(np.abs(state[name] - exact[name]).max() for name in exact) < 1e-8
    assert np.abs(state["vorticity"] - [0, 0, -4]).max() < 1e-8
    assert np.abs(wall["pressure"] - 2 - wall["points"][..., 0]).max() < 1e-8
    assert np.abs(wall["normal"] - [0, 0, -1]).max() < 1e-12 and wall["points"].shape == (4, 16, 3)


def in_mesh_order(grid: Any) -> dict[str, np.ndarray]:
    """Each array at the nodes of each cell, in VTK's order. Pieces carry their elements' numbers."""
    data, numbers = grid.GetPointData(), grid.GetCellData().GetArray("element")
    nodes = vtk_to_numpy(grid.GetCells().GetConnectivityArray()).reshape(grid.GetNumberOfCells(), -1)
    nodes = nodes[np.argsort(vtk_to_numpy(numbers))] if numbers else nodes
    arrays = [grid.GetPoints().GetData(), *(data.GetArray(index) for index in range(data.GetNumberOfArrays()))]
    return {array.GetName(): vtk_to_numpy(array)[nodes] for array in arrays}


def check_pieces(program: str, ranks: str) -> None:
    """A channel of turned hexahedra with periodic sides. Its vorticity needs the elements across each cut."""
    on_this_machine = ["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]
    mpirun = ["mpirun", "--allow-run-as-root", "--oversubscribe", *on_this_machine, "-n"]
    case = Path(__file__).resolve().parent.parent / "tests/cases/channel.toml"
    settings = ["--set", "time.end=0.25", "--set", "output.snapshots=[0.125]", "--set", "output.average={from=0}"]
    with tempfile.TemporaryDirectory() as scratch:
        grids = []
        for launcher, out, average in ([], Path(scratch, "one"), "vtu"), ([*mpirun, ranks], Path(scratch, "all"), "pvtu"):
            subprocess.run([*launcher, program, "run", case, *settings, "--out", out], check=True, capture_output=True)
            names = [entry.attrib["file"] for entry in ElementTree.parse(out / "fields.pvd").findall(".//DataSet")]
            grids.append([in_mesh_order(read_grid(out / name)) for name in [*names, f"average.{average}"]])
        pieces = list(Path(scratch, "all/fields/0000").glob("*.vtu"))
        assert sum(read_grid(piece).GetNumberOfCells() for piece in pieces) == len(grids[0][0]["density"])
    assert len(grids[0]) == 3
    for whole, joined in zip(*grids, strict=True):
        assert whole.keys() == joined.keys() and len(whole) > 4
        difference = max(np.abs(whole[name] - joined[name]).max() for name in whole)
        print(f"{ranks} pieces and one file differ by {difference:.1e}")
        assert difference < 1e-12


def main(program: str) -> None:
    for elements in ([3, 2], [2, 3, 2]):
        for order in (1, 2, 3, 4, 7):
            with tempfile.TemporaryDirectory() as scratch:
                case, out = Path(scratch, "case.toml"), Path(scratch, "out")
                domain, z = [[0, 1 + axis] for axis in range(len(elements))], "z" if len(elements) == 3 else "0"
                case.write_text(CASE.format(domain=domain, elements=elements, order=order, z=z))
                subprocess.run([program, "run", case, "--out", out], check=True, capture_output=True)
                difference = largest_difference(out, elements, order)
            print(f"{len(elements)}D, p = {order}: VTK and gjfr differ by {difference:.1e}")
            assert difference < 1e-11
    for mesh in ("plane-4.msh.xz", "hexahedra-4.msh.xz"):
        check_curved(program, mesh)
    check_tube(program)
    check_derived_fields_and_wall(program)


if __name__ == "__main__":
    if len(sys.argv) > 2:
        check_pieces(*sys.argv[1:])
    else:
        main(sys.argv[1])
