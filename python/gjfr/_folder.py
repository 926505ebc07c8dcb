"""Keeps a temporary folder for as long as its results are in use, in whichever process that is."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    _SystemPath = Path
else:
    # Before Python 3.12 only the system's own kind of path can have subclasses.
    _SystemPath = type(Path())


class Folder:
    """A folder of results."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()

    def file(self, name: Path) -> Path:
        """The path of one of its files, which is valid for as long as that path exists."""
        return self.path / name


class TemporaryFolder(Folder):
    """A folder that is removed once nothing refers to it.

    Its pickle holds its files, since the process that reads the pickle may outlive the folder or be on another machine.
    """

    def __init__(self, files: dict[str, bytes | None] | None = None) -> None:
        """`files` has the contents of each file by its name, and `None` for each folder, parents first."""
        super().__init__(Path(tempfile.mkdtemp(prefix="gjfr-")))
        weakref.finalize(self, _remove, self.path, os.getpid())
        for name, contents in (files or {}).items():
            if contents is None:
                (self.path / name).mkdir()
            else:
                (self.path / name).write_bytes(contents)

    def file(self, name: Path) -> Path:
        path = TemporaryPath(self.path / name)
        path.folder = self
        return path

    def __reduce__(self) -> tuple[Any, ...]:
        files = {
            path.relative_to(self.path).as_posix(): None if path.is_dir() else path.read_bytes()
            for path in sorted(self.path.rglob("*"))
        }
        return TemporaryFolder, (files,)


class TemporaryPath(_SystemPath):
    """A path that keeps the temporary folder of its file from being removed."""

    folder: TemporaryFolder | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # A path that pathlib has derived from this one has the class, but no folder.
        if self.folder is None:
            return Path, (str(self),)
        return TemporaryFolder.file, (self.folder, Path(self).relative_to(self.folder.path))


def _remove(path: Path, owner: int) -> None:
    # A forked process has a copy of the object, but the folder is still its parent's.
    if os.getpid() == owner:
        shutil.rmtree(path, ignore_errors=True)
