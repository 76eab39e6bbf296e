"""Imports run one way: lrmix -> general_parsers -> specializer, and never in a circle."""

import ast
import sys
from collections import Counter
from graphlib import TopologicalSorter

import pytest

from lrmix.building.generators import FOLDER
from tests.support.parsers import ROOT


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield node.module


@pytest.mark.parametrize(
    ("directory", "allowed"),
    [
        ("specializer", ("specializer", "astor")),
        ("general_parsers", ("general_parsers", "specializer.annotations", "specializer.lazy")),
        ("general_parsers/runtime", ("general_parsers.runtime",)),
        ("residual_out", ()),
    ],
)
def test_a_layer_imports_only_what_is_below_it(directory, allowed):
    files = list((ROOT / directory).rglob("*.py"))
    strays = [
        (file.name, module)
        for file in files
        for module in imported_by(file)
        if module.partition(".")[0] not in sys.stdlib_module_names
        and not module.startswith(allowed)
    ]
    assert files
    assert strays == []


def source_modules():
    for package in ("lrmix", "general_parsers", "specializer"):
        for path in (p for p in (ROOT / package).rglob("*.py") if p.parent != FOLDER):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            yield name.removesuffix(".__init__"), ast.parse(path.read_text(encoding="utf-8"))


def run_time_imports(node, modules):
    """Those inside functions count, and so do those that go by a module's name as a string."""
    match node:
        case ast.If(ast.Name("TYPE_CHECKING")):
            return
        case ast.Import(names):
            yield from (alias.name for alias in names)
        case ast.ImportFrom(module, names):
            whole = (f"{module}.{alias.name}" for alias in names)
            yield from (name if name in modules else module for name in whole)
        case ast.Call(ast.Name("import_whole" | "import_module"), [ast.Constant(name)]):
            yield name
    for child in ast.iter_child_nodes(node):
        yield from run_time_imports(child, modules)


def test_no_circle_of_imports():
    modules = dict(source_modules())
    graph = {name: {*run_time_imports(tree, modules)} for name, tree in modules.items()}
    assert "lrmix.building.pipeline" in graph["lrmix.loading"]
    TopologicalSorter(graph).prepare()  # the error shows the circle


def test_the_benchmarks_and_checks_need_no_tests():
    files = [*(ROOT / "bench").rglob("*.py"), *(ROOT / "checks").rglob("*.py")]
    imported = {module for file in files for module in imported_by(file)}
    assert "lrmix" in imported
    assert not {module for module in imported if module.partition(".")[0] in ("tests", "pytest")}


def test_a_class_name_means_one_class():
    """The exceptions have released names, or must match those of another library."""
    names = Counter(
        node.name
        for module, tree in source_modules()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not module.startswith(("lrmix.lark", "lrmix.ply"))
        if not module.startswith("general_parsers.runtime.ply")
    )
    assert {name for name, count in names.items() if count > 1} <= {"ParseError", "Parser"}
