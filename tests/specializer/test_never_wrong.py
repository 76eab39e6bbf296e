"""A residual program does what its subject does, call after call."""

import importlib
from functools import partial

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bench.random_programs import compare, random_program
from specializer import specialize
from tests.specializer.subjects import hazards

pytestmark = pytest.mark.filterwarnings("ignore::specializer.SpecializationWarning")


def outcomes(number, prepare, capsys):
    function, s, values = importlib.reload(hazards).CASES[number]
    function, seen = prepare(function, s), []
    for d in values:
        try:
            seen.append(repr(function(d)))
        except Exception as error:
            seen.append(repr(error))
        seen.append((repr(d), capsys.readouterr().out))
    return seen


@pytest.mark.parametrize(
    "number", range(len(hazards.CASES)), ids=[case[0].__name__ for case in hazards.CASES]
)
def test_a_hazard(number, capsys):
    residual = outcomes(number, lambda f, s: specialize(f, {"s": s}).function, capsys)
    assert residual == outcomes(number, partial, capsys)


@settings(
    max_examples=30,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.randoms(use_true_random=True), st.integers(0, 2))
def test_random_programs_with_objects(chance, s):
    text = random_program(chance)
    assert compare(text, s) == "the same", text
