"""The grammar's names and ours never capture each other, and its text never becomes code."""

import builtins
import keyword
from collections import Counter

import pytest

from general_parsers.theory.grammar import GrammarError
from lrmix.building.assembly.names import rename_globals
from lrmix.building.generators import support_modules
from lrmix.styles import STYLES, find_style
from tests.support.parsers import DETERMINISTIC, SEARCHING, build, build_of, outcome, standalone

SUPPORT = support_modules(find_style(name).entry.__module__ for name in STYLES)


def all_forms(grammar, **options):
    made = build_of(grammar, **options)
    return standalone(made.source), made.module(), made.general_module()


def test_the_support_modules_can_share_one_namespace():
    imports = {pair for part in SUPPORT for pair in part.imports}
    names = Counter(name or module for module, name in imports)
    names.update(name for part in SUPPORT for name in part.defines)
    assert [name for name, times in names.items() if times > 1] == []


@pytest.mark.parametrize("style", DETERMINISTIC + SEARCHING)
def test_a_prologue_may_bind_every_name_that_we_use(style):
    rules = "%%\ns: '(' s ')' { $$ = $2 } | 'o' { $$ = ACTION } | error ;"
    plain = build_of(rules.replace("ACTION", "0"), style=style, actions="python")
    names = {*vars(standalone(plain.source)), *vars(builtins), "run", "value", "inp", "v1"}
    names = sorted(name for name in names if name[0] != "_" and not keyword.iskeyword(name))
    prologue = "".join(f"{name} = {name!r}\n" for name in names)
    grammar = f"%{{\n{prologue}%}}\n" + rules.replace("ACTION", f"[{', '.join(names)}]")
    for module in all_forms(grammar, style=style, actions="python"):
        assert module.parse("(" * 1500 + "o" + ")" * 1500) == names
        assert outcome(module, "(o") == ("error", 1, 3, "", (")",))


def test_an_action_does_not_see_our_names():
    for module in all_forms("s: 'a' { $$ = Run } | 'b' { $$ = scan } ;", actions="python"):
        for text in "ab":
            with pytest.raises(NameError):
                module.parse(text)


def test_the_grammar_s_code_may_use_the_interface():
    grammar = """
        %{ class Mine(ParseError): pass %}
        %%
        s: 'a' { $$ = Tree("made", [parse("b")]) } | 'b' { $$ = Mine } ;
        %%
        first = parse("a")
    """
    for module in all_forms(grammar, actions="python"):
        assert module.first == module.Tree("made", [module.Mine])


def test_star_and_future_imports():
    grammar = """
        %{
        from __future__ import annotations
        from ast import *
        from os import *
        from operator import *
        def undefined(x: Nowhere): pass
        %}
        %%
        s: 'a' { $$ = abs.__module__ } ;
    """
    for module in all_forms(grammar, actions="python"):
        assert module.parse("a") == "_operator"
        assert outcome(module, "b")[0] == "error"
    with pytest.raises(GrammarError, match="belong in the prologue"):
        build("%%\ns: 'a' ;\n%%\nfrom ast import *\n", actions="python")


@pytest.mark.parametrize("style", DETERMINISTIC + SEARCHING)
def test_names_and_terminals_stay_text(style, tmp_path):
    path = tmp_path / "coding: hex '''\"\"\"\nimport nowhere\\.y"
    path.write_text(
        r"""
        %%
        class: parse "\"\"\"" len { $$ = [$1, $2, $3] } ;
        parse: "'''\nimport nowhere\r" | "\\" ;
        len  : "{é}\f#" | None ; None: "%s" ;
        """,
        encoding="utf-8",
    )
    words = ["'''\nimport nowhere\r", '"""', "{é}\f#"]
    for module in all_forms(path, style=style, actions="python"):
        assert module.parse("".join(words)) == words
        assert outcome(module, '\\"""')[4] == ("%s", words[2])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("x = 1  # gone\ny = 2  # kept", "z = 1\ny = 2  # kept"),
        ("import x; from a import x", "import x as z\nfrom a import x as z"),
        ("def f(x=x): return g(x=x).x", "def f(x=z):\n    return g(x=x).x"),
        ("def f():\n global x\n x = 1", "def f():\n    global z\n    z = 1"),
        ("class x:\n x = 1\n f = lambda: x", "class z:\n    x = 1\n    f = lambda: z"),
        ("[x for x in x], [x for y in y]", "([x for x in z], [z for y in y])"),
    ],
)
def test_only_global_names_are_renamed(before, after):
    assert rename_globals(before, {"x": "z"}).strip().replace("lambda :", "lambda:") == after
