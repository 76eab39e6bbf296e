"""`parse_tolerant` with the user's code: actions, token actions, modes and `error` rules."""

import pytest

from tests.general_parsers.tolerant.grammars import blocks
from tests.support.parsers import EXAMPLES, build, shared

LOGGING = r"""
%language "python"
%parse-param {log}
%x QUOTED
%token NUMBER /[0-9]+/ { log.append(yytext); yylval = int(yytext) }
%ignore /"/ { BEGIN(QUOTED) }
<QUOTED> %token TEXT /[^"]*"/ { BEGIN(INITIAL) }
%ignore / /
%%
all  : %empty { $$ = [] } | all item ';' { $1.append($2) } ;
item : sum | '=' TEXT { $$ = $2, @2.first_column }
     | '!' { YYABORT } | '?' { YYERROR } | '#' { yyerror("odd") } | error { $$ = "recovered" } ;
sum  : NUMBER { log.append($1) } | sum '+' NUMBER { $$ = $1 + $3; log.append($$) } ;
"""


def logged(text):
    value, errors = shared(LOGGING, tolerant=True).parse_tolerant(text, log=(log := []))
    return value, [error.repairs[0] if error.repairs else error.message for error in errors], log


def test_actions_run_once_and_on_the_repaired_text_alone():
    value, repairs, log = logged("1 + + 2; 3 4;")
    assert (value, repairs) == ([3, 3, 4], ["delete '+'", "insert ';'"])
    assert [each for each in log if type(each) is str] == ["1", "2", "3", "4"]
    assert [each for each in log if type(each) is int] == [1, 3, 3, 4]


def test_on_valid_text_they_run_in_the_order_of_parse():
    shared(LOGGING, tolerant=True).parse("1 + 2; 3;", log=(log := []))
    assert logged("1 + 2; 3;") == ([3, 3], [], log)


def test_a_token_action_makes_the_value_of_an_inserted_token():
    assert logged("5 + ;")[:2] == ([6], ["insert NUMBER"])


def test_modes_and_locations():
    assert logged('1 ="a ; b"; = ;')[0] == [1, ('a ; b"', 5), ("", 14)]


def test_actions_that_steer():
    assert logged("1 2; !; 3;")[:2] == (None, ["insert ';'", "an action has aborted the parse"])
    assert logged("?; 1 2;")[:2] == (["recovered", 1, 2], ["insert ';'"])
    assert logged("#; 1 2;")[1] == ["odd", "insert ';'"]


def test_error_rules_are_for_parse_alone():
    module, seen = shared(EXAMPLES / "calculator.y", tolerant=True), []
    assert module.parse("2 * (3\n4\n", on_error=seen.append) == [4]
    value, errors = module.parse_tolerant("2 * (3\n4\n", on_error=seen.append)
    assert value == [6, 4] and seen[1:] == errors
    assert module.parse_tolerant("1 + 2\n") == ([3], [])
    with pytest.raises(ZeroDivisionError):
        module.parse_tolerant("1 / (0")


def test_the_errors_of_actions_take_their_places():
    grammar = "%language \"python\"\n%%\ns : a 'b' 'c' ;\na : 'a' { yyerror(@1, 'odd') } ;"
    errors = build(grammar, general=True, tolerant=True).parse_tolerant("ac").errors
    assert [(error.column, error.repairs) for error in errors] == [(1, ()), (2, ("insert 'b'",))]


def test_a_transformer_sees_each_phrase_once():
    class Noting(list):
        def assign(self, children):
            self.append(children)

        def NUMBER(self, token):
            return int(token)

    for text in "a = 1\nb = 2\n", "a = 1\nb = = 2\n":
        blocks().parse_tolerant(text, transformer=(seen := Noting()))
        assert seen == [["a", 1], ["b", 2]]


@pytest.mark.parametrize(
    ("pattern", "text"),
    [("0|[1-9][0-9]*", "1"), (r"'.*?'(?!x)", "''"), ("[α-ω]{2}", "αα"), ("(?i:long|[b-d])_", "b_")],  # noqa: RUF001
)
def test_the_stand_in_matches_the_pattern(pattern, text):
    grammar = f'%language "python"\n%token T /{pattern}/\n%%\ns : T {{ $$ = $1 }} ;'
    value = build(grammar, general=True, tolerant=True).parse_tolerant("").value
    assert value == text and value.inserted
