"""Each residual line knows the line of the subject program that it comes from."""

import ast
import linecache
import sys
from contextlib import suppress

import pytest

from specializer import specialize
from specializer.pipeline import cogen, run_extension
from tests.support.programs import from_source, program
from tests.support.random_programs import random_program


def found(residual, part):
    """The first origin of the first line with `part`, and its line of the subject."""
    lines = residual.source.split("\n")
    origin = residual.origins[next(n for n, line in enumerate(lines, 1) if part in line)][0]
    return origin, linecache.getline(origin.span.file, origin.span.line).strip()


def test_a_line_has_its_source_its_static_values_and_its_callers():
    module = program("""
        def scaled(x, factor):
            return note(x * factor)

        def main(factors, x):
            for factor in factors:
                if x > factor:
                    scaled(x, factor + 10)
        """)
    residual = specialize(module.main, {"factors": (1, 2)}, origins=True)
    origin, line = found(residual, "x > 2")
    assert (line, origin.function, origin.values["factor"]) == ("if x > factor:", "main", 2)
    origin, line = found(residual, "x * 12")
    assert (line, origin.values) == ("return note(x * factor)", {"factor": 12})
    assert (origin.caller.function, origin.caller.values["factor"]) == ("main", 2)


def test_a_value_is_shown_as_it_was_at_the_time():
    module = program("""
        def main(words, x):
            seen = []
            for word in words:
                note(x + word)
                seen.append(word)
            return len(seen)
        """)
    residual = specialize(module.main, {"words": ("a", "b", "c")}, origins=True)
    assert found(residual, "x + 'b'")[0].values["seen"] == ["a"]


def test_a_variable_keeps_its_last_static_value_until_it_turns_dynamic():
    module = program("""
        def main(n, x):
            if x > n:
                note(x + 1)
                n = x * 2
                note(x + 2)
        """)
    residual = specialize(module.main, {"n": 7}, origins=True)
    assert found(residual, "x + 1")[0].values == {"n": 7}
    assert found(residual, "x + 2")[0].values == {}


def test_a_loop_s_own_temporaries_are_no_variables():
    module = program("""
        def main(items, x):
            for item in items:
                note(x + item)
            return note(x * 9)
        """)
    residual = specialize(module.main, {"items": (1, 2)}, origins=True)
    assert found(residual, "x + 2")[0].values == {"items": (1, 2), "item": 2}
    assert found(residual, "x * 9")[0].values.items() <= {"items": (1, 2), "item": 2}.items()


def test_each_way_to_bind_a_variable_again_shows():
    module = program("""
        def main(n, m, x):
            n = 5
            note(x + 1)
            n = m
            note(x + m)
            n, k = x, 2
            del m
            note(x + 3)
            [note(x - k) for k in (4, 5)]
            note(x + 6)
        """)
    residual = specialize(module.main, {"n": 7, "m": 8}, origins=True)
    assert [found(residual, part)[0].values for part in ("+ 1", "+ 8", "+ 3", "- 5")] == [
        *({"n": 5, "m": 8}, {"n": 8, "m": 8}, {"k": 2}, {"k": 5})
    ]
    assert found(residual, "+ 6")[0].values == {"k": 2}


def test_merged_code_has_the_origins_of_all_its_copies():
    module = program("""
        @memoize
        def count(name, x):
            while note(x) > len(name):
                x = note(x) - 1
            return note(x)

        def main(x):
            return count("a", x) + count("b", x) + count("a", -x) + count("b", -x)
        """)
    residual = specialize(module.main, origins=True)
    assert residual.source.count("while") == 1
    names = {each.entry.values.get("name") for line in residual.origins.values() for each in line}
    assert names == {"a", "b", None}


def test_origins_outlast_a_second_analysis():
    module = program("""
        def double(x):
            return note(x * 2)

        def main(table, x):
            return table["f"](x)
        """)
    generate = cogen(module.main, {"table": None}, origins=True).function
    residual = run_extension(generate, {"table": {"f": module.double}})
    assert found(residual, "x * 2")[1] == "return note(x * 2)"


def test_there_are_none_unless_they_are_asked_for():
    with pytest.raises(AttributeError, match="origins=True"):
        specialize(program("def main(x): return x").main).origins  # noqa: B018


@pytest.mark.filterwarnings("ignore::specializer.SpecializationWarning")
@pytest.mark.parametrize("seed", range(4))
def test_noting_origins_leaves_the_code_as_it_is(seed):
    main = program(random_program(seed)).main
    static = {"s": 3, "t": (1, 2)}
    residual = specialize(main, static, origins=True)
    assert residual.source == specialize(main, static).source
    calls = [node for node in ast.walk(ast.parse(residual.source)) if isinstance(node, ast.Call)]
    for call in (call for call in calls if getattr(call.func, "id", "") == "note"):
        spans = [origin.span for origin in residual.origins[call.lineno]]
        assert any("note(" in linecache.getline(span.file, span.line) for span in spans)


def calls_of_note(module, function, *arguments):
    """The line and the local variables of each caller of `note`."""
    calls = []

    def watch(frame, event, _):
        if event == "call" and frame.f_code is module.note.__code__:
            calls.append((frame.f_back.f_lineno, dict(frame.f_back.f_locals)))

    sys.setprofile(watch)
    with suppress(Exception):
        function(*arguments)
    sys.setprofile(None)
    return calls


@pytest.mark.filterwarnings("ignore::specializer.SpecializationWarning")
def test_static_numbers_are_what_the_subject_has_when_it_gets_there():
    compared = 0
    for module in map(program, map(random_program, range(30))):
        residual = specialize(module.main, {"s": 3, "t": (1, 2)}, origins=True)
        made = calls_of_note(module, from_source(residual), 2, 1)
        real = calls_of_note(module, module.main, 3, (1, 2), 2, 1)
        for (line, variables), (number, _) in zip(real, made, strict=True):
            shown = [
                {name: x for name, x in each.values.items() if type(x) is int and name in variables}
                for each in residual.origins[number]
                if each.span.line == line
            ]
            assert not shown or any(each.items() <= variables.items() for each in shown)
            compared += sum(map(len, shown))
    assert compared > 20
