"""Every released name, parameter and flag is still there. interface*.json list them."""

import argparse
import inspect
import json
import typing
from importlib import import_module
from pathlib import Path

import pytest

import lrmix
from lrmix.cli import argument_parser
from tests.released.conftest import STORED

RELEASED = {}  # for each name or flag, its form in each release that has it
for file in sorted(Path(__file__).parent.glob("interface*.json")):
    for key, form in json.loads(file.read_text()).items():
        RELEASED.setdefault(key, []).append(form)
NAMES = [key for key in RELEASED if ":" in key]
FLAGS = [(key, form) for key in RELEASED if ":" not in key for form in RELEASED[key]]


def accepts_calls_of(function, released):
    """Binds the least and the most that a call could give, by position and by name."""
    signature = inspect.signature(function)
    for optional_too in (False, True):
        given = [(name, kind) for name, kind, optional in released if optional_too or not optional]
        places = [name for name, kind in given if kind.startswith("POSITIONAL")]
        keywords = {name: name for name, kind in given if kind == "KEYWORD_ONLY"}
        assert [*signature.bind(*places, **keywords).arguments][: len(places)] == places
        signature.bind(**{name: name for name, kind in given if "KEYWORD" in kind.split("VAR")[0]})
    kinds = {parameter.kind.name for parameter in signature.parameters.values()}
    assert {kind for _, kind, _ in released if kind.startswith("VAR")} <= kinds


@pytest.mark.parametrize("path", NAMES)
def test_a_name(path):
    module, name = path.split(":")
    value = getattr(import_module(module), name)
    for released in RELEASED[path]:
        if released is not None and not typing.get_origin(value):  # 3.14 cannot call a union
            accepts_calls_of(value, released)


def test_the_check_notices_a_changed_signature():
    released = [["text", "POSITIONAL_OR_KEYWORD", False], ["start", "POSITIONAL_OR_KEYWORD", True]]
    accepts_calls_of(lambda text, start=0, more=0: None, released)
    for changed in (lambda text: 0, lambda text, start: 0, lambda text, new=0, start=0: 0):
        with pytest.raises((TypeError, AssertionError)):
            accepts_calls_of(changed, released)


def test_every_flag():
    actions = argument_parser()._actions
    (commands,) = (action for action in actions if isinstance(action, argparse._SubParsersAction))
    for key, (count, choices) in FLAGS:
        command, flag = key.split()
        action = commands.choices[command]._option_string_actions[flag]
        assert action.nargs == count, key
        assert action.choices is None or set(choices) <= set(action.choices), key


@pytest.mark.parametrize(
    ("style", "searches"),
    [
        *((style, ()) for style in ("fast", "direct", "imperative", "cps", "stack", "typed")),
        ("nondeterministic", ("parse_all",)),
        ("gll", ("parse_all", "count_parses")),
    ],
)
def test_what_a_module_offers(style, searches, tmp_path):
    (path := tmp_path / "list.y").write_text("%%\nlist: 'a' | list 'a' ;")
    module = lrmix.load(path, style=style)
    options = {"on_error": None, "max_depth": 100, "transformer": None}
    tree = module.parse("aa", "list", postlex=None, **options)
    assert isinstance(tree, module.Tree) and module.Tree is lrmix.Tree
    assert module.parse_tokens(pairs=[("a", "a")] * 2, start="list", **options) == tree
    assert module.parse(text="aa", start="list", **{"first": True} if searches else {}) == tree
    assert all(getattr(module, name)("aa") for name in searches)
    with pytest.raises(lrmix.ParseError) as caught:
        module.parse("a\nb")
    error = caught.value
    assert (error.line, error.column, error.expected) == (1, 2, ("$end", "a"))
    assert isinstance(error.found, module.Token) and error.message and error.excerpt


def test_the_keywords_of_load_and_what_a_tree_offers(tmp_path):
    (path := tmp_path / "words.lark").write_text('top: WORD [WORD] "."\nWORD: /[a-z]+/\n')
    tree = lrmix.load(
        path,
        style="fast",
        method="lalr",
        k=1,
        start=["top"],
        native=False,
        actions="tree",
        max_states=100,
        encoding="utf-8",
        cache=False,
        parser="lalr",
        lexer="basic",
        maybe_placeholders=False,
        keep_all_tokens=True,
        propagate_positions=True,
        g_regex_flags=2,
        priority="invert",
        import_paths=[tmp_path],
        postlex=None,
        transformer=None,
        tree_class=None,
        lark_trees=False,
        max_expansion=10,
    ).parse("Ab.")
    assert (tree.data, tree.children, tree.meta.end_column) == ("top", ["Ab", "."], 4)
    assert [*tree.iter_subtrees(), *tree.iter_subtrees_topdown()] == [tree, tree]
    assert [*tree.find_data("top"), *tree.find_pred(bool), tree.copy()] == [tree] * 3
    assert [*tree.find_token("WORD")] == [*tree.scan_values(str.isalpha)] == ["Ab"]
    token = tree.children[0].update(type="NAME", value=1)
    assert (token.type, token.value, token.line, token.column, token.end_pos) == (
        "NAME",
        1,
        1,
        1,
        2,
    )
    tree.set("other", [])
    assert tree.pretty() == "other\n"


def test_stored_grammar_files():
    assert lrmix.load(STORED / "json.y").parse('{"a": [1, null]}') == {"a": [1, None]}
    errors = []
    calculator = lrmix.load(STORED / "calculator.y")
    assert calculator.parse("1 + 2 * 3\n1 +\nsqrt(16)\n", on_error=errors.append) == [7, 4]
    assert [error.line for error in errors] == [2]
