"""Lexer modes and token actions."""

import pytest

from general_parsers.runtime.input.postlex import Indenter
from general_parsers.theory.grammar import GrammarError
from lrmix.readers.bison import read_bison
from lrmix.readers.lark_options import LarkOptions
from tests.support.parsers import DETERMINISTIC, build, outcome

STRINGS = r"""
%language "python"
%x TEXT
%parse-param {types = set()}
%token NUM /[0-9]+/ { $$ = int(yytext) }
%token NAME /[a-z]+/ {
    if yytext in types:
        return TYPE
}
%token TYPE
%ignore / +/
%token '"' { yy_push_state(TEXT) }
%token '}' { yy_pop_state() }
<TEXT>{
    %token CHARS /[^"{\\]+/
    %token CHARS /\\./ { $$ = yytext[1] }
    %token '{' { yy_push_state(INITIAL) }
    %token '"' { yy_pop_state() }
}
%%
all: %empty { $$ = [] } | all one { $$ = $1 + [$2] } ;
one: NUM | NAME | TYPE { $$ = "type " + $1 } | "def" NAME { types.add($2) }
   | '"' parts '"' { $$ = $2 } | '<' raw { $$ = $2 } ;
raw: { BEGIN(TEXT) } CHARS { BEGIN(INITIAL); $$ = $2 } ;
parts: %empty { $$ = [] } | parts CHARS { $$ = $1 + [$2] } | parts '{' all '}' { $$ = $1 + [$3] } ;
"""


def tokens(declarations, text, **options):
    """The kinds and values that the lexer gives."""
    rules = " | ".join(f"s {kind} {{ $$ = $1 + [({kind!r}, $2)] }}" for kind in "AB")
    grammar = f'%language "python"\n%token A B\n{declarations}\n%%\ns: {{ $$ = [] }} | {rules} ;'
    return build(grammar, general=True, **options).parse(text)


@pytest.mark.parametrize("style", DETERMINISTIC)
def test_modes_and_feedback_in_every_style(style):
    parser = build(STRINGS, general=style != "fast", style=style)
    assert parser.parse(r'1 "a \"{2 "b"} c" t') == [1, ["a ", '"', [2, ["b"]], " c"], "t"]
    assert parser.parse('t def t t < 1 t"x"') == ["t", "def", "type t", " 1 t", ["x"]]
    assert outcome(parser, '"a{}" }')[:4] == ("error", 1, 7, "}")
    assert outcome(parser, '"a') == ("error", 1, 3, "", ('"', "CHARS", "{"))
    assert outcome(parser, "1 {")[:4] == ("error", 1, 3, "{")


@pytest.mark.parametrize(
    ("action", "expected"),
    [
        ("return B", [("B", "ab")]),
        ("return", []),
        ("yylval = yyleng; return 'B' if yytext else A", [("B", 2)]),
        ("return {'ab': B}.get(yytext, A)", [("B", "ab")]),
        ("yyless(1)", [("A", "a"), ("A", "b")]),
        ("$$ = repr(@$), yylineno, YY_START", [("A", ("<Location 1:1-1:3>", 1, "INITIAL"))]),
        ("yyterminate()", []),
        ("\nfor x in 'ab':\n for y in 'ab':\n  if x < y: return B\n $$ = 0\n$$ = 1", [("B", "ab")]),
        ("\nfor x in 'ab': pass\nelse: return B\n$$ = 1", [("B", "ab")]),
        ("\ntry: return B\nexcept OSError: pass\nelse: $$ = 1\n$$ = 2", [("B", "ab")]),
        ("\nif yytext:\n if not yytext: return B\n $$ = 1\n$$ += 1", [("A", 2)]),
        ("\ndef f(): return B\n$$ = f()", [("A", "B")]),
    ],
)
def test_what_an_action_can_do(action, expected):
    assert tokens(f"%token A /[ab]+/ {{{action}\n}}", "ab") == expected


def test_yymore_joins_matches():
    declarations = """%x S
    %ignore '<' { BEGIN(S); yymore() }
    %ignore ' '
    <S> %ignore /[^>]/ { yymore() }
    <S> %token A '>' { BEGIN(0) }""".replace("A '>'", 'A ">"')
    assert tokens(declarations, "<a b> <>") == [("A", "<a b>"), ("A", "<>")]


def test_an_inclusive_mode_has_the_plain_patterns_too():
    declarations = """%s LOUD
    <LOUD> %token B /[a-z]/
    %token A /[a-z0-9]/
    %ignore '!' { BEGIN(LOUD) }
    <LOUD> <<EOF>> { BEGIN(INITIAL); $$ = "end"; return A }"""
    assert tokens(declarations, "a!a1") == [("A", "a"), ("B", "a"), ("A", "1"), ("A", "end")]


def test_an_action_runs_once_even_on_an_error():
    grammar = '%language "python" %param {log} %token A /./ { log.append(yytext) } %% s: A A ;'
    parser, log = build(grammar, general=True), []
    assert outcome(parser, "abcd", log=log)[:4] == ("error", 1, 3, "c")
    assert log == ["a", "b", "c"]


def test_a_computed_kind_is_checked():
    with pytest.raises(ValueError, match="returned 'x', which names no token"):
        tokens("%token A /x/ { return yytext }", "x")


def test_the_contextual_lexer_tries_what_may_become_an_expected_token():
    grammar = """%language "python" %define lexer contextual
    %token WORD /[a-z]+/ { return TYPE if yytext == "int" else WORD }
    %token TYPE
    %ignore ' '
    %%
    all: { $$ = [] } | all one ';' { $$ = $1 + [$2] } | all error "skip" ;
    one: TYPE WORD { $$ = $2 } ;"""
    errors = []
    parse = build(grammar, general=True).parse
    assert parse("int skip; int; skip int b;", on_error=errors.append) == ["skip", "b"]
    assert [error.found.type for error in errors] == [";"]


def test_modes_behind_an_indenter():
    grammar = r"""%language "python"
    %token N /[0-9]+/ { $$ = int(yytext) }
    %token _NEWLINE /\n */
    %token _INDENT _DEDENT OPEN "("
    %%
    s: N _NEWLINE _INDENT OPEN N ')' _NEWLINE _DEDENT { $$ = $1 + $5, str(@5) } ;"""
    accept = LarkOptions(always_accept=("_NEWLINE",))
    parser = build(grammar, general=True, indenter=Indenter(), lark=accept)
    assert parser.parse("1\n  (\n2)\n") == (3, "3:1")
    with pytest.raises(parser.ParseError, match="3:2: this line's indentation"):
        parser.parse("1\n  (2)\n ")


def test_where_actions_are_skipped_the_lexer_obeys_plain_commands():
    parser = build(STRINGS, general=True, actions="tree")
    found = parser.parse('"a {1}"').scan_values(lambda _: True)
    assert [token.type for token in found] == ['"', "CHARS", "{", "NUM", "}", '"']
    notices = read_bison(STRINGS, "test.y", actions="tree").notices
    assert [(notice.position.line, notice.message[24:]) for notice in notices] == [
        (8, "this has no say in the lexing"),
        (24, "this switches no mode"),
        (24, "this switches no mode"),
    ]


@pytest.mark.parametrize(
    ("declarations", "message"),
    [
        ("%x STRING <STRNG> %token A /a/", "STRNG is no lexer mode; did you mean STRING?"),
        ("%x S %token <S> A /a/", "lexer modes come first, as in `<S> %token NAME /regex/`"),
        ('%x S <S>"a" { }', "expected %token, %ignore or <<EOF>>, found 'a'"),
        ("%x S <S>{ %left A }", "expected %token, %ignore or <<EOF>>, found %left"),
        ("%x S %s S", "S cannot name a new lexer mode"),
        ("%x S <S> %token A", "A needs a /regex/ or a literal here"),
        ("%x S %token A /a/ { BEGIN S; }", "invalid Python: invalid syntax; write BEGIN(MODE)"),
        ("%token A /a/ { return AA }", "AA is no token; did you mean A?"),
        ("%token A /a/ { $$ = $1 }", "only a rule has a $1"),
        ("%parse-param {1}", "a parameter is {name} or {name = default}"),
    ],
)
def test_messages(declarations, message):
    with pytest.raises(GrammarError) as caught:
        read_bison(f"{declarations} %% s: A ;", "test.y", actions="python")
    assert caught.value.message == message
