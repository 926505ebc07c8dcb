"""Prints the nanoseconds that PyFR takes per solution point and Runge-Kutta stage.

Usage: time_pyfr.py MESH.msh cylinder|wing|vortex|taylor-green openmp|opencl f32|f64 THREADS STEPS

The cases are those of benches/cases/ and configs/, at p = 3. PyFR takes STEPS steps twice, and only the second lot is timed, by its own
clock. So neither compiling nor start-up counts, and nor does writing the solutions that hold the clock's readings.
"""

import configparser
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py

DT = {"cylinder": 1e-3, "wing": 1e-4, "vortex": 1e-3, "taylor-green": 1e-3}

COMMON = """
[backend-opencl]
device-type = cpu
[solver-time-integrator]
scheme = rk4
controller = none
tstart = 0
[solver-interfaces]
riemann-solver = rusanov
ldg-beta = 0
ldg-tau = 0.1
[solver-interfaces-line]
flux-pts = gauss-legendre
[solver-interfaces-quad]
flux-pts = gauss-legendre
[solver-elements-quad]
soln-pts = gauss-legendre
[solver-elements-hex]
soln-pts = gauss-legendre
[soln-plugin-writer]
basedir = .
basename = state-{n}
async-timeout = 0
"""

BUMP = "exp((1 - x*x - y*y)/4.5)"
CORE = f"(1 - 0.147727*{BUMP}*{BUMP})"
WAVES = "(cos(2*x) + cos(2*y))*(cos(2*z) + 2)/16"
CASES = {
    "cylinder": {
        "constants": {"gamma": "1.4", "mu": "0.01", "Pr": "0.71"},
        "solver": {"system": "navier-stokes", "order": "3"},
        "soln-bcs-body": {"type": "no-slp-adia-wall"},
        "soln-bcs-outer": {"type": "char-riem-inv", "rho": "1", "u": "1", "v": "0", "p": "17.857"},
        "soln-ics": {"rho": "1", "u": "1", "v": "0.3*exp(-2*((x - 1.5)*(x - 1.5) + y*y))", "p": "17.857"},
    },
    "wing": {
        "constants": {"gamma": "1.4", "mu": "2e-4", "Pr": "0.71"},
        "solver": {"system": "navier-stokes", "order": "3"},
        "soln-bcs-wing": {"type": "no-slp-adia-wall"},
        "soln-bcs-ends": {"type": "slp-adia-wall"},
        "soln-bcs-far": {"type": "char-riem-inv", "rho": "1", "u": "1", "v": "0", "w": "0", "p": "2.857"},
        "soln-ics": {"rho": "1", "u": "1", "v": "0", "w": "0.01*sin(2.5*pi*z)*exp(-x*x - y*y)", "p": "2.857"},
    },
    "vortex": {
        "constants": {"gamma": "1.4"},
        "solver": {"system": "euler", "order": "3"},
        "soln-ics": {
            "rho": f"pow({CORE}, 2.5)",
            "u": f"1.432394*y*{BUMP}",
            "v": f"1 - 1.432394*x*{BUMP}",
            "p": f"pow({CORE}, 3.5)/0.224",
        },
    },
    "taylor-green": {
        "constants": {"gamma": "1.4", "mu": "6.25e-4", "Pr": "0.71"},
        "solver": {"system": "navier-stokes", "order": "3"},
        "soln-ics": {
            "rho": f"1 + 0.014*{WAVES}",
            "u": "sin(x)*cos(y)*cos(z)",
            "v": "-cos(x)*sin(y)*cos(z)",
            "w": "0",
            "p": f"100/1.4 + {WAVES}",
        },
    },
}


class Ini(configparser.ConfigParser):
    """PyFR's keys are case-sensitive."""

    def optionxform(self, optionstr: str) -> str:
        return optionstr


def clock_and_work(path: Path) -> tuple[float, float]:
    """The seconds outside plugins when a solution was written, and the points times the stages by then."""
    with h5py.File(path) as file:
        stats = Ini()
        stats.read_string(file["stats"][()].decode())
        shapes = [array.shape for array in file["soln"].values() if array.ndim == 3]
    times = stats["solver-time-integrator"]
    in_plugins = sum(float(value) for key, value in times.items() if key.startswith("plugin-wall-time"))
    return float(times["wall-time"]) - in_plugins, int(times["nfevals"]) * sum(shape[0] * shape[2] for shape in shapes)


def main() -> None:
    mesh, case, backend, precision, threads, steps = sys.argv[1:]
    ini = Ini()
    ini.read_string(COMMON)
    ini.read_dict(CASES[case])
    ini["backend"] = {"precision": "single" if precision == "f32" else "double"}
    ini["solver-time-integrator"].update(dt=str(DT[case]), tend=str(2 * int(steps) * DT[case]))
    ini["soln-plugin-writer"]["dt-out"] = str(int(steps) * DT[case])

    environment = os.environ | {"OMP_NUM_THREADS": threads, "POCL_MAX_PTHREAD_COUNT": threads}
    # A libxsmm that needs a newer C library than the system's comes with a loader for Python to run under.
    pyfr = [*shlex.split(os.environ.get("GJFR_PYFR_LOADER", "")), sys.executable, "-m", "pyfr"]
    imported = Path(mesh).with_suffix(".pyfrm")
    if not imported.exists():
        subprocess.run([*pyfr, "import", mesh, imported], check=True)
    with tempfile.TemporaryDirectory() as folder:
        with open(Path(folder) / "case.ini", "w", encoding="utf-8") as file:
            ini.write(file)
        subprocess.run([*pyfr, "run", "-b", backend, imported, "case.ini"], check=True, cwd=folder, env=environment)
        (start, done), (stop, total) = (clock_and_work(Path(folder) / f"state-{n}.pyfrs") for n in (1, 2))
    print(1e9 * (stop - start) / (total - done))


if __name__ == "__main__":
    main()
