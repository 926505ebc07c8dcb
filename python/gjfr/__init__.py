"""Flux reconstruction with Jacobi-weighted correction functions, on any GPU or none.

`run`, `sweep`, `tune`, `report` and `sample` do what the `gjfr` command does, and `open` reads the folder that either
wrote. `Scheme` describes and analyses a scheme without running it.

>>> import gjfr
>>> round(gjfr.Scheme(3, "dg").cfl_limit("rk44"), 3)
0.145
"""

import os as _os
import sys as _sys

from ._core import VERSION as __version__
from ._errors import BlowUpError, DeviceError, FileError, GjfrError, GjfrWarning, InputError
from ._results import Results, SweepResults, TuneResults, open, report, sample
from ._running import run, sweep, tune
from ._schemes import Analysis, Candidate, Modes, Scheme, optimise

__all__ = [
    "Analysis",
    "BlowUpError",
    "Candidate",
    "DeviceError",
    "FileError",
    "GjfrError",
    "GjfrWarning",
    "InputError",
    "Modes",
    "Results",
    "Scheme",
    "SweepResults",
    "TuneResults",
    "__version__",
    "open",
    "optimise",
    "report",
    "run",
    "sample",
    "sweep",
    "tune",
]

# With no desktop session, Mesa's device-selection layer prints errors about Wayland that have no bearing on us.
if _sys.platform == "linux" and not {"XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT"} & _os.environ.keys():
    _os.environ["NODEVICE_SELECT"] = "1"
