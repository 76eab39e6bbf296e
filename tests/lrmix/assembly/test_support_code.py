"""The support code of a written module is specialized to its grammar, and has nothing idle."""

import ast
import builtins
import copy
import dis
import pickle
import random
import sys
from types import SimpleNamespace
from typing import get_origin

import pytest

from lrmix.building.assembly.folding import fold
from lrmix.building.assembly.names import globals_of
from tests.support.parsers import EXAMPLES, build_of, outcome, standalone


@pytest.fixture(scope="module")
def g1():
    return build_of(EXAMPLES / "g1.y", actions="none").source


def test_a_recognizer_for_g1_is_short(g1):
    assert g1.count("\n") < 2000


class Passing:
    def process(self, tokens):
        return tokens


def use_parser(module):
    """Every kind of input and every option, on good text and bad."""
    wide, long = "\N{EM SPACE}", ("()" + " " * 100) * 700
    for text in ("() ( )", "(" * 900 + ")" * 900, long, f"({wide}( {wide}))", "()?", "(!", "("):
        for options in ({}, {"postlex": Passing()}, {"max_depth": 50}):
            outcome(module, text, **options)
    assert outcome(module, "())")[:3] == ("error", 1, 3)
    for pairs in ([("l", 0), ("r", 0)], [("l", 0)] * 300):
        outcome(module, pairs, start="S")
        outcome(module, pairs, max_depth=50)
        outcome(module, iter(pairs))
    with pytest.warns(UserWarning, match="transformer is not used"):
        module.parse("()", transformer=object())
    with pytest.raises(TypeError, match="keyword argument 'other'"):
        module.parse("()", other=1)
    with pytest.raises(ValueError, match="--always-accept _NEWLINE"):
        module.parse("()", postlex=eval(repr(module.Indenter()), vars(module)))
    assert pickle.loads(pickle.dumps(module.parse))("()") is None


def use_classes(module):
    with pytest.raises(module.ParseError) as caught:
        module.parse("())")
    token = copy.copy(caught.value.found.update(value=1))
    token.value = (token.end_line, token.end_column, str(caught.value))
    assert token != "(" and repr(token) and not isinstance(token, int)
    tree = module.Tree("a", [module.Tree("b", []), token])
    assert tree.meta.empty and copy.deepcopy(tree) == tree.copy() and hash(tree) and repr(tree)
    assert [*tree.find_data("b"), *tree.find_token("r")] == tree.children
    assert [*tree.iter_subtrees_topdown()] and tree.pretty()
    tree.set("c", [])


def test_a_recognizer_for_g1_holds_nothing_that_it_cannot_run(g1, monkeypatch):
    """Its public interface alone calls every function, and so reads every other global."""
    called = set()
    earlier = sys.getprofile()
    sys.setprofile(lambda frame, event, _: called.add(frame.f_code))
    try:
        monkeypatch.setitem(sys.modules, "standalone", module := standalone(g1))
        use_parser(module)
        use_classes(module)
    finally:
        sys.setprofile(earlier)
    ran = [code for code in called if code.co_filename == "<standalone>"]
    starts = {code.co_firstlineno for code in ran}
    functions = [node for node in ast.walk(ast.parse(g1)) if isinstance(node, ast.FunctionDef)]
    idle = [f.name for f in functions if (f.decorator_list or [f])[0].lineno not in starts]
    assert len(functions) > 100 and idle == []

    read = {name for code in ran for name in globals_read(code)}
    types = {name for name, value in vars(module).items() if is_for_annotations(value)}
    assert globals_of(g1).bound - read - types <= {*module.__all__, "Indenter", "__all__"}


def is_for_annotations(value):
    return get_origin(value) or getattr(value, "__module__", "") in ("typing", "collections.abc")


def globals_read(code):
    steps = dis.get_instructions(code)
    return (step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"))


@pytest.mark.parametrize("style", ["fast", "typed"])
def test_a_bare_module_has_only_its_own_few_classes(style):
    source = build_of(EXAMPLES / "g1.y", actions="none", bare=True, style=style).source
    classes = [node.name for node in ast.parse(source).body if isinstance(node, ast.ClassDef)]
    assert classes.count("ParseError") == 1 and {"Token", "Language"}.isdisjoint(classes)


STEERING = """
%language "python"
%locations
%parse-param {log}
%%
s: %empty | s 'a' ';' { log.append(@2.first_column) } | s error ';' { yyerrok }
 | s 'b' { yyclearin; log.append(YYRECOVERING()) } | s 'c' { YYERROR } ;
"""
AMBIGUOUS = "%%\ns: s s | 'a' | 'b' ';' ;"
SETTINGS = [
    (STEERING, {}),
    (STEERING, {"style": "cps", "k": 2, "push": True}),
    (STEERING.replace("%locations", "%glr-parser %locations"), {}),
    (AMBIGUOUS, {"style": "direct"}),
    (AMBIGUOUS, {"style": "nondeterministic"}),
    (AMBIGUOUS, {"style": "gll"}),
]


@pytest.mark.parametrize(("grammar", "options"), SETTINGS)
def test_a_written_module_does_what_the_whole_run_time_does(grammar, options):
    build = build_of(grammar, **options)
    bound, mentioned = globals_of(build.source)
    assert mentioned - bound - {*vars(builtins)} == set()

    def observe(module, given):
        log = []
        extra = {"log": log} if "%parse-param" in grammar else {}
        return outcome(module, given, on_error=lambda e: log.append(str(e)), **extra), log

    written, loaded, rng = standalone(build.source), build.module(), random.Random(1)
    for _ in range(150):
        text = "".join(rng.choices("aaabc;;?", k=rng.randrange(7)))
        for form in (str, lambda t: [*zip(t, t, strict=True)], lambda t: zip(t, t, strict=True)):
            assert observe(written, form(text)) == observe(loaded, form(text)), text


def test_folding_keeps_comments_and_layout():
    source = """
class Lexer:
    def f(self, run):
        # Gone with its branch.
        if self.bulk and run.ready:
            return 1
        elif run.k > 1:
            return 2
        else:
            # It stays.
            x = (run.lexer.bulk or "a") if run.other.bulk else 3
        for _ in x:
            if not run.k:
                x += "b"
        if run.k == 1:
            return x  # So does this.
        return 4
"""
    assert (
        fold(source, {"k": 1, "lexer.bulk": None})
        == """
class Lexer:
    def f(self, run):
        # It stays.
        x = ("a") if run.other.bulk else 3
        for _ in x:
            pass
        return x  # So does this.
"""
    )


def test_a_variable_is_no_fact_just_by_its_name():
    source = "def f(run):\n    k = {}\n    return 0 if k == 1 else 2"
    assert fold(source.format("run.k"), {"k": 1}).endswith("return 0")
    assert fold(source.format("run.size"), {"k": 1}) == source.format("run.size")
    source = "def f(origins: {}):\n    return 1 if origins else 2"
    assert fold(source.format("Origins | None"), {"origins": None}).endswith("return 2")
    assert fold(source.format("list"), {"origins": None}) == source.format("list")


def test_a_generator_stays_one():
    with pytest.raises(ValueError, match="must have a `yield`"):
        fold("def f(run):\n    if run.k > 1:\n        yield", {"k": 1})


def random_expression(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(
            ["o.yes", "o.no", "o.k > 1", "o.no is None", "x", "y", "note(x)", "(z := y)"]
        )
    a, b, c = (random_expression(rng, depth - 1) for _ in range(3))
    forms = [f"{a} and {b}", f"{a} or {b} or {c}", f"not {a}", f"{a} if {b} else {c}"]
    return f"({rng.choice(forms)})"


def random_block(rng, depth, margin="    "):
    lines = []
    for _ in range(rng.randint(1, 2)):
        if depth and rng.random() < 0.7:
            heads = ["if {}:", *["elif {}:"] * rng.randrange(3), *["else:"] * rng.randrange(2)]
            for head in heads:
                lines.append(margin + head.format(random_expression(rng, 2)))
                lines += random_block(rng, depth - 1, margin + "    ")
        else:
            lines.append(
                margin + rng.choice(["note({})", "return {}"]).format(random_expression(rng, 2))
            )
    return lines


def test_folding_keeps_what_random_functions_do():
    facts, rng, saved = {"yes": 2, "no": None, "k": 1}, random.Random(2), 0

    def behaviour(source):
        notes = []
        exec(
            source, names := {"o": SimpleNamespace(**facts), "note": lambda v: notes.append(v) or v}
        )
        return [names["f"](x, y) for x in (0, "x") for y in ("", "y")], notes

    for _ in range(150):
        source = "\n".join(["def f(x, y):", *random_block(rng, 2)])
        folded = fold(source, facts)
        assert behaviour(folded) == behaviour(source), source
        saved += len(source) - len(folded)
    assert saved > 10_000
