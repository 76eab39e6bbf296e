"""Actions that splice in other texts: their tokens, and the file and line of each place."""

import pickle
import subprocess
from random import Random

import pytest

import lrmix
from lrmix.cli import main
from lrmix.errors import UsageError
from tests.support.markers import needs_flex
from tests.support.native import grammar_file, native, needs_tools
from tests.support.parsers import build, build_of, shared, standalone

HEAD = r"""%language "python"
%parse-param {files}
%token W /[a-zé]+/
%ignore /\s+/
%ignore /@[a-z]+/ { yypush_buffer_state(files[yytext[1:]], yytext[1:]) }
"""
WORDS = HEAD + "%%\nwords: %empty { $$ = [] } | words word { $1.append($2) } ;\n"
PLACES = (
    WORDS
    + """word: W { $$ = f"{$1} {@1}" }
    | '(' words ')' { $$ = @$.file, @$.last_file }
    | '!' { yyerror("not here") }
    | moved { $$ = str(@1) }
    | '[' error ']' { $$ = str(@3) } ;
moved: '<' W { @$ = @2 } ;
"""
)
FILES = {"f": "x\n  @g y", "g": "\né", "none": "", "bad": "@worse", "worse": "a\n b ) c"}
FILES |= {"open": "(", "loud": "\n z !", "self": "@self", "moved": " q"}


@pytest.fixture(
    scope="module",
    params=[
        lambda: build(PLACES, general=True),
        lambda: standalone(build_of(PLACES).source),
        lambda: build(PLACES, general=True, k=2),
        lambda: build("%glr-parser " + PLACES, general=True),
        pytest.param(lambda: native(grammar_file(PLACES)), marks=needs_tools),
    ],
    ids=["general", "written", "k2", "glr", "native"],
)
def module(request):
    return request.param()


def error_of(module, text):
    with pytest.raises(module.ParseError) as caught:
        module.parse(text, files=FILES)
    return caught.value


def test_locations_name_the_file_and_its_own_line(module):
    expected = ["a 1:1", "x f:1:1", "é g:2:1", "y f:2:6", "b 2:7", ("open", None), "moved:1:2"]
    assert module.parse("a @f\n@none b @open ) < @moved", files=FILES) == expected


def test_an_error_in_the_outermost_text_is_included_from_nowhere(module):
    error = error_of(module, "a )")
    assert (error.file, error.included_from) == (None, ())


def test_an_error_quotes_the_included_text(module):
    error = error_of(module, "a\n\n@bad")
    assert (error.file, error.line, error.column) == ("worse", 2, 4)
    assert error.included_from == (("bad", 1), (None, 3))
    assert str(error).startswith("worse:2:4: unexpected ')'")
    assert str(error).endswith(
        " b ) c\n   ^\nincluded from line 1 of bad\nincluded from line 3 of the input"
    )


def test_an_error_after_an_included_text_is_in_the_outer_one(module):
    error = error_of(module, "@f\n a )")
    assert (error.file, error.line, error.column, error.excerpt) == (None, 2, 4, " a )\n   ^")
    assert str(error_of(module, "@open")).startswith("1:6: unexpected end of input")


def test_yyerror_names_the_file(module):
    assert str(error_of(module, "@loud a")).startswith("loud:2:4: not here\n z !\n   ^\nincluded")


def test_recovery_goes_from_one_text_to_the_next(module):
    errors = []
    assert module.parse("[ @worse ]", files=FILES, on_error=errors.append) == ["1:10"]
    assert [error.file for error in errors] == ["worse"]


def test_a_text_that_includes_itself_is_an_error(module):
    error = error_of(module, "@self")
    assert error.message == "texts are included more than 200 deep" and error.file == "self"


def test_errors_and_locations_can_be_pickled():
    module = shared(WORDS + "word: W { $$ = @1 } ;", general=True)
    error = error_of(module, "@bad")
    assert str(pickle.loads(pickle.dumps(error))) == str(error)
    places = module.parse("@g @g @moved", files=FILES)
    assert pickle.loads(pickle.dumps(places)) == places and len({*places}) == 2


def test_a_rule_and_the_initial_action_can_include():
    grammar = WORDS + "word: W | '#' W ';' { yypush_buffer_state(files[$2]) } ;"
    module = build('%initial-action { yypush_buffer_state("first") }\n' + grammar)
    assert module.parse("a #g; b", files=FILES) == ["first", "a", "#", "é", "b"]


def test_the_token_of_the_including_action_comes_first():
    grammar = "%token W /[A-Z]/ { yypush_buffer_state(yytext.lower()) }\n" + PLACES
    assert build(grammar, general=True).parse(" Q", files={}) == ["Q 1:2", "q <included>:1:1"]


def test_an_indenter_sees_the_included_lines():
    declared = r"%token _NEWLINE /\n */ %token _INDENT _DEDENT %ignore ' '"
    grammar = WORDS.replace(r"%ignore /\s+/", declared)
    grammar += "word: W _NEWLINE | _INDENT words _DEDENT { $$ = $2 } ;"
    options = lrmix.options.LarkOptions(always_accept=("_NEWLINE",))
    module = build(grammar, general=True, indenter=lrmix.Indenter(), lark=options)
    assert module.parse("@f\nc\n", files={"f": "a\n b"}) == ["a", ["b"], "c"]


def test_what_cannot_include_says_so():
    with pytest.raises(UsageError, match="cannot have yypush_buffer_state"):
        build_of(PLACES, tolerant=True)
    assert "no say in the lexing" in str(build_of(PLACES, actions="tree").notices)
    module = shared(WORDS + "word: W { $$ = @1 } ;", general=True)
    with pytest.raises(ValueError, match="no other postlex"):
        module.parse("", files={}, postlex=type("Passing", (), {"process": iter})())
    with pytest.raises(TypeError, match="takes a str, not bytes"):
        module.parse("@f", files={"f": b""})
    with pytest.raises(lrmix.GrammarError, match="takes one or two arguments"):
        build_of("%ignore 'a' { yypush_buffer_state() }" + PLACES)


def test_the_command_names_the_included_file(tmp_path, capsys):
    (tmp_path / "in.txt").write_text("@f")
    grammar = grammar_file(PLACES.replace("%parse-param {files}", "%{ files = {'f': ')'} %}"))
    assert main(["parse", str(grammar), str(tmp_path / "in.txt"), "--general"]) == 1
    assert capsys.readouterr().err.startswith("f:1:1: unexpected ')'")


# Text n may include the texts after it. Both scanners note each match with its line.
SCANNER = r"""
%option reentrant noyywrap yylineno
%x QUOTE
%{
static char **texts;
#define NOTE(what) printf("%s %d,", what, yylineno)
#define PUSH(t) yypush_buffer_state(yy_create_buffer(fmemopen(t, strlen(t), "r"), 99, yyscanner), \
                                    yyscanner)
#define POP yypop_buffer_state(yyscanner); if (!YY_CURRENT_BUFFER) yyterminate()
%}
%%
<*>[1-3] { NOTE(yytext); PUSH(texts[yytext[0] - '0']); }
^a+ { NOTE("first"); }
[ab]+ { NOTE(yytext); }
' { BEGIN(QUOTE); }
<QUOTE>' { BEGIN(INITIAL); }
<QUOTE>[ab] { NOTE("quoted"); }
"<" { NOTE(yytext); POP; }
! { yyterminate(); }
<*>.|\n ;
<QUOTE><<EOF>> { NOTE("open"); BEGIN(INITIAL); POP; }
<INITIAL><<EOF>> { POP; }
%%
int main(int count, char **all) {
    for (texts = all + 1; texts < all + count; texts += 4) {
        yyscan_t scanner;
        yylex_init(&scanner);
        yyset_in(fmemopen(*texts, strlen(*texts), "r"), scanner);
        yylex(scanner);
        yylex_destroy(scanner);
        printf("\n");
    }
}
"""
OURS = r"""%language "python"
%parse-param {texts} {log}
%x QUOTE
<*> %ignore /[1-3]/ { log.append((yytext, yylineno)); yypush_buffer_state(texts[int(yytext)]) }
%ignore /^a+/m { log.append(("first", yylineno)) }
%ignore /[ab]+/ { log.append((yytext, yylineno)) }
%ignore "'" { BEGIN(QUOTE) }
<QUOTE> %ignore "'" { BEGIN(INITIAL) }
<QUOTE> %ignore /[ab]/ { log.append(("quoted", yylineno)) }
%ignore '<' { log.append((yytext, yylineno)); yypop_buffer_state() }
%ignore '!' { yyterminate() }
<*> %ignore /./s
<QUOTE> <<EOF>> { log.append(("open", yylineno)); BEGIN(INITIAL) }
"""
AS_IN_FLEX = """<INITIAL> <<EOF>> {
    yypop_buffer_state()
    if not YY_CURRENT_BUFFER: yyterminate()
}
"""


@needs_flex
def test_nested_texts_are_read_as_flex_reads_them(tmp_path):
    rng = Random(0)

    def text(number):
        words = [*"aaabb  \n\n\n'" * 3, *"<!", *"123"[number:] * 3]
        return "".join(rng.choices(words, k=rng.randint(1, 10)))

    cases = [[*map(text, range(4))] for _ in range(400)]
    (tmp_path / "s.l").write_text(SCANNER)
    subprocess.run("flex -w -o s.c s.l && cc -w s.c -o s", shell=True, cwd=tmp_path, check=True)
    command = [tmp_path / "s", *(each for case in cases for each in case)]
    expected = subprocess.check_output(command, text=True).splitlines()
    assert sum("1 " in line and "3 " in line for line in expected) > 20
    for module in build(OURS + "%%\ns: ;"), build(OURS + AS_IN_FLEX + "%%\ns: ;", general=True):
        for texts, line in zip(cases, expected, strict=True):
            module.parse(texts[0], texts=texts, log=(log := []))
            assert "".join(f"{what} {number}," for what, number in log) == line, texts
