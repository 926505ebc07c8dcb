import doctest
import inspect
import re
import shutil

import gjfr
import pytest


@pytest.mark.parametrize("page", ["docs/python.md", "README.md"])
@pytest.mark.filterwarnings("ignore:the time step")
def test_the_python_of_a_page_runs(root, page):
    shutil.copytree(root / "configs", "configs")
    blocks = re.findall(r"^```python\n(.*?)^```", (root / page).read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    assert blocks
    exec(compile("\n".join(blocks), page, "exec"), {})  # noqa: S102


def test_the_package_example_holds():
    assert doctest.testmod(gjfr) == (0, 2)


def test_all_that_is_public_has_a_docstring():
    for item in (getattr(gjfr, name) for name in gjfr.__all__ if name != "__version__"):
        members = [member for name, member in vars(item).items() if not name.startswith("_") and member is not None]
        assert all(inspect.getdoc(one) for one in [item, *members]), item
