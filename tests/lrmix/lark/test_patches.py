"""A program that patches or subclasses Lark, or brings another Lark, gets that Lark's results."""

import functools
import importlib
import pkgutil
import re
import shutil
import types
from unittest import mock

import lark
import pytest
from lark import Token, Tree
from lark.indenter import PythonIndenter

import lrmix.lark
from checks.lark_random import outcome, view
from tests.support.processes import python

PAIRS = 'start: pair+\n?pair: W "=" W | "(" pair ")"\nW: /\\w/\n%ignore " "'
TEXT = "a=b (c=d)"


@pytest.fixture(params=["never", "now"])
def tier(request, monkeypatch):
    monkeypatch.setenv("LRMIX_SPECIALIZE", request.param)


def logging_patch(path, log):
    """A patch that passes for the function which it wraps."""
    module, owner, name = f"lark.{path}".rsplit(".", 2)
    kind = getattr(importlib.import_module(module), owner)
    real = getattr(kind, name)

    @functools.wraps(real)
    def spy(*arguments, **keywords):
        log.append(name)
        return real(*arguments, **keywords)

    return mock.patch.object(kind, name, spy)


@pytest.mark.usefixtures("tier")
@pytest.mark.parametrize("is_early", [True, False])
@pytest.mark.parametrize(
    ("path", "parser"),
    [
        *((path, "lalr") for path in ("tree.Tree.__init__", "tree.Meta.__init__")),
        *((path, "lalr") for path in ("lexer.Token.__new__", "lexer.LineCounter.feed")),
        ("lexer.BasicLexer.next_token", "lalr"),
        ("parsers.lalr_parser_state.ParserState.feed_token", "lalr"),
        ("parse_tree_builder.PropagatePositions.__call__", "lalr"),
        ("parsers.earley.Parser.predict_and_complete", "earley"),
        ("tree.Tree.__init__", "earley"),
    ],
)
def test_a_patch_to_the_engine_is_heeded(path, parser, is_early):
    def calls(module):
        log, options = [], {"parser": parser, "propagate_positions": True}
        made = None if is_early else module.Lark(PAIRS, **options)
        with logging_patch(path, log):
            made = made or module.Lark(PAIRS, **options)
            log.clear()
            tree = made.parse(TEXT)
        return made, (len(log), view(tree))

    (_, expected), (ours, found) = calls(lark), calls(lrmix.lark)
    assert (
        found == expected
        and found[0]
        and path.partition(".")[2].split(".")[-1] in ours.fallback_reason
    )


@pytest.mark.usefixtures("tier")
def test_patches_to_the_indenter_and_to_the_default_method():
    grammar = "start: (/a/ _NEWLINE)+\n_NEWLINE: /\\n/\n%declare _INDENT _DEDENT"
    parser, log = lrmix.lark.Lark(grammar, parser="lalr", postlex=PythonIndenter()), []
    with logging_patch("indenter.Indenter.handle_NL", log):
        parser.parse("a\na\n")
    with logging_patch("visitors.Transformer.__default__", log):
        lrmix.lark.Lark(PAIRS, parser="lalr", transformer=lark.Transformer()).parse("a=b")
    assert log[:2] == ["handle_NL"] * 2 and log[-1] == "__default__"


def change_callbacks(parser):
    parser._callbacks.update(dict.fromkeys(parser.rules[:1], len))


def change_lexer(parser):
    for lexer in parser.parser.lexer.lexers.values():
        lexer.user_callbacks = {"W": lambda token: token.update(value="?")}


def change_table(parser):
    for row in parser.parser.parser.parser.parse_table.states.values():
        row.pop("LPAR", None)


@pytest.mark.usefixtures("tier")
@pytest.mark.parametrize("change", [change_callbacks, change_lexer, change_table])
def test_a_change_to_one_parser_is_heeded(change):
    def result(module, change):
        change(parser := module.Lark(PAIRS, parser="lalr"))
        return outcome(lambda: parser.parse(TEXT), [])

    assert result(lrmix.lark, change) == result(lark, change) != result(lark, id)


@pytest.mark.usefixtures("tier")
def test_subclasses_of_lark():
    def results(base):
        class Renaming(base):
            def _build_parser(self):
                self.rules[-1].alias = self.rules[0].alias = "renamed"
                return super()._build_parser()

        class Counting(base):
            def _prepare_callbacks(self):
                super()._prepare_callbacks()
                change_callbacks(self)

        base(PAIRS, parser="lalr")
        return [view(kind(PAIRS, parser="lalr").parse(TEXT)) for kind in (Renaming, Counting)]

    assert results(lrmix.lark.Lark) == results(lark.Lark)


@pytest.mark.usefixtures("tier")
@pytest.mark.parametrize("parser", ["lalr", "earley"])
def test_a_node_s_place_is_its_own(parser):
    tree = lrmix.lark.Lark(PAIRS, parser=parser, propagate_positions=True).parse(TEXT)
    tree.children[0].children[0].start_pos = 100
    tree.children[1]._meta = lark.tree.Meta()
    del tree.meta.line
    assert type(tree.meta) is lark.tree.Meta and not hasattr(tree.meta, "line")
    assert (tree.meta.start_pos, tree.meta.end_pos) == (0, len(TEXT))


def sample():
    return Tree("s", [Tree("a", [Token("X", "1")]), Tree("b", []), Tree("a", [Token("X", "2")])])


WALKS = [
    *(
        f"Transformer{kind}.transform"
        for kind in ("", "_InPlace", "_InPlaceRecursive", "_NonRecursive")
    ),
    *("Visitor.visit", "Visitor.visit_topdown", "Interpreter.visit"),
]
STEPS = [
    f"visitors.{owner}.{name}"
    for owner in (
        "Transformer",
        "Transformer_InPlace",
        "VisitorBase",
        "Visitor",
        "Interpreter",
        "_VArgsWrapper",
    )
    for name, member in vars(getattr(lark.visitors, owner)).items()
    if isinstance(member, types.FunctionType)
] + [f"tree.Tree.{name}" for name in ("__init__", "iter_subtrees", "iter_subtrees_topdown")]


@pytest.mark.parametrize("walk", WALKS)
def test_a_patch_to_any_step_of_a_walk_is_heeded(walk):
    def calls(module, step):
        name, method = walk.split(".")
        members = {"b": lark.v_args(inline=True)(lambda self, *_: "b")}
        visitor, tree, log = type("User", (getattr(module, name),), members)(), sample(), []
        with logging_patch(step, log):
            result = getattr(visitor, method)(tree)
        return view(result), len(log)

    for step in STEPS:
        assert calls(lrmix.lark.visitors, step) == calls(lark.visitors, step), step


@pytest.mark.parametrize("walk", WALKS)
@pytest.mark.parametrize("where", ["instance", "class", "base", "new class"])
def test_a_change_in_the_middle_of_a_walk_is_heeded(walk, where):
    def calls(module, name):
        log, (base_name, method) = [], walk.split(".")
        base = type("Base", (getattr(module, base_name),), {})

        def new(*_):
            log.append(name)
            return (lambda *_: []) if name == "__getattr__" else []

        def b(self, *_):
            if where == "new class":
                self.__class__ = type("Other", (type(self),), {name: new})
            else:
                setattr({"instance": self, "class": type(self), "base": base}[where], name, new)

        return view(getattr(type("User", (base,), {"b": b})(), method)(sample())), log

    hooks = "__default__", "__default_token__", "_call_userfunc", "_call_userfunc_token"
    for name in (
        "a",
        "X",
        *hooks,
        "_transform_tree",
        "_transform_children",
        "_visit_tree",
        "__getattr__",
    ):
        assert calls(lrmix.lark.visitors, name) == calls(lark.visitors, name), name


def test_a_base_class_is_not_known_by_its_module():
    space = {"Base": lrmix.lark.visitors.Interpreter}
    exec("class Middle(Base):\n def a(self, tree): return 'A'", space)
    assert type("User", (space["Middle"],), {})().visit(sample()) == ["A", [], "A"]


def test_lark_s_visitors_are_instances_of_ours():
    ours = lrmix.lark
    made = ours.ast_utils.create_transformer(types.ModuleType("nodes"))
    assert isinstance(made, ours.Transformer) and not isinstance(
        made, ours.Transformer_NonRecursive
    )
    assert issubclass(ours.visitors.InlineTransformer, ours.Transformer)
    assert isinstance(lark.Visitor(), ours.Visitor) and not isinstance(
        lark.Visitor(), ours.Transformer
    )
    assert not isinstance(made, type("User", (ours.Transformer,), {}))


def test_every_module_of_lark_is_there():
    names = [
        each.name for each in pkgutil.walk_packages(lark.__path__, "lark.") if "__" not in each.name
    ]
    for name in set(names) - {"lark.lark", "lark.visitors", "lark.tools.nearley"}:
        assert importlib.import_module(f"lrmix.{name}") is importlib.import_module(name)
    module = importlib.import_module("lrmix.lark.lark")
    assert (module.Lark, module.PostLex) == (lrmix.lark.Lark, lark.lark.PostLex) and len(names) > 25
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("lrmix.lark.nothing")


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        (r"\b(_build_parser|_call_userfunc|_VArgsWrapper|_Parser)\b", r"\g<1>2", "differs"),
        (r"(__version__: str = ).*", r'\1"1.9.0"', "this is 1.9.0"),
        (
            "class Lark\\(Serialize\\):",
            "\\g<0>\n    __class_getitem__ = scan = classmethod(id)",
            "differs",
        ),
    ],
)
def test_another_lark_parses_itself_and_says_so_once(tmp_path, old, new, reason):
    copy = shutil.copytree(
        lark.__path__[0], tmp_path / "lark", ignore=shutil.ignore_patterns("*.pyc")
    )
    for file in copy.rglob("*.py"):
        file.write_text(re.sub(old, new, file.read_text("utf-8")), "utf-8")
    program = (
        "from lrmix.lark import *\n"
        "made = [Lark('start: /a/', parser=name) for name in ('lalr', 'earley')]\n"
        "class User(Transformer): start = v_args(inline=True)(lambda _, a: a * 2)\n"
        "print(*(User().transform(parser.parse('a')) for parser in made), end=' ')\n"
        "print(made[1].is_specialized, made[1].fallback_reason)"
    )
    done = python("-c", program, before=[tmp_path])
    assert done.stdout.startswith("aa aa False ") and reason in done.stdout
    assert done.stderr.count("Lark's own engine") == len(done.stderr.splitlines()) == 1
