"""Fails if the modules of any folder of src/ import each other in a circle."""

import graphlib
import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

Module = tuple[str, ...]

SOURCE = Path(__file__).resolve().parent.parent / "src"
# A path such as `super::a::b`, with any list in braces at its end.
PATH = re.compile(r"\b((?:\w+::)+)(\w+|\{[^}]*\})")


def read_modules(crate: Path) -> dict[Module, str]:
    """The code of each module of a crate, without its comments and its tests."""
    modules = {}
    inner_crates = [manifest.parent for manifest in crate.glob("*/Cargo.toml")]
    for file in crate.rglob("*.rs"):
        parts = file.relative_to(crate).with_suffix("").parts
        if "tests" not in parts and parts != ("main",) and not any(map(file.is_relative_to, inner_crates)):
            code = file.read_text(encoding="utf-8").split("#[cfg(test)]\nmod tests {")[0]
            modules[parts[:-1] if parts[-1] in ("mod", "lib") else parts] = re.sub(r"//.*", "", code)
    return modules


def paths(module: Module, code: str) -> Iterator[Module]:
    """Every path in the code, counted from the root of the crate."""
    for prefix, rest in PATH.findall(code):
        for item in rest.strip("{}").split(","):
            path = list(module)
            for name in re.findall(r"\w+", prefix + item):
                path = [] if name == "crate" else path[:-1] if name == "super" else [*path, name]
            yield tuple(path)


def check(crate: Path) -> None:
    modules = read_modules(crate)
    exports = {
        (*module, path[-1]): path
        for module, code in modules.items()
        for path in paths(module, " ".join(re.findall(r"\buse [^;]*;", code)))
        if path[: len(module) + 1] in modules and path[: len(module)] == module
    }
    imports: dict[Module, set[Module]] = defaultdict(set)
    for module, code in modules.items():
        for path in paths(module, code):
            path = next((exports[path[:end]] for end in range(1, len(path) + 1) if path[:end] in exports), path)
            fork = next((i + 1 for i, pair in enumerate(zip(module, path)) if pair[0] != pair[1]), None)
            if fork and path[:fork] in modules:
                imports[module[:fork]].add(path[:fork])
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        sys.exit("these modules import each other: " + " <- ".join("::".join(module) for module in error.args[1]))
    print(f"the {len(modules)} modules of {crate.name} import one way")


def main() -> None:
    for root in sorted(SOURCE.rglob("lib.rs")):
        check(root.parent)


if __name__ == "__main__":
    main()
