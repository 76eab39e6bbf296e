"""Imports run one way: lrmix -> general_parsers -> specializer."""

import ast
import sys

import pytest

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
        ("general_parsers", ("general_parsers", "specializer.annotations")),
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
