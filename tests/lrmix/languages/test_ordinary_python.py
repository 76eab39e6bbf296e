"""An action does what the same Python does in a function, however the parser is made."""

import sys
import warnings
from types import ModuleType

import pytest

from general_parsers.theory.grammar import GrammarError
from lrmix.building.pipeline import Build
from lrmix.options import Options
from specializer.core.snippets import facts_of
from tests.support.command_line import lrmix
from tests.support.native import grammar_file, native, needs_tools
from tests.support.parsers import build, build_of, standalone

pytestmark = pytest.mark.filterwarnings("error")

PROLOGUE = """
import builtins, elsewhere
from builtins import eval as work_out
from elsewhere import here, filled
mine, TABLE, result, v1, text, runs = vars, {"e": eval}, "r", "v", "t", []
"""
ELSEWHERE = """
import sys
here = locals
def filled(template): return template.format(**sys._getframe(1).f_locals)
class Frame:
    def query(self, name): return sys._getframe(1).f_locals[name]
"""


def chain(count, arm="$$ = {}"):
    arms = (f"if x == {n}: {arm.format(n)}\n" for n in range(count))
    return f"x = {count - 1}\n" + "el".join(arms)


def nest(depth):
    return "".join(" " * n + "if $1:\n" for n in range(depth)) + " " * depth + "$$ = 'in'"


ACTIONS = [
    ('x = 5; $$ = vars().get("x"), "{x}".format(**locals()), eval("x + 1")', (5, "5", 6)),
    ('x = 5; $$ = "x" in dir(), "kind" in dir()', (True, False)),
    ('x, out = 5, []; exec("out.append(x)"); $$ = out', [5]),
    ('$$ = eval("RESULT + V1 + TEXT".lower())', "rvt"),
    ('kind = 5; $$ = work_out("kind")', 5),
    ('$$ = work_out("text")', "t"),
    ('value = 5; $$ = mine()["value"]', 5),
    ('x = 5; $$ = here()["x"]', 5),
    ('x = 5; $$ = elsewhere.here()["x"]', 5),
    ('x = 5; $$ = builtins.eval("x")', 5),
    ('x = 5; $$ = TABLE["e"]("x")', 5),
    ('x = 5; $$ = list(map(work_out, ["x"]))', [5]),
    ('x = 5; $$ = filled("{x}")', "5"),
    ('x = 5; $$ = elsewhere.Frame().query("x")', 5),
    ('$$ = eval("depth"), filled("{depth}")', (3, "3")),
    ('$$ = globals()["text"]', "t"),
    ("run = caller = frame = self = room = read = 1; runs.append(run); $$ = runs.pop()", 1),
    ("é, match, _, __x = range(4); $$ = é + match + _ + __x", 6),
    ("if not $1: x = 1\n$$ = x", UnboundLocalError),
    ("text += 'x'", UnboundLocalError),
    ("def f():\n  '''a\n  b'''\n$$ = f.__doc__[0]", "a"),
    (r"$$ = '\777\d', b'\777', 1if $1 else 0x1for 0", ("\u01ff\\d", b"\xff", 1)),
    ("$$ = $2[0] if $2 else $2() if $2 is $1 else [1][$2] if $2 else 0", 0),
    (chain(350), 349),
    (nest(90), "in"),
    ("$$ = " + " + ".join("1" * 1100), 1100),
    ("$$ = $1" + ".strip()" * 200 + " and 1, 2", (1, 2)),
    ("$$ = " + "[" * 150 + "7" + "]" * 150 + "[0]" * 150, 7),
    ("$$ = " + "0 if not $1 else " * 350 + "f'{1}é'", "1é"),
]
TOKEN_ACTIONS = [
    ('x = 5; $$ = eval("x"), filled("{x}{yytext}")[:2]', (5, "5t")),
    (chain(110, "$$ = {}; return T"), 109),
    ("".join(f"$$ = {n}\nif $$ == 105: return T\n" for n in range(110)), 105),
    ("for n in range(3):\n  try: 1 / 0\n  except ArithmeticError: $$ = n; return T\n$$ = 9", 0),
]


def grammar():
    tokens = (f"%token T /t{n};/ {{\n{code}\n}}\n" for n, (code, _) in enumerate(TOKEN_ACTIONS))
    tokens = (line.replace("%token T", f"%token T{n}") for n, line in enumerate(tokens))
    rules = [f'"a{n};" nothing {{\n{code}\n}}' for n, (code, _) in enumerate(ACTIONS)]
    rules += ["T", *(f"T{n}" for n in range(len(TOKEN_ACTIONS)))]
    head = f'%language "python"\n%parse-param {{depth = 3}}\n%{{{PROLOGUE}%}}\n%token T\n'
    return f"{head}{''.join(tokens)}%%\ns: {' | '.join(rules)};\nnothing: %empty;"


@pytest.fixture(autouse=True)
def elsewhere(monkeypatch):
    monkeypatch.setitem(sys.modules, "elsewhere", module := ModuleType("elsewhere"))
    exec(ELSEWHERE, vars(module))


def check(module):
    for letter, cases in (("a", ACTIONS), ("t", TOKEN_ACTIONS)):
        for number, (code, wanted) in enumerate(cases):
            try:
                got = module.parse(f"{letter}{number};")
            except Exception as error:
                got = type(error)
            assert got == wanted, code[:80]


def test_the_general_parser():
    check(build(grammar(), general=True))


@pytest.mark.parametrize("style", ["fast", "typed"])
def test_written_modules(style):
    check(standalone(build_of(grammar(), style=style).source))


@needs_tools
def test_native_code():
    check(native(grammar_file(grammar())))


@pytest.mark.parametrize(
    ("prologue", "code", "is_inline"),
    [
        ("", "$1.append(int($1))", True),
        ("import math\ndef f(): pass\nseen = []", "$$ = f(math.pi); seen.append($1)", True),
        ("", "x = len($1); $$ = x, x", True),
        ("from nodes import PI", "$$ = PI", True),
        ("from nodes import f", "$$ = f()", False),
        ("from nodes import *", "$$ = len($1)", False),
        ("import sys\ndef f(): return sys._getframe(1)", "$$ = f()", False),
        ("def f(): pass\nif 1: from nodes import f", "$$ = f()", False),
        ("", "x = 1; $$ = $1.query('@x')", False),
        ("", "$$ = $1('x')", False),
    ],
)
def test_an_action_is_pasted_if_all_that_it_calls_is_known(prologue, code, is_inline):
    made = build_of(f"%{{\n{prologue}\n%}}\n%%\ns: 'a' {{ {code} }};", actions="python")
    assert facts_of(made.grammar.rules[-1].action.snippet).is_inline == is_inline


@pytest.mark.parametrize("style", ["fast", "typed", "gll"])
def test_a_global_may_have_the_name_of_a_parameter_of_the_parser(style):
    names = "start, caller, run, source, context, cursor, environment"
    prologue = f"%{{\n{names} = range(7)\n%}}\n%token A /a/ {{ $$ = {names} }}\n"
    module = build(f"{prologue}%%\ns: A {{ $$ = $1, ({names}) }};", actions="python", style=style)
    assert module.parse("a") == (tuple(range(7)),) * 2


def test_a_long_chain_in_a_prologue_that_is_renamed():
    body = chain(1500, "return {}").replace("\n", "\n  ")
    text = f"%{{\ndef parse():\n  {body}\n%}}\n%%\ns: 'a' {{ $$ = parse() }};"
    assert build(text, actions="python").parse("a") == 1499


def test_an_error_in_an_elif_has_its_line():
    module = build("%%\ns: 'a' {\n if not $1: pass\n elif 1 / 0: pass\n};", actions="python")
    with pytest.raises(ZeroDivisionError) as caught:
        module.parse("a")
    assert [e.lineno + 1 for e in caught.traceback if str(e.path).endswith(".y")] == [4]


@pytest.mark.parametrize("style", ["fast", "direct", "cps"])
def test_a_bare_parser_leaves_every_name_to_the_action(style):
    text = "%{\nruns = caller = []\n%}\n%%\ns: 'a' { runs.append($1); $$ = caller.copy() };"
    made = Build(grammar_file(text), Options(style, actions="python", bare=True))
    assert standalone(made.source).parse_tokens([("a", 1)]) == [1]


WARNED = ['x is "a"', "x is not 1", "x and (1, 2)(3)", "x and None[0]", 'x and [1]["a"]']
PLACES = [
    "%%\ns: 'a' {{ x = 0\n\n   $$ = {} }};",
    "%token A /a/ {{\n x = '''\n'''[1:]\n $$ = {} }}\n%%\ns: A;",
    "%{{ x = 0 %}}\n%{{\n\ny = {}\n%}}\n%%\ns: 'a';",
    "%%\ns: 'a';\n%%\nx = 0; y = {}; assert x == 0",
    "\n\n\n%initial-action {{ x = 0; {} }}\n%%\ns: 'a';",
]


@pytest.mark.parametrize(("place", "code"), list(zip(PLACES, WARNED, strict=True)))
def test_a_warning_names_the_line_of_the_grammar_once(place, code):
    path = grammar_file(place.format(code))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        made = build_of(path, actions="python")
        for module in (made.module(), made.general_module(), standalone(made.source)):
            module.parse("a")
    assert [(w.category, w.filename, w.lineno) for w in caught] == [(SyntaxWarning, str(path), 4)]
    done = lrmix("specialize", path, "--actions", "python")
    assert done.status == 1 and done.err.startswith(f"{path}:4:")


def test_blocks_of_a_prologue_that_do_not_fit_together():
    with pytest.raises(GrammarError, match=r"test.y:2:\d+: invalid Python: from __future__"):
        build_of("%{ x = 1 %}\n%{ from __future__ import annotations %}\n%%\ns:;", actions="python")
