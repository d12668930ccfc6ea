"""No module imports itself by way of others. The layers themselves are checked by `dev.py check`."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from addin.archive import ROOT


def imported_by(source):
    """Wherever the import stands: at the top, within a function, or for the type checker alone."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from ((node.module, alias.name) for alias in node.names)


def in_order(sources):
    graph = {
        name: {
            f"{module}.{member}" if f"{module}.{member}" in sources else module for module, member in imported_by(text)
        }
        for name, text in sources.items()
    }
    return list(TopologicalSorter(graph).static_order())


def test_the_package_has_no_import_cycle():
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path.read_text("utf-8")
        for path in (ROOT / "pyreserve").rglob("*.py")
    }
    order = in_order(sources)
    assert (
        order.index("pyreserve.triangle.core")
        < order.index("pyreserve.review.valuation.line")
        < order.index("pyreserve")
    )


@pytest.mark.parametrize("back", ["def late():\n    import p.a", "if TYPE_CHECKING:\n    from p.a import A"])
def test_a_late_or_typing_import_counts(back):
    with pytest.raises(CycleError):
        in_order({"p.a": "from p import b", "p.b": back})


def test_no_test_imports_another():
    for path in (ROOT / "tests").rglob("*.py"):
        modules = [module for module, _ in imported_by(path.read_text("utf-8"))]
        assert [name for name in modules if name.rpartition(".")[2].startswith("test_")] == [], path
