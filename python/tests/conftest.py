import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def command():
    """Runs the package's own `gjfr` command."""

    def run(*arguments, set=None):
        flags = [part for key, value in (set or {}).items() for part in ("--set", f"{key}={value}")]
        line = [sys.executable, "-m", "gjfr", *map(str, arguments), *flags]
        return subprocess.run(line, capture_output=True, text=True, check=False)

    return run


@pytest.fixture
def wave():
    return {
        "title": 'A "wave" <α>',
        "equation": {"kind": "advection", "speed": 1},
        "mesh": {"domain": [0, "2*pi"], "elements": 8},
        "scheme": {"order": 3, "family": "jacobi"},
        "time": {"end": "2*pi", "steps": 100},
        "initial": {"u": "sin(4*x)"},
        "exact": {"u": "sin(4*(x - t))"},
    }
