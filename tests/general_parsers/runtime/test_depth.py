"""Long and deep input, the limit on depth, and the process's recursion limit."""

import gc
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from types import SimpleNamespace

import pytest

from tests.support.parsers import DETERMINISTIC, build, build_of, outcome, shared, standalone

COUNTING = """
    %language "python"
    %{ hook = None %}
    %%
    s   : nest | flat | list ;
    nest: '(' nest ')' { $$ = $2 + 1 } | 'o' { $$ = 0 } | '!' { $$ = hook() } ;
    flat: 'x' { $$ = 1 } | flat 'x' { $$ = $1 + 1 } | flat '!' { $$ = hook() } ;
    list: '.' { $$ = 0 } | 'y' gap gap list { $$ = $4 + 1 } ;
    gap : %empty ;
"""
PLAIN = """
    s   : '(' s ')' { $$ = $2 + 1 } | 'o' { $$ = 0 } | 'y' s { $$ = $2 + 1 } | flat ;
    flat: 'x' { $$ = 1 } | flat 'x' { $$ = $1 + 1 } ;
"""
SCANNED = 'start: "(" start ")" | "o"'
every_style = pytest.mark.parametrize("style", DETERMINISTIC)


def nested(depth, core="o"):
    return "(" * depth + core + ")" * depth


@pytest.fixture(autouse=True)
def limit():
    before = sys.getrecursionlimit()
    yield before
    assert sys.getrecursionlimit() == before
    assert gc.isenabled()


@every_style
def test_a_million_tokens_and_a_hundred_thousand_levels(style):
    module = shared(PLAIN, style=style, actions="python")
    assert module.parse("x" * 1_000_000) == 1_000_000
    assert module.parse(nested(100_000)) == 100_000


def test_a_million_stack_entries():
    assert shared(PLAIN, actions="python").parse("y" * 1_000_000 + "o") == 1_000_000


@every_style
@pytest.mark.parametrize("general", [False, True])
def test_every_kind_of_input_may_be_long_or_deep(style, general):
    module = shared(COUNTING, general, style=style)
    for text in ("x" * 1100, nested(1100), "y" * 1100 + "."):
        pairs = [(kind, None) for kind in text]
        assert module.parse(text) == 1100
        assert module.parse_tokens(pairs) == module.parse_tokens(iter(pairs)) == 1100
    assert outcome(module, "(" * 1100 + ")")[:3] == ("error", 1, 1101)
    tree = shared(SCANNED, general, style=style, suffix=".lark").parse(nested(1100))
    assert len(list(tree.iter_subtrees())) == 1101


@every_style
@pytest.mark.parametrize("most", [5, 1200])
def test_max_depth_is_exact(style, most):
    scanned = shared(SCANNED, style=style, suffix=".lark")
    for module in (shared(PLAIN, style=style, actions="python"), scanned):
        assert outcome(module, nested(most - 2), max_depth=most)[0] == "value"
        assert outcome(module, nested(most - 1), max_depth=most)[:3] == ("error", 1, most + 1)
        with pytest.raises(module.ParseError, match=f"1:{most + 1}: .* max_depth is {most}"):
            module.parse_tokens(repeat(("(", None)), max_depth=most)


def test_max_depth_holds_behind_a_postlexer():
    postlex = SimpleNamespace(process=iter)
    found = outcome(shared(SCANNED, suffix=".lark"), nested(9000), max_depth=1000, postlex=postlex)
    assert found[:3] == ("error", 1, 1001)


@every_style
def test_flat_input_leaves_the_recursion_limit_alone(style, limit, monkeypatch):
    module = shared(COUNTING, style=style)
    monkeypatch.setattr(module, "hook", sys.getrecursionlimit)
    assert module.parse("x" * 5000 + "!") == limit


@every_style
def test_an_action_s_runaway_recursion_is_its_own_error(style, monkeypatch):
    def runaway():
        return runaway()

    module = shared(COUNTING, style=style)
    monkeypatch.setattr(module, "hook", runaway)
    with pytest.raises(RecursionError):
        module.parse(nested(2000, "!"))


@every_style
def test_a_parser_can_be_used_from_its_own_actions(style):
    grammar = COUNTING.replace("hook()", "parse('(' * 1100 + 'o' + ')' * 1100)")
    assert build(grammar, style=style).parse(nested(1100, "!")) == 2200


@every_style
def test_threads_share_a_parser(style):
    module = shared(COUNTING, style=style)
    texts = [nested(depth)[: 2 * depth + depth % 2] for depth in range(1, 1500, 125)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            found = list(pool.map(outcome, repeat(module), texts))
    finally:
        sys.setswitchinterval(interval)
    assert found == [outcome(module, text) for text in texts]


def test_one_module_s_parse_ends_while_another_s_is_deep():
    source = build_of(COUNTING).source
    first, second = standalone(source), standalone(source)
    first_is_deep, second_is_deep = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        first.hook = lambda: first_is_deep.set() or second_is_deep.wait(60) - 1
        second.hook = lambda: second_is_deep.set() or early.result(60)
        early = pool.submit(first.parse, nested(20_000, "!"))
        assert first_is_deep.wait(60)
        assert second.parse(nested(3000, "!")) == 23_000


@pytest.mark.parametrize("k", [1, 2])
@pytest.mark.parametrize("actions", ["tree", "none"])
def test_without_code_a_deep_parse_starts_again(k, actions):
    module = shared("s: '(' s ')' | 'o' ;", actions=actions, k=k)
    text = nested(3000)
    assert module.parse(text) == module.parse_tokens([(kind, kind) for kind in text])
    assert outcome(module, [(kind, kind) for kind in text[:-1] + "?"])[:4] == (
        "error",
        1,
        6001,
        "?",
    )


def test_the_collector_is_left_as_it_was():
    module = shared("s: | s 'x' ;", actions="none")
    assert outcome(module, "x" * 60_000 + "?")[0] == "error"
    assert gc.isenabled()
    gc.disable()
    module.parse("x" * 60_000)
    assert not gc.isenabled()
    gc.enable()
