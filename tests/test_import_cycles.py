"""No source file imports itself through others. `make lint` holds the floors above that."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from tests.helpers import ROOT


def import_graph(root, packages):
    """Map each module to those that it imports anywhere: in functions and for typing too."""
    files = {
        ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): file
        for package in packages
        for file in (root / package).rglob("*.py")
    }

    def imported(file):
        package = ".".join(file.parent.relative_to(root).parts)
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                parent = resolve_name("." * node.level + (node.module or ""), package)
                inner = (f"{parent}.{alias.name}" for alias in node.names)
                yield from (name if name in files else parent for name in inner)

    return {name: set(imported(file)) & set(files) for name, file in files.items()}


def test_no_source_files_import_each_other():
    graph = import_graph(ROOT, ("modeloffice", "liabilities", "strategies"))
    assert "modeloffice.api.result" in graph["modeloffice.api.study"]
    TopologicalSorter(graph).prepare()


def test_a_long_and_lazy_cycle_would_be_found(tmp_path):
    (tmp_path / "p").mkdir()
    (tmp_path / "p/a.py").write_text("from p import b")
    (tmp_path / "p/b.py").write_text("def f():\n    from .c import g")
    (tmp_path / "p/c.py").write_text("if TYPE_CHECKING:\n    import p.a")
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(tmp_path, ["p"])).prepare()
