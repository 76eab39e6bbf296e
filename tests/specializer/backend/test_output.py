"""The facts that come with residual code agree with what Python's own compiler finds in it."""

import ast
import dis
from types import CodeType

import pytest

from lrmix.building.pipeline import Build
from lrmix.options import Options
from specializer import specialize
from specializer.annotations import Snippet, paste
from specializer.backend.output import Listing, concatenated
from tests.support.parsers import EXAMPLES


def globals_read(code, at_any_depth=True):
    loads = (i for i in dis.get_instructions(code) if i.opname in ("LOAD_GLOBAL", "LOAD_NAME"))
    inner = (c for c in code.co_consts if at_any_depth and isinstance(c, CodeType))
    names = {load.argval for load in loads}.union(*map(globals_read, inner))
    return {name for name in names if not name.startswith("__")}


@pytest.mark.parametrize("options", [{}, {"style": "cps"}, {"style": "typed"}, {"bare": True}])
def test_each_definition_knows_what_it_defines_and_uses(options):
    parts = Build(EXAMPLES / "calculator.y", Options(**options)).text.parts.values()
    definitions = [each for some in parts for part in some for each in part.residual.definitions]
    assert len(definitions) > 5
    for name, (text, _), uses, *_ in definitions:
        (statement,) = ast.parse(text).body
        code = compile(text, name, "exec")
        assert name in code.co_names
        assert globals_read(code) <= uses.names, text
        assert globals_read(code, at_any_depth=False) <= uses.on_import, text
        nodes = [*ast.walk(statement)]
        assert {n.attr for n in nodes if isinstance(n, ast.Attribute)} == uses.attributes, text
        if options.get("style") != "typed":  # whose annotations name more
            assert uses.names == globals_read(code), text


def test_the_line_map_holds_the_very_objects_that_a_snippet_gives():
    first, second = object(), object()
    snippet = Snippet("note = '# not an origin:7'\nout = note * x", ("x",), "out", (first, second))

    def subject(snippet, x):
        return paste(snippet, (x,))

    text, origins = specialize(subject, {"snippet": snippet}).listing
    lines = text.split("\n")
    assert [*origins.values()] == [first, second]
    assert ["not an origin" in lines[number] for number in origins] == [True, False]


def test_origins_move_with_their_lines():
    pieces = ["a\nb", Listing("c\nd", {1: "D"}), Listing("e", {0: "E"})]
    assert concatenated(pieces, "\n\n") == Listing("a\nb\n\nc\nd\n\ne", {4: "D", 6: "E"})
