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


def source_modules(packages=("lrmix", "general_parsers", "specializer")):
    for package in packages:
        for path in (p for p in (ROOT / package).rglob("*.py") if p.parent != FOLDER):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            yield name.removesuffix(".__init__"), ast.parse(path.read_text(encoding="utf-8"))


def all_imports(tree, modules):
    """Also those for types alone, those inside functions, and those by a string."""
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names):
                whole = (f"{module}.{alias.name}" for alias in names)
                yield from (name if name in modules else module for name in whole)
            case ast.Call(ast.Name("import_whole" | "import_module"), [ast.Constant(name)]):
                yield name


@pytest.fixture(scope="module")
def graph():
    modules = dict(source_modules(["lrmix", "general_parsers", "specializer", "bench", "checks"]))
    return {name: {*all_imports(tree, modules)} for name, tree in modules.items()}


def test_no_circle_of_imports(graph):
    assert "lrmix.building.pipeline" in graph["lrmix.loading"]
    assert "specializer.analysis.division" in graph["specializer.pipeline"]
    TopologicalSorter(graph).prepare()  # the error shows the circle


@pytest.mark.parametrize(
    "order",
    [
        ["specializer", "general_parsers", "lrmix", "checks", "bench"],
        [
            f"specializer.{name}"
            for name in (
                *("source", "core", "effects", "passes", "frontend", "analysis", "generating"),
                *("backend", "typed", "assumptions", "checking", "pipeline", "native"),
            )
        ],
    ],
    ids=["packages", "the specializer's parts"],
)
def test_each_part_imports_only_earlier_ones(graph, order):
    def rank(module):
        return next((at for at, x in enumerate(order) if f"{module}.".startswith(f"{x}.")), None)

    pairs = [(module, x, rank(module), rank(x)) for module in graph for x in graph[module]]
    assert {own for _, _, own, _ in pairs} >= {*range(len(order))}
    assert [(a, b) for a, b, own, other in pairs if None not in (own, other) and other > own] == []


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
