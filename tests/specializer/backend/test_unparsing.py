"""The quick printer gives what `ast.unparse` gives, apart from the parentheses of bare tuples."""

import ast
import inspect
import shlex
import textwrap

import pytest

from specializer.backend.portable import unparse
from specializer.backend.unparsing import lines_of, text_of

AWKWARD = '''
def awkward(a, /, b=1, *c, d, **e):
    (a,) = (b,)
    a, *b = (c := 1), 2
    a = b = 1, 2
    (1).real, (a + b).c, (a or b)(c), (-1)[a], a[1, 2], a[b:c], a[-1]
    a = (a - b) - (c - d) == (a < b), a is not None, "é" in [*a, (b, c)], f(x for x in a)
    while a:
        if a:
            return
        elif b:
            yield a, b
        else:
            if c:
                raise a from b
            del a
    else:
        return ()

def documented():
    """Two
lines."""
    return 1, 2
'''
TREES = [ast.parse(text) for text in (AWKWARD, *map(inspect.getsource, (shlex, textwrap)))]


@pytest.mark.parametrize("tree", TREES)
def test_expressions_are_spelled_as_by_the_standard_library(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.expr) and not isinstance(node, ast.FormattedValue):
            assert text_of(node) == unparse(node)


@pytest.mark.parametrize("tree", TREES)
def test_statements_parse_back(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.If | ast.While):
            copy = ast.parse(ast.unparse(node)).body[0]
            assert ast.dump(ast.parse("\n".join(lines_of(copy))).body[0]) == ast.dump(node)
