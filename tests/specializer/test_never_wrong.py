"""A residual program does what its subject does, call after call."""

import importlib
import random
import subprocess
import sys
import warnings
from functools import partial

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from checks.random_programs import compare, random_case
from specializer import SpecializationError, specialize
from tests.specializer.subjects import hazards, neighbourly
from tests.support.programs import program

pytestmark = pytest.mark.filterwarnings("ignore::specializer.SpecializationWarning")


def outcomes(number, prepare, capsys):
    function, s, values = importlib.reload(hazards).CASES[number]
    function, seen = prepare(function, s), []
    for d in values:
        try:
            seen.append(repr(function(d)))
        except Exception as error:
            seen.append(repr((error, error.__cause__, error.__context__)))
        seen.append((repr(d), capsys.readouterr().out))
    return seen


@pytest.mark.parametrize(
    "number", range(len(hazards.CASES)), ids=[case[0].__name__ for case in hazards.CASES]
)
def test_a_hazard(number, capsys):
    residual = outcomes(number, lambda f, s: specialize(f, {"s": s}).function, capsys)
    assert residual == outcomes(number, partial, capsys)


def test_the_identity_of_static_values():
    module = program("""
        def main(pairs, d):
            first, second = (len(pairs), 1), (len(pairs), 1)
            return (first if d else second) is first, pairs[d] is pairs[0], d is len(pairs)
    """)
    residual = specialize(module.main, {"pairs": ((1, 2), (1, len("ab")))})
    with warnings.catch_warnings(action="error"):
        assert [residual.function(d) for d in (0, 1)] == [
            (False, True, False),
            (True, False, False),
        ]


def test_a_record_that_equals_only_itself_is_not_copied():
    module = program("""
        @dataclass(frozen=True, eq=False)
        class Rule:
            number: int
        def main(rules, d): return [rules[0], d]
    """)
    rules = (module.Rule(1),)
    assert specialize(module.main, {"rules": rules}).function(2) == [rules[0], 2]


def test_decimals_wait_for_the_context():
    module = program("""
        from decimal import Decimal, localcontext
        def main(s, digits):
            with localcontext(prec=digits):
                return str(Decimal(s) / 3)
    """)
    assert specialize(module.main, {"s": 2}).function(3) == "0.667"


def test_globals_that_another_module_changes():
    residual = specialize(neighbourly.read, {"name": "one"})
    assert residual.function(1) == (2, 1, 1, 0, 7)
    neighbourly.SCALE = 3
    neighbourly.SEEN.append(None)
    neighbourly.define("one", -1)
    neighbourly.Options.level = 9
    assert residual.function(1) == (3, 2, -1, 9, 7)
    assert "UNTOUCHED" not in residual.source


def test_globals_that_the_top_level_changes_later():
    module = program(
        """
        SCALE, EARLY = 2, 1
        EARLY = 5
        def main(x): return x * SCALE + EARLY
        residual = specialize(main)
        SCALE = 3
    """,
        header="from specializer import specialize\n",
    )
    assert module.residual.function(10) == 35 and "EARLY" not in module.residual.source


@settings(
    max_examples=30,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
@given(st.randoms(use_true_random=True))
def test_random_programs_with_objects(chance):
    case = random_case(chance)
    assert compare(case) == "the same", case


def test_a_list_that_static_code_has_made_is_not_taken_for_a_global():
    assert compare(random_case(random.Random(1515))) == "the same"


def test_an_object_that_dies_in_the_goal_is_refused():
    module = program("""
        def main(s, path):
            file = open(path, "w")
            file.write(s)
            del file
    """)
    with pytest.raises(SpecializationError, match="leaving `file` to its finalizer"):
        specialize(module.main, {"s": "text"})


def test_a_script_s_attribute_is_not_taken_for_a_function_of_the_subject(tmp_path):
    (tmp_path / "subject.py").write_text("def step(s): return s + 1\ndef main(s): return step(s)")
    (tmp_path / "script.py").write_text(
        "from subject import main\nfrom specializer import specialize\n"
        "def rewind(machine): machine.step = 0\n"
        "print(specialize(main, {'s': 1}).source)"
    )
    printed = subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True)
    assert "return 2" in printed
