"""What flex would read otherwise works as there, or is refused or warned of, with the remedy."""

import pytest

from general_parsers.theory.grammar import GrammarError
from lrmix.readers.bison import read_bison
from tests.support.parsers import build, outcome


def grammar(declarations, rules="s: A;"):
    return f'%language "python"\n{declarations}\n%%\n{rules}'


def warnings_of(declarations):
    return [str(notice.message) for notice in read_bison(grammar(declarations), "g.y").notices]


def accepts(declarations, text):
    return outcome(build(grammar(declarations), general=True), text)[0] == "value"


@pytest.mark.parametrize(
    ("regex", "remedy", "text"),
    [
        ("/{DIGIT}+/", r"write the definition out, or \{DIGIT}", "{DIGIT}}"),
        ("/[a-z]{-}[aeiou]/", "write one set", "b{-}a"),
        ('/"while"/', "write while for the text alone", '"while"'),
        ('/"+"|"-"/', r"write \+ for", '"""'),
        ('/[0-9]+"."[0-9]+/', r"write \. for", '1"x"2'),
        ('/"("[a-z]+")"/', r"write \( for", '""a""'),
        ('/"["|"]"/', r"write \[ for", '"|"'),
        (r'/"\/*"/', r"write \/\* for", '"//"'),
        ("/a$/", r"write (?=\n)", "a"),
        ("/^a/", "write the flag m", "a"),
        ("/[[:digits:]]/", "[:digits:] is no POSIX class", "s]"),
        ("/<INITIAL>a/", "go outside the slashes", "<INITIAL>a"),
        ("/<|<=/", "of '<=' this matches only '<'", "<"),
        (r"/[0-9]+|[0-9]+\.[0-9]+/", "put the longer one first", "12"),
        ("/$[a-z]+/", r"write \$", None),
        ("/a^b/", r"write \^", None),
    ],
)
def test_a_regex_keeps_its_meaning_and_draws_a_warning(regex, remedy, text):
    (warning,) = warnings_of(f"%token A {regex}")
    assert remedy in warning
    assert text is None or accepts(f"%token A {regex}", text)


@pytest.mark.parametrize(
    "regex",
    [
        *(r'/"(\\.|[^"\\])*"/', '/"[^"]*"/', '/".*?"/', '/"""(.|\\n)*?"""/', r'/"\w+"/', '/"/'),
        *(r"""/("|').*?("|')/""", r"/\{NAME}/", r"/\"while\"/", r"/\N{SPACE}/", "/a{1,2}/"),
        *("/[{a}$^]/", "/^a$/m", r"/\Aa\Z/", r"/a\$/", r"/#.*(\n|$)/", r"/a$\n/", "/<=|</"),
        *("/a # {NAME}$/x", r"/\/\*.*?\*\//", "/[[:alpha:]_][[:alnum:]_]*/", "/a/// b/c"),
    ],
)
def test_an_ordinary_regex_draws_none(regex):
    assert not warnings_of(f"%token A {regex}")


@pytest.mark.parametrize(
    ("declarations", "remedy"),
    [
        ("%token A /ab/cd/", "2:13: .*/a\\(\\?=b\\)/ for flex's trailing context"),
        (r"%token A /[0-9]+/\.\./ { }", "trailing context"),
        ("%token A /a/[0-9]{1,2}/", "trailing context"),
        ("%token A /a/{DIGIT}/", "trailing context"),
        ('%token A /"("/', "bad regular expression.*no quoted string"),
        ("%token A /a/ /b/", "give each pattern a `%token A` of its own"),
        ("%option noyywrap", "%option is flex's: leave it out"),
        ("DIGIT [0-9]", "write it out in each"),
        ("%token A /a/ { c = input() }", "2:20: flex's input is not supported: match the text"),
        ("%token A /a/ { while yyinput(): pass }", "flex's yyinput"),
        ("%token A /a/ { unput('a') }", "give text back with yyless"),
        ("%token A /a/ { REJECT }", "rule the match out with a lookahead"),
        ("%token A /a/ { ECHO }", "write print"),
        ("%token A /a/ { yy_scan_string('a') }", "call yypush_buffer_state"),
        ("%token A /a/ { yyextra.count += 1 }", "declare a %parse-param"),
        ("%token A /a/ { if YY_AT_BOL(): pass }", "begin a pattern with"),
    ],
)
def test_refusals(declarations, remedy):
    with pytest.raises(GrammarError, match=remedy):
        read_bison(grammar(declarations), "g.y")


@pytest.mark.parametrize(
    ("action", "value"),
    [
        ("def input(): return 1\n $$ = input()", 1),
        ("$$ = ECHO", "ECHO"),
        ("for yylineno in [5]: $$ = yylineno", 5),
        ("BEGIN(INITIAL); $$ = YY_START == INITIAL", True),
    ],
)
def test_names_that_the_grammar_defines_are_its_own(action, value):
    text = grammar(f"%token ECHO\n%token A /a/ {{\n {action}\n}}")
    assert build(text, general=True).parse("a") == value


@pytest.mark.parametrize(
    ("declarations", "remedy"),
    [
        (r"%token A /\n/ { yylineno += 1 }", "line breaks are counted already"),
        ("%token A /a/ { yylloc.first_line = 7 }", "the rules do not see this"),
        ("%token A /a/ { yyleng = 0 }", "call yyless"),
        ("%token A /a/ { global yylineno; yylineno = 0 }", "without `global`"),
        ("%token A /a/ %initial-action { yylineno = 0 }", "assign it in a token action"),
        ("%token A /a/ { YYerror }", "write `return YYerror`"),
        ('%token A "and"\n%token A /&&/', '"and" is not matched, since A has a regex'),
    ],
)
def test_warnings_of_what_would_go_unnoticed(declarations, remedy):
    (warning,) = warnings_of(declarations)
    assert remedy in warning


@pytest.mark.parametrize(
    "declarations",
    [
        "%token A /and/\n%token A /&+/",
        '%token A "and"\n%token A "&&"',
        '%token A "and" { $$ = 1 }\n%token A "&&"',
        '%token A "operator" /and/\n%token A /&&/ { $$ = 1 }',
    ],
)
def test_a_token_can_have_several_patterns(declarations):
    assert not warnings_of(declarations)
    assert [accepts(declarations, text) for text in ("and", "&&", "or")] == [True, True, False]


def test_a_trailing_context_that_beats_a_keyword_draws_a_warning():
    declarations = "%token A \"if\"\n%ignore /[a-z]+(?=\\(){}/ '('"
    (warning,) = warnings_of(declarations.format(""))
    assert "wins over the literal 'if'" in warning
    assert not warnings_of(declarations.format("()"))
    assert [accepts(declarations.format(end), "if(") for end in ("", "()")] == [False, True]


def test_a_negated_class_has_no_letters_when_case_is_ignored():
    assert [accepts("%token A /[[:^alpha:]]/i", text) for text in "kSI1é"] == [False] * 3 + [
        True
    ] * 2


def test_the_value_and_the_location_follow_yyless():
    action = "{ yyless(2); $$ = $$, @$.end_pos, yylineno }"
    module = build(grammar(f"%token A /a\\n+/ {action}\n%ignore /\\n/"), general=True)
    assert module.parse("a\n\n\n") == ("a\n", 2, 2)


def test_locations_and_errors_have_the_lines_that_yylineno_was_given():
    declarations = (
        "%token A /a/\n%ignore /\\n/\n%ignore /#[0-9]+\\n/ { yylineno = int(yytext[1:]) }"
    )
    module = build(
        grammar(declarations, "s: A A A { $$ = @1.last_line, @2.first_line, @3.last_line };")
    )
    assert module.parse("a\n#40\na\n#7\n\na") == (1, 40, 8)
    assert outcome(module, "a#40\n\n?")[1:3] == (41, 1)


def test_end_actions_that_switch_modes_for_ever_end_the_input():
    declarations = (
        "%x S\n%token A /a/\n<S> <<EOF>> { BEGIN(INITIAL) }\n<<EOF>> { yy_push_state(S) }"
    )
    assert accepts(declarations, "a")
