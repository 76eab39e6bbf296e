"""`@1`, `@name` and `@$`, from a text and from pairs."""

import pickle
from types import SimpleNamespace

import pytest

from checks.oracles.grammars import grammar_of
from tests.support.parsers import DETERMINISTIC, build

HEAD = '%language "python"\n%token NAME /[a-z]+/\n%ignore /\\s+/\n%%\n'
SPANS = (
    HEAD
    + """
top: list gap '.' { $$ = [*$list, $gap, repr(@list), (@$.start_pos, @3.end_pos)] } ;
gap: %empty { $$ = repr(@$) } ;
list: item { $$ = [$1] } | list ',' item { $$ = $1 + [$3] } ;
item: NAME | '(' { $$ = str(@1) } list[inner] ')' { $$ = f"{$2} {@inner!r}" } ;
"""
)


def general(rules, **options):
    return build(HEAD + rules, general=True, **options)


@pytest.mark.parametrize("style", DETERMINISTIC)
def test_every_style_gives_bisons_locations(style):
    parser = build(SPANS, general=style != "fast", style=style)
    assert parser.parse(" a,\n( b,\n cd ) .") == [
        "a",
        "2:1 <Location 2:3-3:4>",
        "<Location 3:6-3:6>",
        "<Location 1:2-3:6>",
        (1, 16),
    ]


def test_only_the_symbols_that_need_a_location_carry_one():
    grammar = grammar_of(HEAD + "s: a b ';' { $$ = @b } ; a: NAME ; b: '(' a ')' ;")
    assert {grammar.symbols[symbol].name for symbol in grammar.located} == {"b", "(", ")"}
    assert not grammar_of(HEAD + "s: NAME { $$ = $1 @ $1 } ;").located


def test_an_action_can_set_its_location():
    rules = """
    s: a b { $$ = repr(@1), repr(@2) } ;
    a: '(' NAME ')' { @$ = @2 } ;
    b: NAME { @$.last_line += 5 } ;"""
    assert general(rules).parse("(x) y") == ("<Location 1:2-1:3>", "<Location 1:5-6:6>")


def test_a_recursive_start_symbol_and_an_empty_input():
    parse = general("s: %empty { $$ = [repr(@$)] } | s NAME { $$ = $1 + [@1.end_pos] } ;").parse
    assert parse("") == ["<Location 1:1-1:1>"]
    assert parse(" a bc d") == ["<Location 1:1-1:1>", 0, 2, 5]


def test_values_and_locations_below_the_rule():
    rules = """
    s: NAME ':' names { $$ = $3 } | '!' '!' names { $$ = $3, @2.first_column } ;
    names: NAME { $$ = $-1, $0, str(@-1), $-2 } ;"""
    parse = general(rules).parse
    assert parse(" int: x") == ("int", ":", "1:2", None)
    assert parse("!! x") == (("!", "!", "1:1", None), 2)


def test_pairs_have_the_places_of_their_values():
    parse = general("s: NAME NAME { $$ = $1, @$ } ;").parse_tokens
    first = SimpleNamespace(line=2, column=3, start_pos=9)
    value, place = parse([("NAME", first), ("NAME", SimpleNamespace(last_line=4, last_column=5))])
    assert (value, repr(place), place.start_pos) == (first, "<Location 2:3-4:5>", 9)
    assert pickle.loads(pickle.dumps(place)) == place
    assert parse(iter([("NAME", "a"), ("NAME", "b")]))[1].first_line is None


def test_yyerror_reports_at_a_location():
    parser = general('s: NAME NAME { yyerror(@2, "second"); yyerror("both"); $$ = 1 } ;')
    with pytest.raises(parser.ParseError) as caught:
        parser.parse("a\n bc")
    assert (str(caught.value), caught.value.found) == ("2:2: second\n bc\n ^", "bc")
    errors = []
    assert parser.parse("a\n bc", on_error=errors.append) == 1
    assert [(e.line, e.column, e.message) for e in errors] == [(2, 2, "second"), (1, 1, "both")]


def test_a_grammar_keeps_its_own_yyerror():
    assert general("s: NAME { $$ = yyerror(1) } ;\n%%\nyyerror = str").parse("a") == "1"
