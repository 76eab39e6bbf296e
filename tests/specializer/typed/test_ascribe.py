"""`ascribe` on programs that have nothing to do with parsing."""

import re

import pytest

from specializer import SpecializationError, ascribe, generalize, memoize, specialize
from specializer.core.checker import check
from tests.support.type_checking import mypy_errors, needs_mypy


@memoize
def count_down(step, n, k):
    if n <= 0:
        return k(ascribe(0, int))
    rest = ascribe(n - step, int)
    return count_down(step, rest, generalize(lambda total: k(ascribe(total + 1, int))))


def steps(step, n):
    return count_down(step, ascribe(n, int), generalize(lambda total: ascribe(str(total), str)))


def wrongly(step, n):
    return ascribe(ascribe(n, int) + step, "list[str]")


@memoize
def same(tag, value):
    return generalize(lambda: (tag, value)[1])


def two_types(number, text):
    first, second = same("a", ascribe(number, int)), same("b", ascribe(text, str))
    return ascribe(second() * first(), str)


def handed_out(offset, items):
    return sorted(items, key=lambda item: ascribe(abs(ascribe(item, int) - offset), int))


def self_applied(n):
    def loop(again, n):
        return again(again, ascribe(n - 1, int)) if n else ascribe("done", str)

    return generalize(loop)(generalize(loop), ascribe(n, int))


def untyped(table, key):
    total = 0
    for item in key:
        total += table.get(item, 0)
    return total


def residual(function, annotate=False, without=(), **static):
    return specialize(function, static, annotate=annotate, without=without, after_each_pass=check)


WITH_CLOSURES = ["defunctionalize"]


def test_it_has_a_plain_meaning():
    assert steps(2, 7) == "4"


@pytest.mark.parametrize(
    ("without", "declaration"),
    [([], "tuple[Literal[1], Closure]"), (WITH_CLOSURES, "k: 'Callable[[int], Step[str]]'")],
)
def test_typed_continuations_run_in_constant_stack(without, declaration):
    made = residual(steps, without=without, step=2)
    assert made.function(200_000) == "100000"
    assert declaration in made.source
    assert "Any" not in made.source


def test_functions_that_differ_only_in_type_stay_apart():
    assert residual(two_types).function(2, "ab") == "abab"
    made = residual(two_types, without=WITH_CLOSURES)
    assert made.function(2, "ab") == "abab"
    assert set(re.findall(r"-> 'Callable\[\[\], (\w+)\]'", made.source)) == {"int", "str"}


def test_a_closure_that_other_code_calls_stays_an_ordinary_function():
    assert residual(handed_out, offset=5).function([1, 8, 5]) == [5, 8, 1]


def test_a_type_that_contains_itself():
    assert residual(self_applied).function(50_000) == "done"


def test_the_type_must_be_static():
    with pytest.raises(SpecializationError, match="static type"):
        residual(lambda value, kind: ascribe(value, kind))
    with pytest.raises(SpecializationError, match="a class or a type's text"):
        residual(lambda value: ascribe(value, 3))


@needs_mypy
def test_mypy_checks_what_was_ascribed(tmp_path):
    residuals = {
        "steps": residual(steps, step=2),
        "thunks": residual(steps, without=WITH_CLOSURES, step=2),
        "two_types": residual(two_types),
        "handed_out": residual(handed_out, offset=5),
        "self_applied": residual(self_applied),
        "untyped": residual(untyped, annotate=True, table={"a": 1}),
        "wrongly": residual(wrongly, step=1),
    }
    errors = mypy_errors({name: made.source for name, made in residuals.items()}, tmp_path)
    assert "list[str]" in errors.pop("wrongly")[0][1]
    assert [found for found in errors.values() if found] == []
