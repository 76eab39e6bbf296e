"""The GLR parser where it runs actions as it goes: `%glr-parser`, and `parser="earley"`."""

import lark
import lark.indenter
import pytest

import lrmix
from checks.glr_against_bison import FAULTS, compare
from general_parsers.theory.grammar import GrammarError
from lrmix.readers.lark_options import LarkOptions
from tests.support.enumeration import as_tuples
from tests.support.markers import needs_bison
from tests.support.parsers import build, build_of, outcome, shared, standalone

STATEMENTS = """
    %language "python"
    %glr-parser
    %expect-rr 1
    %parse-param {log}
    %token NAME /[a-z]+/
    %ignore / +/
    %{ def either(one, other): return f"{one} or {other}" %}
    %%
    all  : %empty { $$ = [] } | all line { $$ = [*$1, $2]; log.append("line") } ;
    line : call ';' %dprec 1 | decl ';' %dprec 2
         | call '?' %merge <either> | decl '?' %merge <either>
         | call '!' | decl '!'
         | call '.' { $$ = (@1.first_column, @2.last_column) }
         | '#' NAME ';' { YYERROR }
         | '@' { $$ = "early"; YYACCEPT }
         | '~' { YYABORT }
         | error ';' { $$ = "skipped" if YYRECOVERING() else None; yyerrok } ;
    call : NAME '(' used ')' { $$ = "call " + $3; log.append("call") } ;
    decl : NAME '(' made ')' { $$ = "decl " + $3; log.append("decl") } ;
    used : NAME ;
    made : NAME ;
"""
both_ways = pytest.mark.parametrize("general", [False, True])


@both_ways
def test_dprec_and_merge_choose_and_only_the_winners_act(general):
    module, log = shared(STATEMENTS, general), []
    values = module.parse("t(x); t(y)? t(z).", log=log)
    assert values == ["decl x", "decl y or call y", (13, 18)]
    assert log == ["decl", "line", "decl", "call", "line", "call", "line"]


@both_ways
def test_an_ambiguity_that_nothing_settles_is_reported(general):
    module = shared(STATEMENTS, general)
    with pytest.raises(module.AmbiguityError, match="1:7: ") as caught:
        module.parse("t(x); t(y)!", log=[])
    assert caught.value.readings == tuple(
        f"line: {s} '!'  as  [t(y)] [!]" for s in ("call", "decl")
    )
    assert module.parse("t(y)!", first=True, log=[]) == ["call y"]


def test_actions_run_before_the_next_token_is_read():
    def pairs():
        for kind in ("NAME", "(", "NAME", ")", ".") * 2:
            log.append(kind)
            yield kind, "x"

    shared(STATEMENTS, False).parse_tokens(pairs(), log=(log := []))
    assert log == ["NAME", "(", "NAME", ")", ".", "call", "line"] * 2


@both_ways
def test_error_rules_recover_and_actions_steer(general):
    module, errors = shared(STATEMENTS, general), []
    values = module.parse("t(x) y; t(; #a; b; t(z);", on_error=errors.append, log=[])
    assert values == ["skipped", "skipped", "skipped", "decl z"]
    assert [(error.column, error.expected) for error in errors] == [
        (6, ("!", ".", ";", "?")),
        (11, ("NAME",)),
    ]
    assert module.parse("t(x); @ (", log=[]) == "early"
    assert outcome(module, "t(x); ~", log=[])[:3] == ("error", 1, 7)
    assert outcome(module, "t(x) y;", log=[])[:3] == ("error", 1, 6)
    with pytest.raises(ValueError, match="steer"):
        module.parse_all("t(x);", log=[])


@pytest.mark.parametrize("style", ["nondeterministic", "gll"])
def test_steering_is_refused_where_actions_are_put_off(style):
    with pytest.raises(GrammarError, match=r"`s: 'a'` steers the parser.*%glr-parser"):
        build("s: 'a' { YYABORT } ;", True, style=style, actions="python")


def test_actions_switch_the_lexer_s_mode_between_splits():
    module = build(
        """%language "python"
        %glr-parser
        %x RAW
        <RAW> %token TEXT /[^>]+/
        %%
        s: a '!' '1' open TEXT { $$ = $5 } | b '!' '2' open TEXT { $$ = $5 * 2 } ;
        a: '@' ; b: '@' ; open: '<' { BEGIN(RAW) } ;""",
        True,
    )
    assert module.parse("@!2<@!") == "@!@!"
    assert outcome(module, "@!2<@>")[:4] == ("error", 1, 6, ">")


@pytest.mark.parametrize("directives", [("%dprec 2", "%dprec 1"), ("%merge <max>",) * 2])
def test_no_phrase_is_derived_from_itself(directives):
    rules = "s: t {{ $$ = 'x' + $1 }} {} | 'a' {} ; t: s ;".format(*directives)
    assert build(f'%language "python"\n%glr-parser\n%%\n{rules}', True).parse("a") == "a"


def test_depth_is_limited():
    module = build(
        "%glr-parser %% s: '(' s ')' | a | b 'x' 'y' ; a: 'o' ; b: 'o' | 'p' ;", True, k=0
    )
    nested = "(" * 50 + "o" + ")" * 50
    assert outcome(module, nested, max_depth=52)[0] == "value"
    assert outcome(module, nested, max_depth=40)[:3] == ("error", 1, 41)


def test_a_grammar_without_conflicts_gets_fast_and_the_same_interface():
    made = build_of("%glr-parser %% s: 'a' | s 'a' ;")
    module = made.general_module()
    assert made.style.name == "fast"
    assert list(module.parse_all("aa")) == [module.parse("aa", first=True)]


@needs_bison
@pytest.mark.parametrize("seed", [52, 63])
def test_random_grammars_agree_with_bison(seed):
    kinds = {kind for kind, _ in compare(seed)}
    assert "same merged value" in {kind.partition(",")[0] for kind in kinds}
    assert kinds.isdisjoint((*FAULTS, "same values, merged in another order"))


STEPS = """
    start: step+
    step: "paint" WORD WORD? | "go" N
    WORD: /[a-z]+/
    N: /[0-9]+/
    %ignore " "
"""


def test_an_earley_module_stands_alone():
    module = standalone(build_of(STEPS, ".lark", parser="earley").source)
    text = "paint go go 5 paint paint red"
    assert module.parse(text) == lark.Lark(STEPS).parse(text)
    assert outcome(module, "paint go ?") == (
        "error",
        1,
        10,
        "?",
        ("$end", "GO", "PAINT", "WORD"),
    )
    assert outcome(module, "go ")[:3] == ("error", 1, 4)
    assert as_tuples(module.parse_tokens([("go", None), ("N", "5")])) == ("start", ("step", "5"))
    assert len(list(module.parse_all("paint a paint paint b"))) == 2
    with pytest.raises(ValueError, match="postlexer"):
        module.parse("go 5", postlex=lark.indenter.PythonIndenter())


def test_a_transformer_sees_only_the_chosen_parse(tmp_path):
    class Seen(lark.Transformer):
        def WORD(self, token):
            words.append(str(token))
            return token.upper()

    (path := tmp_path / "steps.lark").write_text(STEPS)
    module, words = lrmix.load(path, parser="earley", transformer=Seen(), cache=False), []
    assert module.parse("paint red go 5").children[0].children == ["RED"] and words == ["red"]


def test_explicit_ambiguity_in_a_module():
    grammar, options = '?start: start "-" start | /[0-9]/', LarkOptions(ambiguity="explicit")
    module = build(grammar, True, suffix=".lark", parser="earley", lark=options)
    assert module.parse("1-2-3") == lark.Lark(grammar, ambiguity="explicit").parse("1-2-3")
    assert module.parse("1-2-3", first=True) == lark.Lark(grammar).parse("1-2-3")
