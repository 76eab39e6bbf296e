"""Lossless trees: `text()` is the input, and an edit changes just its own part."""

import copy
import pickle
import sys
from random import Random

import lark
import pytest
from lark.indenter import PythonIndenter

import lrmix
from lrmix.cli import main
from lrmix.errors import UsageError
from tests.support.native import grammar_file, native, needs_tools
from tests.support.parsers import DETERMINISTIC, SEARCHING, build, build_of, outcome, standalone

LARK = r"""
?start: item*
?item: NAME | call | "(" item ")" | "[" [_items] "]" -> list
call: "@" NAME "(" [_items] ")" ["!"]
_items: item ("," item)*
NAME: /[a-zé]+/
%ignore /\s+/
%ignore /#[^\n]*\n/
"""
BISON = r"""
%token NAME /[a-zé]+/
%ignore /\s+/
%ignore /#[^\n]*\n/
%%
start: %empty | start item ;
item: NAME | '@' NAME '(' some ')' bang | '(' item ')' | '[' some ']' ;
bang: %empty | '!' ;
some: %empty | items ;
items: item | items ',' item ;
"""
# The lexer skips these comments in a mode.
WITH_MODES = "%x C" + BISON.replace(
    r"%ignore /#[^\n]*\n/",
    r"%ignore '#' {BEGIN(C)} <C> %ignore /./ <C> %ignore /\n/ {BEGIN(INITIAL)}",
)
RECOVERING = BISON + "item: '[' error ']' ;"
BLOCKS = r"""
start: (_NEWLINE | line)*
line: NAME+ ["(" NAME* ")"] (_NEWLINE | ":" _NEWLINE _INDENT line+ _DEDENT)
NAME: /[a-z]+/
COMMENT: /#[^\n]*/
_NEWLINE: (/\r?\n[\t ]*/ | COMMENT)+
%ignore /[ \t]+/
%ignore COMMENT
%declare _INDENT _DEDENT
"""
GAPS = ["", "", " ", "  ", "\n", "\r\n\t", "# a, (b\n", " #\n #é😀\n ", "\N{EM SPACE}"]


def random_item(rng, depth):
    if not depth or rng.random() < 0.3:
        return [rng.choice(["a", "bé", "xyz"])]
    inner = [random_item(rng, depth - 1) for _ in range(rng.randrange(3))]
    listed = [word for item in inner for word in (",", *item)][1:]
    bracketed = ["(", *random_item(rng, depth - 1), ")"]
    call = ["@", "f", "(", *listed, ")", *"!" * rng.randrange(2)]
    return rng.choice([bracketed, ["[", *listed, "]"], call])


def samples(count=60):
    """Yield a text, its tokens, and the ignored text before each and at the end."""
    rng = Random(1)
    for _ in range(count):
        words = [word for _ in range(rng.randrange(3)) for word in random_item(rng, 3)]
        gaps = [rng.choice(GAPS) or " " * word.isalpha() for word in [*words, ""]]
        yield "".join(map(str.__add__, gaps, [*words, ""])), words, gaps


def tokens(tree):
    return [*tree.scan_values(lambda leaf: leaf is not None)]


def check(module, **options):
    for text, words, gaps in samples():
        tree = module.parse(text, **options)
        assert tree.text() == text
        assert [*map(str, tokens(tree))] == words
        assert [*(token.ignored for token in tokens(tree)), tree.trailing] == gaps


def load(grammar, suffix=".lark", **options):
    return lrmix.load(grammar_file(grammar, suffix), lossless=True, **options)


@pytest.fixture(scope="module")
def items():
    return load(LARK, parser="lalr")


@pytest.mark.parametrize("style", DETERMINISTIC + SEARCHING)
def test_every_style_gives_each_token_the_text_before_it(style):
    check(build(BISON, general=True, style=style, lossless=True))


@pytest.mark.parametrize(
    ("grammar", "suffix", "options"),
    [
        (BISON, ".y", {}),
        (BISON, ".y", {"k": 2}),
        (WITH_MODES, ".y", {}),
        (LARK, ".lark", {}),
        (LARK, ".lark", {"parser": "earley"}),
    ],
    ids=["y", "k2", "modes", "lark", "earley"],
)
def test_loaded_and_written_modules(grammar, suffix, options):
    made = build_of(grammar, suffix, lossless=True, **options)
    check(made.module())
    check(standalone(made.source))


@needs_tools
def test_a_native_module():
    module = native(grammar_file(BLOCKS, ".lark"), lossless=True, postlex=PythonIndenter())
    tree = module.parse(" a (#\n b )\n")
    tree.children[0].children[2] = "c"
    assert tree.text() == tree.copy().text() == copy.deepcopy(tree).text() == " a (#\n c )\n"
    with pytest.raises(module.ParseError) as caught:
        module.parse("a )")
    assert pickle.loads(pickle.dumps(caught.value)).found == ")"


def test_the_tree_and_the_errors_are_those_of_keep_all_tokens(items):
    plain = lrmix.load(grammar_file(LARK, ".lark"), parser="lalr", keep_all_tokens=True)
    for text, words, _ in samples():
        assert items.parse(text) == plain.parse(text) or len(words) == 1
        assert outcome(items, text + ", a") == outcome(plain, text + ", a")
    assert items.parse(" a ") == lrmix.Tree("start", ["a"])  # a token could not have `trailing`


def test_no_construct_of_lark_s_notation_hides_a_token(tmp_path):
    (tmp_path / "other.lark").write_text('pair: "<" _inner+ ">"\n_inner: "-" | _BAR\n_BAR: "|"')
    (path := tmp_path / "g.lark").write_text(
        'start: pair _list{"x"} "y"~52 more\n_list{item}: item ("," item)*\n?more: "m"\n'
        '%extend more: "(" more ")"\n%import .other.pair\n%ignore " "'
    )
    text = "< - | > x , x" + " y" * 52 + " ( m ) "
    assert build(path, general=True, lossless=True).parse(text).text() == text


def test_positions_are_kept():
    module = load(LARK, parser="lalr", propagate_positions=True)
    tree = copy.deepcopy(module.parse("\n [a ]#\n"))
    assert (tree.meta.line, tree.meta.end_pos, tree.text()) == (2, 6, "\n [a ]#\n")


def test_every_parse_of_an_ambiguous_text_has_all_of_it():
    module = build("%ignore /\\s/\n%%\ns: s s | 'a' ;", general=True, style="gll", lossless=True)
    assert [tree.text() for tree in [*module.parse_all(" a a  a ")]] == [" a a  a "] * 2


def test_what_an_error_rule_discards_is_ignored_text():
    errors, text = [], "a [b ? , ( ] c "
    tree = load(RECOVERING, ".y").parse(text, on_error=errors.append)
    assert (tree.text(), len(errors), tokens(tree)[2].ignored) == (text, 1, "b ? , ( ")


def random_block(rng, margin, depth):
    def end():
        return rng.choice(["", " ", " # c", "\n", "\n  # c", "\r"]) + "\n"

    lines = []
    for _ in range(rng.randint(1, 3)):
        inside = "".join(rng.choices([" x", "\n", "\n\t ", " # c\n", " "], k=rng.randrange(5)))
        lines.append(margin + "a b" + f"({inside})" * rng.randrange(2))
        if depth and rng.random() < 0.5:
            lines += ":", end(), random_block(rng, margin + "  ", depth - 1)
        else:
            lines.append(end())
    return "".join(lines)


class OwnIndenter(PythonIndenter):
    def process(self, stream):
        return super().process(stream)


@pytest.mark.parametrize("make", [lrmix.load, pytest.param(native, marks=needs_tools)])
def test_behind_an_indenter_the_lexer_s_notes_agree_with_the_walk(make):
    module = make(grammar_file(BLOCKS, ".lark"), lossless=True, postlex=PythonIndenter())
    rng = Random(2)
    for _ in range(100):
        text = "# c\n" * rng.randrange(2) + random_block(rng, "", 3)
        noted, walked = module.parse(text), module.parse(text, postlex=OwnIndenter())
        assert noted.text() == walked.text() == text and noted == walked
        assert [t.ignored for t in tokens(noted)] == [t.ignored for t in tokens(walked)]


@pytest.mark.parametrize(
    ("grammar", "suffix", "options"),
    [(LARK, ".lark", {}), (WITH_MODES, ".y", {}), (BLOCKS, ".lark", {"postlex": PythonIndenter()})],
    ids=["lark", "modes", "indented"],
)
def test_after_a_repair_any_text_comes_back(grammar, suffix, options):
    module, rng, inserted = load(grammar, suffix, tolerant=True, **options), Random(4), 0
    for _ in range(200):
        text = "".join(rng.choices([*"aa()[],@!:?#\0", "\n  ", *GAPS], k=rng.randrange(14)))
        result = module.parse_tolerant(text)
        tree, errors = pickle.loads(pickle.dumps((result.value, result.errors)))
        assert result.value.text() == tree.text() == text
        assert bool(errors) == (outcome(module, text)[0] == "error")
        inserted += any(hasattr(token, "inserted") for token in tokens(tree))
    assert inserted > 20


def test_updating_an_inserted_token_writes_the_repair_down():
    tree = load(LARK, tolerant=True).parse_tolerant("(a #\n").value
    tree.children[-1] = tree.children[-1].update()
    assert tree.text() == "(a) #\n"


def places(tree):
    for node in tree.iter_subtrees():
        yield from ((node, n) for n, child in enumerate(node.children) if child is not None)


def test_a_replacement_changes_just_its_own_part(items):
    rng, other = Random(3), items.parse("x  [ y #\n]").children[1]
    for text, words, _ in samples(150):
        tree = items.parse(text)
        if not words:
            continue
        node, place = rng.choice([*places(tree)])
        old = node.children[place]
        own = tokens(lrmix.Tree("", [old]))
        before, after = text[: own[0].start_pos], text[own[-1].end_pos :]
        assert before + old.text() + after == text
        for new, written in [
            ("new", "new"),
            (own[-1].update(value=7), "7"),
            (other, "[ y #\n]"),
            (items.parse(" #\n z "), " #\n z "),
            (lrmix.Tree("wrapped", ["<", old, ">"]), f"<{old.text()}>"),
            (old, old.text()),
        ]:
            node.children[place] = new
            assert tree.text() == before + written + after
            assert pickle.loads(pickle.dumps(tree)).text() == before + written + after


def test_all_tokens_can_be_replaced_at_once(items):
    for text, _, _ in samples():
        tree = items.parse(text := text.replace("# a, (b", "#").replace("#é", "#"))
        for node in [*tree.iter_subtrees()]:
            node.children = [c.upper() if isinstance(c, str) else c for c in node.children]
        assert tree.text() == tree.copy().text() == text.upper()


def test_a_child_that_is_moved_or_deleted_takes_its_ignored_text_along(items):
    tree = items.parse("#1\nb #2\na #3\nc #end\n")
    tree.children.sort()
    assert tree.text() == " #2\na#1\nb #3\nc #end\n"
    del tree.children[1]
    tree.children.append(" d")
    tree.children[0].ignored, tree.children[1].value, tree.trailing = "", "C", "\n"
    assert tree.text() == "a #3\nC d\n"


def test_a_sibling_that_stands_twice_is_a_replacement(items):
    tree = items.parse("#1\na #2\nb")
    tree.children[0] = tree.children[1]
    assert tree.text() == "#1\nb #2\nb"


def test_ignored_text_that_was_assigned_wins_over_that_of_the_place(items):
    tree = items.parse("a #\n b")
    tree.children[1] = new = tree.children[1].update(value="c")
    new.ignored = "\t"
    assert tree.text() == "a\tc"


def test_text_of_takes_what_a_transformer_has_made(items):
    class Upper(lark.Transformer):
        def NAME(self, token):
            return token.update(value=token.upper())

    assert items.text_of(Upper().transform(items.parse(" [a, b] #\n"))) == " [A, B] #\n"


def test_a_deep_tree_takes_no_recursion(items):
    text = "[ " * 5000 + "]" * 5000
    assert pickle.loads(pickle.dumps(items.parse(text))).text() == text


def test_a_pickled_token_brings_only_its_own_text(items):
    data = pickle.dumps(items.parse("far #\n near").children[1])
    assert b"far" not in data and pickle.loads(data).ignored == " #\n "


def test_the_command_writes_a_module_whose_trees_can_be_pickled(tmp_path, monkeypatch):
    output = tmp_path / "written.py"
    arguments = [str(grammar_file(BLOCKS, ".lark")), "--lossless", "--indent", "-o", str(output)]
    assert main(["specialize", *arguments]) == 0
    monkeypatch.setitem(sys.modules, "standalone", module := standalone(output.read_text()))
    text = "a: # c\n  b (x\n y)\n"
    assert pickle.loads(pickle.dumps(module.parse(text))).text() == text
    assert "text_of" in module.__all__


def test_a_module_that_has_not_asked_has_none_of_it():
    made = build_of(BISON)
    assert "ossless" not in made.source and "text_of" not in made.source
    assert not hasattr(made.module().parse("a"), "text")


@pytest.mark.parametrize(
    ("options", "name"),
    [
        ({"actions": "none"}, "actions=none"),
        ({"lark_trees": True}, "lark_trees"),
        ({"tree_class": lark.Tree}, "tree_class"),
        ({"transformer": lark.Transformer()}, "transformer"),
        ({"parser": "earley", "ambiguity": "explicit"}, "ambiguity=explicit"),
    ],
)
def test_what_cannot_be_lossless_is_refused_by_name(options, name):
    with pytest.raises(UsageError, match=f"lossless does not go with {name}"):
        load(LARK, **options)


def test_a_transformer_for_one_parse_is_refused(items):
    with pytest.raises(ValueError, match="takes no transformer"):
        items.parse("a", transformer=lark.Transformer())
