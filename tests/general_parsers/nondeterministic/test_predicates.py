"""`%?{ }` in the GLR parser: a false one ends its own reading at once, as in Bison."""

import pytest

from checks.glr_against_bison import FAULTS, compare
from tests.support.markers import needs_bison
from tests.support.parsers import build, outcome, shared

HEAD = """%language "python"
%glr-parser
%parse-param {modern = True} {log = []}
%token W /[a-z]+/
%ignore " "
%{ def both(one, other): return f"{one} and {other}" %}
%%
"""
ITEMS = (
    HEAD
    + """
all : %empty { $$ = [] } | all item ';' { $1.append($2) } | all error ';' { $1.append("error") } ;
item: %?{ modern } 'w' { $$ = "new" } | %?{ not modern } 'w' { $$ = "old" }
    | '1' type %dprec 2 { $$ = $2 } | '1' name %dprec 1 { $$ = $2 }
    | '2' left W %?{ $3 == "l" } '.' { $$ = "left" } | '2' right W %?{ $3 == "r" } '.'
    | '3' left %?{ log.append("test") or "act" not in log } '.' | '3' right '.' '.'
    | '4' sum %?{ $2 > 1 } '.' { $$ = "many" } | '4' sum %?{ $2 == 1 } '.' { $$ = "one" }
    | '5' left word %?{ @3.first_column == 4 and $3 == "a" } '.' | '5' right word '.' '.'
    | '6' left sum %?{ $3 > 1 } '.' { $$ = $3 } | '6' right sum '!'
    | '7' word %?{ $2 == "a" } { $$ = "word" } | '7' other %?{ $2 != "a" } { $$ = "other" } ;
type: W %?{ $1 == "int" } ;
name: W { $$ = "name " + $1 } ;
word: W ;
other: W ;
left: %empty { log.append("act") } ;
right: %empty ;
sum : '+' { $$ = 1 } | sum '+' { $$ = $1 + 1 } ;
"""
)
both_ways = pytest.mark.parametrize("general", [False, True])


@both_ways
@pytest.mark.parametrize(
    ("text", "keywords", "values"),
    [
        ("w; w;", {}, ["new", "new"]),
        ("w;", {"modern": False}, ["old"]),
        ("1 int; 1 x;", {}, ["int", "name x"]),  # at the end of a rule, and before `%dprec`
        ("2 l.; 2 r.;", {}, ["left", "2"]),  # a token's value
        ("4+.; 4++.;", {}, ["one", "many"]),  # a value from before the conflict
        ("5  a.;", {}, ["5"]),  # a symbol that passes a token on, and its location
        ("7 a; 7 b;", {}, ["word", "other"]),  # the same for a token from before the conflict
    ],
)
def test_the_reading_whose_predicate_holds_is_left(general, text, keywords, values):
    assert shared(ITEMS, general).parse(text, **keywords) == values


@both_ways
def test_a_predicate_runs_once_and_before_the_actions_that_are_put_off(general):
    assert shared(ITEMS, general).parse("3.;", log=(log := [])) == ["3"]
    assert log == ["test", "act"]


@both_ways
def test_a_syntax_error_if_no_reading_is_left(general):
    module, errors = shared(ITEMS, general), []
    assert outcome(module, "2 x.;") == ("error", 1, 4, ".", ())
    assert outcome(module, "5 b.;") == ("error", 1, 5, ";", (".",))
    assert module.parse("2 x.; w;", on_error=errors.append) == ["error", "new"]
    assert len(errors) == 1


@both_ways
def test_a_predicate_that_needs_an_action_s_value_is_put_off_with_a_warning(general):
    module = shared(ITEMS, general)
    with pytest.warns(RuntimeWarning, match="predicate of the rule on line 16 reads a value"):
        assert module.parse("6++.;") == [2]
        assert outcome(module, "6+.;")[0] == "error"


@both_ways
def test_each_path_has_its_own_values(general):
    """The stacks for the two places of `W` have merged by the time of the predicate."""
    module = build(
        HEAD
        + """s: x W x %?{ $2 in log } '.' %merge <both> { $$ = $2 } ;
        x: W | W W ;""",
        general,
    )
    assert [module.parse("a b c d.", log=log) for log in ("b", "c")] == ["b", "c"]
    assert module.parse("a b c d.", log="bc") in ("b and c", "c and b")
    assert outcome(module, "a b c d.", log="")[:3] == ("error", 1, 8)


def test_a_predicate_may_hide_left_recursion():
    module = build(HEAD + "s: %?{ $0 is None } s '+' { $$ = $2 + 1 } | '0' { $$ = 0 } ;", True)
    with pytest.warns(RuntimeWarning):
        assert module.parse("0++") == 2


@needs_bison
@pytest.mark.parametrize("seed", [6, 11])
def test_random_predicates_agree_with_bison(seed):
    kinds = {kind for kind, _ in compare(seed, predicates=True)}
    assert {"same value", "same error"} <= kinds and kinds.isdisjoint(FAULTS)
