"""Ambiguous input takes cubic work at worst, and `max_work` limits that."""

import pickle

import pytest

from bench.glr_costs import AMBIGUOUS, operands, with_merge
from lrmix.readers.lark_options import LarkOptions
from tests.support.parsers import outcome, shared
from tests.support.work import lines_run

# Their result has a value for each way to cut a phrase, which is more than cubically many.
LISTING = {
    "%merge, a long rule": ("%glr-parser %% s: s '+' s '+' s '+' s M | s '+' s M | 'n' ;", {}),
    "explicit, inlined": ('start: _s\n_s: _s "+" _s | N\nN: "n"', {"ambiguity": "explicit"}),
    "explicit, nested": (
        '?start: "n" "+" start | other | "n"\n?other: "n" "+" start',
        {"ambiguity": "explicit"},
    ),
}
RUNS = "%glr-parser %% s: a a ; a: 'x' | a 'x' ;"  # quadratic, with one ambiguous phrase


def module_of(grammar, options, general=False):
    if "%%" in grammar:
        return shared(with_merge(grammar), general, **options)
    return shared(grammar, general, suffix=".lark", parser="earley", lark=LarkOptions(**options))


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_twice_the_input_takes_at_most_eight_times_the_work(name):
    grammar, options, keywords = AMBIGUOUS[name]
    module = module_of(grammar, options, general=True)
    small, large = (
        lines_run(outcome, module, operands(n), max_work=None, **keywords) for n in (13, 25)
    )
    assert 2 < large / small < 8


@pytest.mark.parametrize("name", AMBIGUOUS)
def test_the_limit_ends_the_parse_early_and_names_the_rule(name):
    grammar, options, keywords = AMBIGUOUS[name]
    module = module_of(grammar, options, general=True)
    with pytest.raises(module.ParseError, match=r"`\w+: \w+ '\+' .*max_work, which is 3") as caught:
        module.parse(operands(100_000), max_work=3, **keywords)
    assert 5 < caught.value.column < 100
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("style", ["nondeterministic", "gll"])
def test_every_entry_point_has_the_limit_and_the_keyword_raises_it(style):
    module, text = shared("E: E '+' E | 'n' ;", style=style), operands(30)
    pairs = [(kind, None) for kind in text]
    calls = [
        lambda **limit: module.parse(text, **limit),
        lambda **limit: module.parse_tokens(iter(pairs), **limit),
    ]
    if style == "gll":
        assert module.count_parses(text) > 1
        with pytest.raises(module.ParseError, match="too ambiguous"):
            module.count_parses(text, max_work=1)
    for call in calls:
        with pytest.raises(module.ParseError, match="too ambiguous"):
            call(max_work=1)
        for enough in ({}, {"max_work": None}, {"max_work": 100}):
            with pytest.raises(module.AmbiguityError):
                call(**enough)
    with pytest.raises(module.ParseError, match="too ambiguous"):
        [*zip(range(2), module.parse_all(pairs, max_work=1), strict=False)]
    with pytest.raises(ValueError, match="max_work must be"):
        module.parse(text, max_work=0)


def test_the_limit_is_on_by_default():
    module = module_of(*AMBIGUOUS["%merge"][:2])
    with pytest.raises(module.ParseError, match="max_work, which is 2000") as caught:
        module.parse(operands(100_000))
    assert 200 < caught.value.column < 400


@pytest.mark.parametrize("name", LISTING)
def test_listing_the_readings_counts_too(name):
    module = module_of(*LISTING[name], general=True)
    assert outcome(module, operands(4), max_work=20)[0] == "value"
    with pytest.raises(module.ParseError, match="too ambiguous: the rule"):
        module.parse(operands(18), max_work=20)


def test_quadratic_work_counts_too():
    with pytest.raises(Exception, match="too ambiguous: the rule `a: a 'x'`"):
        module_of(RUNS, {}, general=True).parse("x" * 100_000, max_work=20)


def test_a_harmless_beginning_buys_little():
    module = module_of("%% s: a e ; a: | a '.' ; e: e '+' e | 'n' ;", {"style": "gll"}, True)
    columns = [outcome(module, "." * n + operands(500), max_work=10)[2] - n for n in (0, 5000)]
    assert columns[0] <= columns[1] < 1.2 * columns[0]


@pytest.mark.parametrize("style", ["nondeterministic", "gll"])
def test_linear_work_is_never_too_much(style):
    """The last token ends the whole list, and each item has two readings."""
    grammar = "%glr-parser %% s: l | m ; l: i l | '.' ; m: i m | '!' ; i: 'x' M | x M ; x: 'x' ;"
    module = module_of(grammar, {"style": style}, general=True)
    assert outcome(module, "x" * 3000 + ".", first=True, max_work=20)[0] == "value"


def test_a_grammar_without_conflicts_takes_the_keyword():
    module = shared("%glr-parser %% s: 'a' | s 'a' ;", True)
    assert [module.parse("aa", max_work=1)] == [*module.parse_all("aa", max_work=1)]
