"""`%parse-param` and `%initial-action`."""

import pytest

from lrmix.readers.bison import read_bison
from tests.support.parsers import build

COUNTING = """
%language "python"
%{
scale = 1
%}
%parse-param {hook} {seen: list = []} {int count} {scale} {unused} {cursor} {run}
%initial-action { seen.append("start") }
%token N /[0-9]/ { count += 1; $$ = int(yytext) * scale }
%%
all: ns { $$ = seen, count } ;
ns: %empty | ns N { seen.append(hook($2)) } ;
"""


@pytest.fixture(scope="module", params=[True, False], ids=["general", "residual"])
def parser(request):
    return build(COUNTING, general=request.param)


def test_each_parse_has_its_own_arguments_and_defaults(parser):
    assert parser.parse("12", hook=str, count=0) == (["start", "1", "2"], 2)
    assert parser.parse("3", hook=str, count=5, scale=2, unused=0) == (["start", "6"], 6)
    assert parser.parse_tokens([("N", 4)], hook=str, count=0, seen=[0]) == ([0, "start", "4"], 0)


def test_parses_that_overlap_do_not_meet(parser):
    def inner(_):
        return parser.parse("7", hook=str, count=10)

    assert parser.parse("1", hook=inner, count=0) == (["start", (["start", "7"], 11)], 1)


def test_missing_and_unknown_arguments(parser):
    with pytest.raises(TypeError, match="needs the keyword argument 'hook'"):
        parser.parse("1", count=0)
    with pytest.raises(TypeError, match="unexpected keyword argument 'hok'"):
        parser.parse("1", hok=str)


def test_no_effect_where_actions_are_skipped():
    file = read_bison("%parse-param {struct env *env} %% s: 'x' { f(env); } ;", "test.y")
    assert not file.grammar.parameters
    assert [notice.severity for notice in file.notices] == ["note"]
