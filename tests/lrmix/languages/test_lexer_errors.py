"""`YYerror` from the lexer, the place of the error token, and aliases in messages."""

import subprocess
from itertools import product

import pytest

from tests.support.markers import needs_bison
from tests.support.parsers import build

# `e` is reduced by default, which `YYerror` must come before. Each action is C and Python at once.
RULES = """%%
l: %empty | l s ;
s: e ';' { say("s"); } | error ';' { say("error"); yyerrok; }
 | '(' error { say("cleared"); yyerrok; yyclearin; } | '+' f { say("+f"); } ;
e: 'a' { say("a"); } | 'a' '+' e { say("a+e"); } ;
f: 'a' | error { say("f"); } | error 'a' { say("fa"); } ;
"""
OURS = f"""%language "python"
%parse-param {{say}}
%ignore "#" {{ yyerror("stray"); return YYerror }}
%ignore "?" {{ return YYUNDEF }}
{RULES}"""
BISONS = f"""%{{
#include <stdio.h>
#define say(word) printf("%s ", word)
#define yyerror(message) say("syntax")
static char *next;
int yylex(void);
%}}
{RULES}%%
int yylex(void) {{
    if (*next == '#') return next++, say("stray"), YYerror;
    return *next ? *next++ : 0;
}}
int main(int count, char **texts) {{
    for (int i = 1; i < count; i++) next = texts[i], puts(yyparse() ? "failed" : "");
}}
"""
TEXTS = ["".join(text) for size in range(5) for text in product("a+;(#?", repeat=size)]


def said(module, text):
    words = []
    try:
        module.parse(
            text,
            say=words.append,
            on_error=lambda error: words.append("stray" if error.message == "stray" else "syntax"),
        )
    except module.ParseError:
        words.append("failed")
    return words


@pytest.fixture(scope="module")
def by_bison(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bison")
    (folder / "p.y").write_text(BISONS)
    subprocess.run("bison -Wnone -o p.c p.y && cc -w p.c -o p", shell=True, cwd=folder, check=True)
    return subprocess.check_output([folder / "p", *TEXTS], text=True).splitlines()


@needs_bison
@pytest.mark.parametrize("options", [{"general": True, "style": "cps"}, {}], ids=str)
def test_yyerror_from_the_lexer_recovers_as_in_bison(options, by_bison):
    module = build(OURS, **options)
    for text, expected in zip(TEXTS, by_bison, strict=True):
        assert said(module, text) == expected.split(), text


@pytest.mark.parametrize("options", [{}, {"k": 2}, {"style": "direct"}], ids=str)
@pytest.mark.parametrize("directive", ["", "%glr-parser "])
def test_yyerror_from_the_lexer_is_reported_once(directive, options):
    module = build(directive + OURS, general=True, **options)
    rest = ["failed"] if "style" in options else ["error", "a", "s"]
    assert said(module, "a#;a;") == ["stray", *rest]


LOCATED = """%language "python"
%%
l: %empty { $$ = [] } | l s { $1.append($2) } ;
s: 'a' ';' { $$ = "ok" } | error ';' { $$ = @1.start_pos, @1.end_pos, @$.start_pos, @$.end_pos } ;
"""


class Placed(str):
    pass


def pairs_of(text):
    for offset, character in enumerate(text):
        value = Placed(character)
        value.start_pos, value.end_pos = offset, offset + 1
        yield character, value


def pushed(module, text, on_error):
    parser = module.push_parser(on_error=on_error)
    for pair in pairs_of(text):
        parser.feed(*pair)
    return parser.finish()


@pytest.mark.parametrize("options", [{"k": 2}, {"k": 3, "general": True, "style": "cps"}], ids=str)
def test_the_place_of_the_error_token_does_not_depend_on_k(options):
    plain, module = build(LOCATED, general=True), build(LOCATED, push=True, **options)
    assert plain.parse("a;;aa;", on_error=id) == ["ok", (2, 3, 2, 3), (3, 5, 3, 6)]
    for text in ("".join(each) + ";" for size in range(5) for each in product("a;?", repeat=size)):
        expected = plain.parse(text, on_error=id)
        assert module.parse(text, on_error=id) == expected, text
        assert module.parse_tokens([*pairs_of(text)], on_error=id) == expected, text
        assert module.parse_tokens(pairs_of(text), on_error=id) == expected, text
        assert pushed(module, text, id) == expected, text


ALIASES = """%token tWORD "identifier" /[a-z]+/
%token tINT "whole number" /[0-9]+/
%token tNL "line break" /\\n/
%token END 0 "end of file"
%%
pair: tWORD tINT ;
"""


@pytest.mark.parametrize("style", ["fast", "nondeterministic", "gll"])
@pytest.mark.parametrize(
    ("given", "message", "expected"),
    [
        ("a?", "unexpected character '?'; expected whole number", "tINT"),
        ("a\n", "unexpected line break; expected whole number", "tINT"),
        ("a", "unexpected end of file; expected whole number", "tINT"),
        ("a1b", "unexpected 'b'; expected end of file", "$end"),
        ([("tINT", 1)], "unexpected whole number; expected identifier", "tWORD"),
    ],
)
def test_a_message_names_tokens_by_their_aliases(style, given, message, expected):
    module = build(ALIASES, general=True, style=style)
    with pytest.raises(module.ParseError) as caught:
        (module.parse if isinstance(given, str) else module.parse_tokens)(given)
    assert (caught.value.message, caught.value.expected) == (message, (expected,))
