"""Lark grammars give Lark's results: trees, positions, errors, transformers and postlexers."""

import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from random import Random

import lark
import pytest
from lark.indenter import Indenter, PythonIndenter

import lrmix
from checks.lark_random import view
from checks.oracles.lark_peer import Pair, lark_outcome, outline
from general_parsers.runtime.input import postlex

SHAPES = r"""
start: (statement | _block)* [trailer]
?statement: "let" NAME ["=" sum] _end -> let
          | "do" _separated{sum, ","} _end
          | "rev" _reversed _end -> rev
          | signed _end
          | "opt" [NAME] [NUMBER "!" NAME] _end -> opt
          | "hex" DIGIT~2..3 _end -> hex
_block: "{" statement+ "}"
_end: ";" | "."
_separated{item, separator}: item (separator item)*
_reversed: NAME | NAME _more | "(" _reversed ")" NUMBER
_more: "," _reversed
!signed: ("+" | "-")+ atom
?sum: atom ("+" atom)*
?atom: NAME | NUMBER | "(" sum ")" | "<" [atom] ">" | "[" _any* "]" | pair{NAME} | HEREDOC
pair{x}: "@" x x
_any: NAME | NUMBER
trailer: "end"i
HEREDOC: /~(?P<mark>[A-Z])(?:.*?)(?P=mark)/s
NAME: /[a-z]+(?!')/
%import common (DIGIT, WS, SH_COMMENT)
%import common.INT -> NUMBER
%ignore WS
%ignore SH_COMMENT
"""
SHAPED = """let a; let let = (1 + b) + <>. # comment
{ do 1, (x), <2>, [], [a], [a 1 b]; - + @p q; }
rev a, (b, c) 1; rev z; opt; opt 1 ! n; do ~X two
lines X; hex 123; END"""

LAYOUT = r"""
start: _NEWLINE? line*
line: WORD+ [LPAR WORD* ")"] _NEWLINE [_INDENT line+ _DEDENT]
LPAR: "("
WORD: /\w+/
_NEWLINE: /(\r?\n[\t ]*)+/
%declare _INDENT _DEDENT
%ignore " "
"""
LAID_OUT = "a\n  b (c\nd)\n\te\n  f\ng\n  h\n"


class Layout(Indenter):
    NL_type, INDENT_type, DEDENT_type, tab_len = "_NEWLINE", "_INDENT", "_DEDENT", 4
    OPEN_PAREN_types, CLOSE_PAREN_types = ("LPAR",), ("RPAR",)


class Shouting(Layout):
    def process(self, stream):
        for token in super().process(stream):
            yield token.update(value=token.upper()) if token.type == "WORD" else token


def damaged(text, count):
    random = Random(0)
    for _ in range(count):
        cut = random.randrange(len(text))
        yield text[:cut] + random.choice(["", "", " x ", ";", "?"]) + text[cut + 1 :]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"maybe_placeholders": False, "lark_trees": True, "general": True},
        {"keep_all_tokens": True, "g_regex_flags": re.IGNORECASE, "general": True},
        {"propagate_positions": True},
        {"propagate_positions": True, "lark_trees": True, "general": True},
        {"lexer": "basic", "general": True},
        {"style": "direct"},
        {"style": "cps", "method": "lalr"},
    ],
    ids=str,
)
def test_trees_and_errors_are_larks(tmp_path, options):
    pair = Pair(tmp_path, SHAPES, **options)
    if "lexer" not in options:
        assert isinstance(lark_outcome(pair.lark, SHAPED), list)
    for text in [SHAPED, "", "do 11;", *damaged(SHAPED, 60)]:
        pair.check(text)


def random_expression(random, depth):
    roll = random.random()
    if roll < 0.55 or not depth:
        return random.choice(["A", "_B", '"c"', '"d"', "E", "p", "_q", "r", "_s"])
    inner = " ".join(random_expression(random, depth - 1) for _ in range(random.randint(1, 2)))
    return random.choice(["[{}]", "({})?", "({})*", "({})+", "({} | E)"]).format(inner)


def random_grammar(random):
    lines = ['A: "a"', '_B: "b"', "E: /e+|c/", '%ignore " "']
    for name, opener in [("start", ""), ("p", '"p"'), ("_q", '"q"'), ("r", '"r"'), ("_s", '"s"')]:
        modifier = random.choice(["", "!"] if name[0] == "_" else ["", "?", "?", "!"])
        body = " ".join(random_expression(random, 2) for _ in range(random.randint(1, 3)))
        last = random.choice(["", "A", "A E"])
        lines.append(f'{modifier}{name}: {opener} {body} | "{name[-1].upper()}" {last}')
    return "\n".join(lines)


def random_sentence(random, parser):
    words, pending = [], ["start"]
    while pending and len(words) < 40:
        name = pending.pop()
        rules = [rule for rule in parser.rules if rule.origin.name == name]
        if rules:
            pending += [symbol.name for symbol in reversed(random.choice(rules).expansion)]
        else:
            words.append("ee" if name == "E" else parser.get_terminal(name).pattern.value)
    return " ".join(words)


def test_random_grammars_give_larks_trees(tmp_path, seeds=range(30)):
    trees = 0
    for seed in seeds:
        random = Random(seed)
        options = {"propagate_positions": seed % 3 == 0, "general": True}
        pair = Pair(tmp_path, random_grammar(random), **options)
        try:
            sentences = [random_sentence(random, pair.lark) for _ in range(20)]
        except lark.GrammarError:
            continue
        trees += sum(map(pair.check, sentences))
    assert trees > 3 * len(seeds)


def test_priorities_settle_terminals_and_reductions(tmp_path):
    grammar = 'start: a | b | X | Y\na.2: "n"\nb.1: "n"\nX.2: /x/\nY.1: /[xy]/'
    results = []
    for priority in ("normal", "invert"):
        pair = Pair(tmp_path, grammar, priority=priority)
        assert pair.check("n") and pair.check("x")
        results.append(pair.ours.parse("n").children[0].data)
    assert results == ["a", "b"]


def test_several_starts_and_an_inlined_one(tmp_path):
    pair = Pair(tmp_path, 'one: A\n_many: A _many?\nA: "a"', start=["one", "_many"])
    for start, text in [("one", "a"), ("_many", "aaa")]:
        assert outline(pair.ours.parse(text, start)) == outline(pair.lark.parse(text, start))


def test_a_long_right_recursive_list_is_flat(tmp_path):
    pair = Pair(tmp_path, 'start: _list\n_list: A _list | B\nA: "a"\nB: "b"')
    children = pair.ours.parse("a" * 200_000 + "b").children
    assert type(children) is list
    assert [child.start_pos for child in children] == list(range(200_001))


def test_lark_trees_are_larks_own_classes(tmp_path):
    tree = Pair(tmp_path, SHAPES, lark_trees=True, general=True).ours.parse("let a;")
    assert type(tree) is lark.Tree
    assert type(tree.children[0].children[0]) is lark.Token


class Evaluate(lark.Transformer):
    NUMBER = int

    def SEMICOLON(self, token):
        assert token == ";"

    def sum(self, children):
        return ("sum", *children)

    @lark.v_args(inline=True)
    def let(self, name, value):
        return {str(name): value}

    @lark.v_args(tree=True)
    def opt(self, tree):
        return [tree.data, *tree.children]


class InPlace(lark.visitors.Transformer_InPlace):
    def let(self, tree):
        return tree.data, len(tree.children)


class Bare:
    def let(self, children):
        return len(children)


@pytest.mark.parametrize("transformer", [Evaluate(), InPlace(), Bare()], ids=type)
def test_transformers_run_while_parsing(tmp_path, transformer):
    pair = Pair(tmp_path, SHAPES, transformer=transformer)
    assert pair.check(SHAPED)


@pytest.mark.parametrize("indenter", [Layout, Shouting])
@pytest.mark.parametrize("lark_trees", [False, True])
def test_postlexers_give_larks_trees(tmp_path, indenter, lark_trees):
    options = {"keep_all_tokens": True, "propagate_positions": True, "lark_trees": lark_trees}
    pair = Pair(tmp_path, LAYOUT, postlex=indenter(), **options)
    assert pair.check(LAID_OUT)
    assert pair.check("a\n  b\n  ")
    assert not pair.check("a\n  b ?\n")
    assert not pair.check("a (b\n ( \n")


@pytest.mark.parametrize("indenter", [Layout, Shouting])
def test_one_postlexer_serves_many_threads(tmp_path, indenter):
    pair = Pair(tmp_path, LAYOUT, postlex=indenter())
    texts = [LAID_OUT * count for count in range(200, 208)]
    with ThreadPoolExecutor(4) as pool:
        trees = list(pool.map(pair.ours.parse, texts))
    assert [len(tree.children) for tree in trees] == [2 * count for count in range(200, 208)]


def test_our_indenter_equals_larks_and_reports_a_bad_dedent(tmp_path):
    pair = Pair(tmp_path, LAYOUT, postlex=Layout())
    indenter = postlex.Indenter(tab_len=4)
    assert pair.ours.parse(LAID_OUT, postlex=indenter) == pair.lark.parse(LAID_OUT)
    with pytest.raises(pair.ours.ParseError, match="indent") as caught:
        pair.ours.parse("a\n    b\n  c\n", postlex=indenter)
    assert (caught.value.line, caught.value.column) == (3, 3)


def test_a_postlexer_that_the_parser_was_not_built_for_is_refused(tmp_path):
    with pytest.raises(ValueError, match="--always-accept _NEWLINE"):
        Pair(tmp_path, LAYOUT).ours.parse(LAID_OUT, postlex=Layout())


def test_the_methods_of_a_loaded_transformer_are_bound_once(tmp_path):
    asked = []

    class Counting:
        def __getattr__(self, name):
            asked.append(name)
            return {"start": len, "NAME": str.upper}.get(name) or object.__getattribute__(
                self, name
            )

    (path := tmp_path / "g.lark").write_text("start: NAME+\nNAME: /[a-z]/")
    parse = lrmix.load(path, transformer=Counting()).parse
    assert parse("ab") == 2
    asked.clear()
    assert (parse("abc"), asked) == (3, [])


def test_a_transformer_that_can_do_nothing_draws_a_warning(tmp_path):
    (path := tmp_path / "g.y").write_text('%language "python"\n%%\ns: "a" { $$ = 1 } ;')
    with pytest.warns(UserWarning, match="transformer is not used.*--actions tree") as caught:
        assert lrmix.load(path).parse("a", transformer=Bare()) == 1
    assert caught[0].filename == __file__


@pytest.mark.parametrize("options", [{}, {"propagate_positions": True}, {"k": 2}], ids=str)
@pytest.mark.parametrize("is_indented", [False, True])
def test_lark_s_classes_made_directly_are_those_made_by_conversion(tmp_path, options, is_indented):
    (path := tmp_path / "g.lark").write_text(
        'start: line+\nline: W+ ";"? _NEWLINE [_INDENT line+ _DEDENT]\nW: /\\w+/\n'
        '_NEWLINE: /(\\n *)+/\n%ignore " "\n%declare _INDENT _DEDENT'
    )
    options = options | {"lark_trees": True, "postlex": PythonIndenter() if is_indented else None}
    direct, converted = (lrmix.load(path, style=style, **options) for style in (None, "fast"))
    tagging = type("Tagging", (lark.Transformer,), {"W": repr, "SEMICOLON": id})()

    def result(module, text, transformer):
        try:
            return view(module.parse(text, transformer=transformer))
        except module.ParseError as error:
            return str(error), error.found, type(error.found), error.expected
        except lark.indenter.DedentError as error:  # before Lark 1.3, its own indenter runs
            return str(error)

    assert hasattr(direct, "use_lark_classes") and not hasattr(converted, "use_lark_classes")
    for text in "a é;\n\n  b\nc\n", "a\n  b\n c\n", "a\n;", "a\n $", "a\n b", "\U00010400\n":
        for transformer in None, tagging:
            assert result(direct, text, transformer) == result(converted, text, transformer)
    sent = pickle.loads(pickle.dumps(direct.parse))
    assert type(sent("a\n").children[0].children[0]) is lark.Token
