"""Python's values as the text of a case, and of `--set`."""

import json
import os
from collections.abc import Iterable, Mapping

import numpy as np

from ._errors import InputError


def value_text(value: object, key: str) -> str:
    """One value as TOML, on one line. `key` names it in an error."""
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, (bool, str)):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, (int, float)):
        return repr(value)
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_lines(value, key)) + " }"
    if isinstance(value, (list, tuple, range)):
        return "[" + ", ".join(value_text(item, key) for item in value) + "]"
    raise InputError(f"`{key}` must be a number, a text, a list or a dict, not {value!r}; leave it out for its default")


def _key_text(key: object) -> str:
    name = str(key)
    return name if name.isascii() and name.replace("-", "_").isidentifier() else json.dumps(name, ensure_ascii=False)


def _lines(table: Mapping[str, object], path: str) -> Iterable[str]:
    for key, value in table.items():
        yield f"{_key_text(key)} = {value_text(value, f'{path}.{key}'.lstrip('.'))}"


def case_text(case: Mapping[str, object]) -> str:
    """A dict of tables as a case file."""
    lines = list(_lines({key: value for key, value in case.items() if not isinstance(value, Mapping)}, ""))
    for name, table in case.items():
        if isinstance(table, Mapping):
            lines += [f"[{_key_text(name)}]", *_lines(table, name)]
    return "\n".join(lines) + "\n"


def settings(changes: Mapping[str, object]) -> list[str]:
    """Changes as `table.key=value`. A table's may be given together, as in `{"scheme": {"alpha": 0.1}}`."""
    found = []
    for path, value in changes.items():
        if isinstance(value, Mapping) and "." not in path:
            found += settings({f"{path}.{key}": inner for key, inner in value.items()})
        else:
            found.append(f"{path}={value_text(value, path)}")
    return found
