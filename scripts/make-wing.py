"""Meshes benches/cases/wing.geo with Gmsh.

Usage: "$(scripts/python-with gmsh)" scripts/make-wing.py [LARGE.msh]

Given a name, it writes the mesh of about 50,000 hexahedra there. Otherwise it writes the small one that `gjfr bench` carries.
"""

import lzma
import sys
import tempfile
from pathlib import Path

import gmsh

CASES = Path(__file__).resolve().parent.parent / "benches" / "cases"


def write(path: str, options: list[str]) -> None:
    gmsh.initialize(["gmsh", "-v", "1", *options], readConfigFiles=False)
    gmsh.open(str(CASES / "wing.geo"))
    gmsh.model.mesh.generate(3)
    gmsh.write(path)


if __name__ == "__main__":
    if sys.argv[1:]:
        write(sys.argv[1], ["-setnumber", "layers", "16", "-setnumber", "size", "1"])
    else:
        with tempfile.TemporaryDirectory() as folder:
            write(f"{folder}/wing.msh", [])
            (CASES / "wing.msh.xz").write_bytes(lzma.compress(Path(folder, "wing.msh").read_bytes()))
