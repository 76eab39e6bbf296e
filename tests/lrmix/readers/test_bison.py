"""The syntax of Bison files, from old Yacc to 3.8, and our extension of it."""

from pathlib import Path
from random import Random

import pytest

from checks.oracles.bison import bison_counts
from checks.oracles.grammars import grammar_of
from general_parsers.theory.conflicts import count_conflicts
from general_parsers.theory.grammar import END, BuildNode, Child, GrammarError, Keep
from general_parsers.theory.methods import build_automaton
from general_parsers.theory.notation import show_rule
from general_parsers.theory.soundness import require_deterministic
from lrmix.readers.bison import read_bison
from tests.support.markers import needs_bison
from tests.support.parsers import EXAMPLES

EVERYTHING = r"""
%{
  /* %} */ const char *s = "%}";  // it's no end
%}
%require "3.2"
%define api.value.type {std::variant<int, std::string>}
%define parse.trace
%define lr.type canonical-lr
%name-prefix="x_"
%pure_parser
%code requires { struct s { int i; }; }
%union value { int i; char c; /* } */ }
%param {int *a} {int *b}
%destructor { free ($$); } <*> <> NAME
%left "+" MINUS
%token <std::map<int, std::vector<decltype(p->x)>>> NAME 300 _("name"), PLUS "+"
%term STOP 0 "end of file";
%nterm <int> exp
%expect 1 %expect-rr 0
%%
#line 3 "other.y"
unit: list STOP
list: %empty | list item.1 ;; | list error '\n'
%precedence NEG;
item.1[it] /* comment */ : exp[e] <int>{ $$ = '}'; } { puts ("}\""); 1'000; } '\x3b' = { R"x(})x"; }
exp: exp "+" exp %dprec 1 %merge <pick> | MINUS exp %prec NEG { // }
  } | "name" | %?{ ok } '\''
%%
int main () { ' " {
"""


def rules(grammar):
    return [show_rule(grammar, rule) for rule in grammar.rules]


def test_everything_that_real_files_have():
    file = read_bison(EVERYTHING, "test.y")
    assert rules(file.grammar) == [
        "$accept: unit $end",
        "unit: list $end",
        "list: %empty",
        "list: list item.1",
        r"list: list error '\n'",
        "$@1: %empty",
        "$@2: %empty",
        "item.1: exp $@1 $@2 ';'",
        "exp: exp PLUS exp",
        "exp: MINUS exp",
        "exp: NAME",
        "$@3: %empty",
        'exp: $@3 "\'"',
    ]
    assert (file.method, file.expect, file.expect_rr) == ("lr", 1, 0)
    assert [rule.precedence for rule in file.grammar.rules[8:11]] == [
        (1, "left"),
        (2, "precedence"),
        None,
    ]
    symbols = {symbol.name: symbol for symbol in file.grammar.symbols}
    assert symbols["NAME"].value_type == "std::map<int, std::vector<decltype(p->x)>>"
    assert symbols["PLUS"].aliases == ("+",)
    assert set(file.grammar.symbols[END].aliases) == {"STOP", "end of file"}
    assert file.grammar.rules[7].action == BuildNode("item.1", (Child(0), Child(3)))
    assert [f"{notice.severity}: {notice.message}"[:28] for notice in file.notices] == [
        "note: actions are skipped an",
        "warning: unlike Bison's, thi",
        "warning: actions are skipped",
    ]
    assert file.grammar.prologue == file.grammar.epilogue == ""


@needs_bison
def test_the_examples_that_come_with_bison():
    paths = sorted(Path("/usr/share/doc/bison/examples").glob("c/*/*.y"))
    if not paths:
        pytest.skip("Bison's examples are not installed")
    for path in paths:
        text = path.read_text(encoding="utf-8")
        automaton = build_automaton(grammar_of(text), "lalr")
        assert (len(automaton.states), *count_conflicts(automaton)) == bison_counts(text, "lalr")


def test_a_rule_has_the_precedence_of_its_last_token_even_if_that_has_none():
    text = "%left '+' %% e: e '+' 'x' e | e '+' e | 'n' ;"
    assert [rule.precedence for rule in grammar_of(text).rules[1:3]] == [None, (1, "left")]
    assert grammar_of("%no-default-prec " + text).rules[2].precedence is None


def test_patterns():
    grammar = grammar_of(r"""
        %token PATH /[/a-z]+\/x/i LE "<=" NUM "number" /\d+/  // a comment
        %ignore /\s+/ '#'
        %%
        s: PATH LE NUM "if" ;
    """)
    assert [(p.name, p.text, p.is_literal, p.flags, p.ignored) for p in grammar.patterns] == [
        ("PATH", r"[/a-z]+\/x", False, "i", False),
        ("LE", "<=", True, "", False),
        ("NUM", r"\d+", False, "", False),
        ("$ignore1", r"\s+", False, "", True),
        ("$ignore2", "#", True, "", True),
        ("if", "if", True, "", False),
    ]


def test_terminals_with_the_same_text_get_different_names():
    grammar = grammar_of("""%token a B "a" %% s: a 'a' B '+' "+" "error" ;""")
    assert grammar.terminal_names[3:] == ("a", "B", "'a'", "+", '"+"', '"error"')
    assert not any(symbol.aliases for symbol in grammar.symbols)


def test_start_symbols():
    text = "%start a b %% a: 'x' c ; b: 'y' ; c: 'z' ;"
    assert rules(grammar_of(text))[:2] == ["$accept: a $end", "$accept: b $end"]
    file = read_bison(text, "test.y", starts=["c"])
    assert rules(file.grammar) == ["$accept: c $end", "c: 'z'"]
    assert not file.notices


def test_useless_rules_are_dropped_with_warnings():
    file = read_bison("%token T\n%%\ns: 'x' | s loop ;\nloop: loop 'x' ;\nspare: s ;", "test.y")
    assert rules(file.grammar) == ["$accept: s $end", "s: 'x'"]
    assert list(map(str, file.notices)) == [
        "test.y:1:8: warning: no rule uses the token T",
        "test.y:3:10: warning: the rule `s: s loop` is useless: it never ends",
        "test.y:4:1: warning: loop is useless: it never ends",
        "test.y:5:1: warning: spare is useless: the start symbol never leads to it",
    ]


def test_recognizing_only():
    file = read_bison("s: 'x' { f(); } ;", "test.y", actions="none")
    assert (file.grammar.rules[1].action, file.notices) == (Keep(None), ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "1:1: the grammar has no rules"),
        ("s: exrp ; expr: 'x' ;", "1:4: exrp is no token and has no rules; did you mean expr?"),
        ("%tokn A", "1:1: unknown directive %tokn; did you mean %token?"),
        (
            "%start exp %% expr: 'x' ;",
            "1:8: the start symbol 'exp' has no rules; did you mean expr?",
        ),
        ("%token s %% s: 'x' ;", "1:13: s is both a token and a rule"),
        ("s: 'x' { f(;\n", "1:8: this '{' is never closed"),
        ("s: 'x' /* ;", "1:8: this comment is never closed"),
        ("s: 'x ;", "1:4: this literal does not end on its line"),
        (r"s: '\q' ;", r"1:4: invalid escape \q in this literal"),
        ("s: /x/ ;", "1:4: a regular expression needs a name: declare `%token NAME /.../`"),
        ("s: 'x' %empty ;", "1:8: %empty in a rule that is not empty"),
        ("s: 'x' \x1b ;", r"1:8: unexpected '\x1b'"),
        ("%left A %right A %% s: A ;", "1:16: A already has a precedence"),
        ("%define lr.type lr %% s: ;", "1:17: lr.type must be one of lalr, ielr, canonical-lr"),
        (
            "%token A /a/g %% s: A ;",
            "1:10: unknown regex flag 'g': the flags are a, i, m, s, u and x",
        ),
        ("%%\ns 'x' ;", "2:1: expected a rule such as `name: ...`, or a %declaration, found 's'"),
        (
            "s: s 'x' ;",
            "1:1: the language is empty: no derivation from s ever ends, so some recursion lacks "
            "a base case",
        ),
    ],
)
def test_messages(text, message):
    with pytest.raises(GrammarError) as caught:
        grammar_of(text)
    assert str(caught.value) == f"test.y:{message}"


def mutant(random, text):
    pieces = [
        *"{}'\"/\\$%<>[]|;:#\n\0é",
        "%%",
        "%{",
        "/*",
        "'''",
        "$$",
        "$9",
        "@1",
        "<*>",
        "<<EOF>>",
        "return ",
        "yyerrok",
        " error ",
        "%prec",
        " 0 ",
    ]
    for _ in range(random.randint(1, 3)):
        start, other = random.randrange(len(text)), random.randrange(len(text))
        inserted = random.choice([random.choice(pieces), "", text[other : other + 12]])
        text = text[:start] + inserted + text[start + random.choice([0, 1, 1, 8]) :]
    return text


def test_damaged_files_give_a_grammar_or_our_own_error():
    random = Random(0)
    originals = [
        EVERYTHING,
        *((EXAMPLES / name).read_text() for name in ("calculator.y", "json.y", "language/sprig.y")),
    ]
    refused = 0
    for _ in range(300):
        text = mutant(random, random.choice(originals))
        try:
            require_deterministic(build_automaton(grammar_of(text)))
        except GrammarError as error:
            assert error.message.isprintable()
            assert 1 <= error.position.line <= text.count("\n") + 1
            refused += 1
    assert 60 < refused < 270
