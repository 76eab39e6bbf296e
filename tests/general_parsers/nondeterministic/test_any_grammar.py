"""The styles `nondeterministic` and `gll`, against brute force, Earley and the LR styles."""

import ast
import json
import math
import pickle
from collections import Counter
from itertools import count, islice
from pathlib import Path

import lark
import pytest

import lrmix
from checks.oracles.grammars import random_grammar_text
from general_parsers.runtime.input.postlex import Indenter
from general_parsers.theory.conflicts import conflicts
from general_parsers.theory.methods import METHODS
from lrmix.readers.lark_options import LarkOptions
from lrmix.sentences import Sentences
from tests.support.earley import recognize
from tests.support.enumeration import Endless, all_trees, as_tuples, leaves, short_inputs
from tests.support.parsers import EXAMPLES, SEARCHING, build, build_of, outcome, shared, standalone

SUMS = "E: E '+' E | 'n' ;"
COUNTING = """
    s   : nest | flat | list ;
    nest: '(' nest ')' { $$ = $2 + 1 } | 'o' { $$ = 0 } ;
    flat: 'x' { $$ = 1 } | flat 'x' { $$ = $1 + 1 } ;
    list: '.' { $$ = 0 } | 'y' gap list { $$ = $3 + 1 } ;
    gap : %empty ;
"""
every_style = pytest.mark.parametrize("style", SEARCHING)
both_ways = pytest.mark.parametrize("general", [False, True])


def catalan(n):
    return math.comb(2 * n, n) // (n + 1)


def operands(n):
    return "+".join("n" * n)


def parses(module, text):
    try:
        return Counter(map(as_tuples, module.parse_all(text)))
    except module.ParseError:
        return Counter()


def inputs(grammar, seed):
    sentences = Sentences(grammar, seed)
    yield from short_inputs(grammar, 12)
    for size in range(2, 14):
        tokens = sentences.damaged(size // 2) if size % 2 else sentences.valid(size // 2)
        if len(tokens) <= 6:
            yield tokens, "".join(kind for kind, _ in sentences.pairs(tokens))


def random_modules(seed, wanted, residuals, precedence=False, **options):
    """The first few are specialized."""
    for number in count(seed):
        made = build_of(random_grammar_text(number, precedence), **options)
        yield made, made.module() if residuals > 0 else made.general_module()
        residuals -= 1
        if not (wanted := wanted - 1):
            return


def check_against_brute_force(grammar, module, tokens, text):
    verdict = recognize(grammar, tokens)
    if not verdict.accepted:
        expected = tuple(sorted(grammar.terminal_names[kind] for kind in verdict.expected))
        assert outcome(module, text)[2::2] == (verdict.error_at + 1, expected)
        return
    counts = getattr(module, "count_parses", None)
    if counts and 3000 < counts(text) < math.inf:
        return
    try:
        trees = all_trees(grammar, tokens)
    except Endless:
        some = [as_tuples(tree) for tree in islice(module.parse_all(text), 12)]
        assert not counts or counts(text) == math.inf
        assert len(set(some)) == 12 and set(map(leaves, some)) == {text}
        trees = some
    else:
        assert parses(module, text) == Counter(trees)
        assert not counts or counts(text) == len(trees)
    assert as_tuples(module.parse(text, first=True)) in trees
    assert outcome(module, text)[0] == ("value" if len(trees) == 1 else "error")


@pytest.mark.parametrize(
    ("style", "method", "k", "grammars"),
    [
        ("gll", None, 1, 15),
        *(("nondeterministic", method, 1, 4) for method in METHODS),
        ("nondeterministic", "lr", 0, 3),
        ("nondeterministic", "lalr", 2, 3),
    ],
)
def test_random_grammars_have_the_parses_that_brute_force_finds(style, method, k, grammars):
    seed = 500 * (k + 3 * [None, *METHODS].index(method))
    options = {"style": style, "method": method, "k": k}
    for made, module in random_modules(seed, grammars, int(method in (None, "lalr")), **options):
        for tokens, text in inputs(made.grammar, seed):
            check_against_brute_force(made.grammar, module, tokens, text)


def test_a_beaten_shift_beats_no_later_rule():
    text = """%right 'a' 'c' %left 'b' %%
        s: s 'c' %prec 'a' | 'b' %prec 'a' | %prec 'b' | s 'a' t ;
        t: 'a' s 'c' | s 'a' %prec 'c' | 'c' 'b' t | 'a' t ;"""
    graph, forest = (build(text, True, style=style) for style in ("nondeterministic", "gll"))
    assert Counter() < parses(graph, "caac") <= parses(forest, "caac")


def test_gll_keeps_every_parse_that_precedence_leaves_open():
    for made, module in random_modules(0, 12, 0, True, style="nondeterministic", method="lr"):
        if made.plan.static.policy.loops:  # there may be endlessly many
            continue
        gll = build(Path(made.path), True, style="gll")
        for tokens, text in inputs(made.grammar, 0):
            assert parses(module, text) <= parses(gll, text)
            assert parses(gll, text).keys() <= set(all_trees(made.grammar, tokens))


PRECEDENCE = [
    """%nonassoc '<' %left '+' '-' %left '*' %precedence NEG %right '^' %precedence '!' %%
       e: e '<' e | e '+' e | e '-' e | e '*' e | '-' e %prec NEG | e '^' e | e '!'
        | '(' e ')' | 'n' ;""",
    """%precedence 'l' %right '?' ':' %left '+' %left '[' %%
       e: low | sum | e '?' e ':' e | e '[' e ']' | 'n' ; low: 'l' e ; sum: e '+' e ;""",
    "%left '+' '-' %% e: e op e %prec '+' | 'n' ; op: '+' | '-' ;",
    "%precedence 'i' %precedence 'e' %% s: 'i' s | 'i' s 'e' s | 'x' ;",
    "%precedence 'i' %precedence 'e' %% s: one | two | 'x' ; one: 'i' s ; two: 'i' s 'e' s ;",
    "%left 'b' %left 'a' %% s: t 'b' | 'b' 'c' | 'a' s ; t: %prec 'a' ;",
]


@every_style
@pytest.mark.parametrize("text", PRECEDENCE)
def test_operators_and_the_dangling_else_are_settled_as_in_yacc(style, text):
    made = build_of(text, style="direct")
    assert not conflicts(made.automaton)
    yacc, module = made.general_module(), build(text, True, style=style)
    sentences = Sentences(made.grammar, 0)
    for size in range(0, 120, 2):
        tokens = sentences.valid(size // 6) if size % 3 else sentences.damaged(size // 6)
        pairs = sentences.pairs(tokens)
        assert outcome(module, pairs) == outcome(yacc, pairs)


@every_style
@both_ways
def test_sums_have_catalan_many_parses(style, general):
    module = shared(SUMS, general, style=style)
    for n in range(1, 8):
        found = parses(module, operands(n))
        assert len(found) == found.total() == catalan(n - 1)


@every_style
def test_the_first_of_very_many_parses_comes_at_once(style):
    module = shared(SUMS, style=style)
    some = [as_tuples(tree) for tree in islice(module.parse_all(operands(30)), 3)]
    assert len(set(some)) == 3 and set(map(leaves, some)) == {operands(30)}
    assert as_tuples(module.parse(operands(30), first=True)) == some[0]


def test_parses_are_counted_without_being_made():
    module = shared(SUMS, style="gll")
    assert module.count_parses(operands(40)) == catalan(39)
    assert module.count_parses([("n", 1), ("+", 2), ("n", 3), ("+", 4), ("n", 5)]) == 2
    assert module.count_parses("n+") == 0


def test_endless_parses_all_get_their_turn():
    module = build("s: a a ; a: a | 'x' ;", True, style="gll")
    found = map(as_tuples, islice(module.parse_all("xx"), 20))
    wrapped = ("a", ("a", "x"))
    assert {("s", wrapped, ("a", "x")), ("s", ("a", "x"), wrapped)} <= set(found)


@every_style
def test_an_ambiguity_is_shown_where_it_is(style):
    module = build("%ignore /\\s+/ %% s: 'n' ';' E ';' 'n' ; " + SUMS, True, style=style)
    with pytest.raises(module.AmbiguityError) as caught:
        module.parse("n;\n  n + n+n;n")
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(error, module.ParseError) and (error.line, error.column) == (2, 3)
    assert set(error.readings) == {
        "E: E '+' E  as  [n] [+] [n+n]",
        "E: E '+' E  as  [n + n] [+] [n]",
    }
    assert all(reading in str(error) for reading in error.readings)
    assert outcome(module, [(kind, None) for kind in "n;n+n+n;n"])[:3] == ("error", 1, 3)


@every_style
@both_ways
def test_actions_run_only_for_a_parse_that_is_delivered(style, general):
    grammar = """
        %language "python"
        %{ log = [] %}
        %%
        s: a 'x' 'y' | b 'x' 'z' | e ;
        a: 'w' { log.append("a") } ;
        b: 'w' { log.append("b") } ;
        e: e '-' e { log.append("-"); $$ = $1 - $3 } | '1' { $$ = 1 } ;
    """
    module = build(grammar, general, style=style)
    module.parse("wxz")
    assert [outcome(module, text)[0] for text in ("wxx", "1-1-1")] == ["error", "error"]
    values = module.parse_all("1-1-1")
    assert module.log == ["b"]
    first = next(values)
    assert module.log == ["b", "-", "-"]
    assert {first, *values} == {1, -1}


@every_style
def test_an_action_s_error_is_traced_to_the_grammar(style):
    module = build("s: 'a'\n { $$ = 1 // 0 } ;", style=style, actions="python")
    with pytest.raises(ZeroDivisionError) as caught:
        list(module.parse_all("a"))
    assert any(str(e.path).endswith("test.y") and e.lineno + 1 == 2 for e in caught.traceback)


@every_style
def test_no_parse_is_an_error_of_the_call(style):
    module, reported = shared(SUMS, style=style), []
    with pytest.raises(module.ParseError, match="1:3: unexpected '\\+'; expected 'n'") as caught:
        module.parse_all("n++", on_error=reported.append)
    assert reported == [caught.value]
    with pytest.raises(TypeError, match="must be a str"):
        module.parse_all(b"n")


@every_style
@pytest.mark.parametrize(
    ("rules", "text", "some"),
    [
        ("s: s | 'a' ;", "a", 5),
        ("s: s s | 'a' | ;", "aa", 5),
        ("s: o s 'b' | 'a' ; o: | 'o' ;", "oabb", 2),
    ],
)
def test_cycles_and_hidden_left_recursion(style, rules, text, some):
    found = [as_tuples(tree) for tree in islice(build(rules, True, style=style).parse_all(text), 5)]
    assert len(set(found)) == some and set(map(leaves, found)) == {text}


@every_style
def test_long_and_deep_input(style):
    module = shared(COUNTING, style=style, actions="python")
    assert module.parse("x" * 20_000) == 20_000
    assert module.parse("(" * 10_000 + "o" + ")" * 10_000) == 10_000


@every_style
@both_ways
def test_long_input_as_pairs_and_with_errors(style, general):
    module = shared(COUNTING, general, style=style, actions="python")
    nested = "(" * 2000 + "o" + ")" * 2000
    for text in (nested, "x" * 2000, "y" * 2000 + "."):
        assert module.parse_tokens((kind, None) for kind in text) == 2000
        assert outcome(module, text + "(")[:4] == ("error", 1, len(text) + 1, "(")
    assert module.parse(nested, max_depth=2002) == 2000
    assert outcome(module, nested, max_depth=2001)[:3] == ("error", 1, 2002)


def test_gll_builds_no_automaton():
    made = build_of(SUMS, style="gll", max_states=1)
    assert standalone(made.source).count_parses("n+n+n") == 2
    assert made.notices == [] and "_states" not in vars(made)


@every_style
def test_the_module_stands_alone_and_has_nothing_of_the_theory(style):
    made = build_of(EXAMPLES / "json.y", style=style)
    text = (EXAMPLES / "sample.json").read_text(encoding="utf-8")
    assert list(standalone(made.source).parse_all(text)) == [json.loads(text)]
    nodes = list(ast.walk(ast.parse(made.source)))
    assert not any("general_parsers" in n.module for n in nodes if isinstance(n, ast.ImportFrom))
    nodes = list(ast.walk(ast.parse(made.residual_parser.body)))
    used = {getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes}
    assert used.isdisjoint({"plan", "slot", "move", "goto", "lookahead", "lookup", "rhs"})


@every_style
def test_the_end_of_the_input_may_be_in_a_rule(style):
    module = build("%token END 0 %% s: 'a' t ; t: ';' | END ;", True, style=style)
    assert [outcome(module, text)[0] for text in ("a", "a;", "aa")] == ["value", "value", "error"]


SETTINGS = """
    start: pair+
    pair: KEY "=" VALUE ";" | "if" KEY ";"
    KEY: /[a-z]+/
    VALUE: /[a-z0-9]+/
    %ignore " "
"""


@every_style
@both_ways
def test_overlapping_terminals_are_lexed_by_context(style, general):
    module = build(SETTINGS, general, suffix=".lark", style=style)
    text = "a=b; if if; c=if;"
    assert module.parse(text) == lark.Lark(SETTINGS, parser="lalr").parse(text)
    assert outcome(module, "a=b; c=d e;") == ("error", 1, 10, "e", ("SEMICOLON",))


@every_style
def test_lexing_goes_on_by_context_after_a_conflict(style):
    grammar = SETTINGS.replace("pair+", 'a "!" "1" pair+ | b "!" "2" pair+\na: "@"\nb: "@"')
    module = build(grammar, True, suffix=".lark", style=style)
    assert [token.type for token in module.parse("@!2 x=y;").children[1].children] == [
        "KEY",
        "VALUE",
    ]
    assert outcome(module, "@!2 x=y; 7")[:4] == ("error", 1, 10, "7")


@both_ways
def test_gll_lexes_again_where_a_rule_s_other_uses_mislead(general):
    grammar = """
        start: "n" mark DIGITS | "w" mark WORD
        mark: "#"
        DIGITS: /[0-9]+/
        WORD: /[0-9a-f]+/
    """
    module = build(grammar, general, suffix=".lark", style="gll")
    assert [module.parse(text).children[1].type for text in ("n#12", "w#12")] == ["DIGITS", "WORD"]
    assert outcome(module, "n#f") == ("error", 1, 3, "f", ("DIGITS",))


def test_each_stack_of_nondeterministic_lexes_for_itself():
    grammar = """
        start: a "!" WORD | b "!" LETTER LETTER "."?
        a: "@"
        b: "@"
        WORD: /[a-z]+/
        LETTER: /[a-z]/
    """
    module = build(grammar, True, suffix=".lark", style="nondeterministic")
    assert module.parse("@!xyz").children[1:] == ["xyz"]
    assert module.parse("@!xy.").children[1:] == ["x", "y"]
    assert outcome(module, "@!xy.x") == ("error", 1, 6, "x", ("$end",))
    with pytest.raises(module.AmbiguityError, match="1:3: ") as caught:
        module.parse("@!xy")
    assert caught.value.readings == ("WORD  as  [xy]", "LETTER  as  [x]")


@every_style
def test_a_postlexer_sees_each_token_once(style):
    grammar = r"""
        start: a "!" "1" _NEWLINE block | b "!" "2" _NEWLINE block
        a: "@"
        b: "@"
        block: _INDENT (NAME _NEWLINE)+ _DEDENT
        NAME: /[a-z]+/
        _NEWLINE: /\n */
        %declare _INDENT _DEDENT
    """
    options = {"indenter": Indenter(), "lark": LarkOptions(always_accept=("_NEWLINE",))}
    module = build(grammar, True, suffix=".lark", style=style, **options)
    assert as_tuples(module.parse("@!2\n x\n y\n")) == ("start", ("b",), ("block", "x", "y"))
    assert outcome(module, "@!2\n x\n  y\n")[:2] == ("error", 2)


@every_style
def test_lark_s_options_hold(style, tmp_path):
    class Sum(lark.Transformer):
        def start(self, children):
            return sum(children)

        def NUMBER(self, token):
            return int(token)

    (path := tmp_path / "sum.lark").write_text('start: NUMBER ("+" NUMBER)*\nNUMBER: /\\d+/')
    assert lrmix.load(path, style=style, transformer=Sum(), cache=False).parse("1+20+3") == 24


@every_style
def test_the_first_parse_heeds_priorities_and_then_the_order_of_the_rules(style):
    def first(grammar):
        module = build(grammar, True, suffix=".lark", style=style)
        return module.parse("x", first=True).children[0].data

    assert first('start: a | b | c\na: "x"\nb: "x"\nc: "x"') == "a"
    assert first('start: a | b | c\na: "x"\nb.2: "x"\nc: "x"') == "b"
