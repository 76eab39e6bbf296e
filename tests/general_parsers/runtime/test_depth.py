"""Long and deep input, the limit on depth, and what a parse leaves alone in its process."""

import gc
import json
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import repeat
from types import SimpleNamespace

import pytest

from general_parsers.fast import layout
from general_parsers.runtime.depth import UNCHECKED_FRAMES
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
SCANNED = 'start: "(" start ")" | "o"'
RECURSIVE = ["direct", "imperative"]
ON_THE_HEAP = [style for style in DETERMINISTIC if style not in RECURSIVE]
every_style = pytest.mark.parametrize("style", DETERMINISTIC)


def nested(depth, core="o"):
    return "(" * depth + core + ")" * depth


def counting(style="fast", general=False):
    return shared(COUNTING, general, style=style)


@pytest.fixture(autouse=True)
def limit():
    before = sys.getrecursionlimit()
    yield before
    assert sys.getrecursionlimit() == before


@every_style
def test_long_and_deep_input(style):
    assert counting(style).parse("x" * 30_000) == 30_000
    assert counting(style).parse(nested(20_000)) == 20_000


@every_style
@pytest.mark.parametrize("general", [False, True])
def test_every_kind_of_input_may_be_long_or_deep(style, general):
    module = counting(style, general)
    for text in ("x" * 1100, nested(1100), "y" * 1100 + "."):
        pairs = [(kind, None) for kind in text]
        assert module.parse(text) == 1100
        assert module.parse_tokens(pairs) == module.parse_tokens(iter(pairs)) == 1100
    assert outcome(module, "(" * 1100 + ")")[:3] == ("error", 1, 1101)


@pytest.mark.parametrize("style", ["fast", "direct", "cps"])
@pytest.mark.parametrize("most", [5, 128, 129, 1200])
def test_max_depth_is_exact(style, most):
    for module in (counting(style), shared(SCANNED, style=style, suffix=".lark")):
        assert outcome(module, nested(most - 2), max_depth=most)[0] == "value"
        assert outcome(module, nested(most - 1), max_depth=most)[:3] == ("error", 1, most + 1)
    with pytest.raises(counting(style).ParseError, match=f"1:{most + 1}: .* max_depth is {most}"):
        counting(style).parse_tokens(repeat(("(", None)), max_depth=most)


@pytest.mark.parametrize("wide", [0, 8])
def test_fast_counts_its_entries_as_the_follower_does(monkeypatch, wide):
    monkeypatch.setattr(layout, "WIDE", wide)
    grammar = """
        e: e '+' t | t ;  t: f '^' t | f ;
        f: 'x' | '(' e ')' | '[' gap e ',' gap e ']' | '-' f ;  gap: ;
    """
    module, text = build(grammar), "(x+[x,-x^" * 40 + "x" + "])" * 40
    pairs = [(kind, kind) for kind in text]
    found = [outcome(module, pairs, max_depth=most)[:3:2] for most in range(380, 450)]
    assert found == [outcome(module, iter(pairs), max_depth=m)[:3:2] for m in range(380, 450)]
    assert found[0][0] == "error" and found[-1] == ("value",)


@pytest.mark.parametrize("style", ["fast", "cps"])
def test_max_depth_holds_behind_a_postlexer(style):
    module, postlex = shared(SCANNED, style=style, suffix=".lark"), SimpleNamespace(process=iter)
    assert outcome(module, nested(9000), max_depth=1000, postlex=postlex)[:3] == ("error", 1, 1001)


@pytest.mark.parametrize("k", [1, 2])
def test_deep_trees_and_errors(k):
    module = shared("s: '(' s ')' | 'o' ;", k=k)
    pairs = [(kind, kind) for kind in nested(3000)]
    assert len(list(module.parse_tokens(pairs).iter_subtrees())) == 3001
    assert outcome(module, [*pairs[:-1], ("?", "?")])[:4] == ("error", 1, 6001, "?")


@pytest.mark.parametrize("style", ON_THE_HEAP)
def test_a_deep_action_runs_once_in_a_process_that_is_as_it_was(style, limit, monkeypatch):
    seen, names = [], set(vars(sys))

    def hook():
        seen.append((sys.getrecursionlimit(), threading.current_thread(), set(vars(sys))))
        with pytest.raises(RecursionError):  # under a raised limit, this crashes Python 3.11
            json.loads("[" * 200_000)
        return 0

    monkeypatch.setattr(counting(style), "hook", hook)
    assert counting(style).parse(nested(20_000, "!")) == 20_000
    assert seen == [(limit, threading.current_thread(), names)]


def test_no_setting_of_the_process_is_touched(monkeypatch):
    module = standalone(build_of("s: '(' s ')' | s 'x' | 'o' ;", actions="none").source)
    for owner, name in ((sys, "setrecursionlimit"), (gc, "disable"), (gc, "enable")):
        monkeypatch.setattr(owner, name, None)
    assert outcome(module, nested(2000, "o" + "x" * 60_000))[0] == "value"
    assert outcome(module, nested(2000, "o" + "x" * 60_000 + "?"))[0] == "error"
    assert not [name for name in vars(sys) if "lrmix" in name]


def test_a_caller_near_the_recursion_limit_has_room_enough():
    def at_depth(frames):
        return at_depth(frames - 1) if frames else counting().parse(nested(5000))

    here, frame = 0, sys._getframe()
    while frame := frame.f_back:
        here += 1
    assert at_depth(sys.getrecursionlimit() - here - 2 * UNCHECKED_FRAMES) == 5000


def test_chains_of_unit_rules_take_no_frames_in_deep_input():
    levels = (f"e{n}: e{n} '{chr(97 + n)}' e{n + 1} | e{n + 1} ;" for n in range(20))
    module = build(f"{' '.join(levels)} e20: 'X' | '(' e0 ')' ;", general=True)
    assert module.parse("Xb(" * 400 + "X" + ")" * 400).data == "e0"


def test_a_long_chain_of_calls_without_a_cycle_is_cut_too(monkeypatch):
    monkeypatch.setattr(layout, "_LARGEST_FUNCTION", 0)
    rules = " ".join(f"n{level}: 'a' n{level + 1} ;" for level in range(400))
    module = build(f"{rules} n400: 'b' ;", general=True, actions="none")
    assert outcome(module, "a" * 400 + "b", max_depth=401)[0] == "value"
    assert outcome(module, "a" * 400 + "b", max_depth=400)[:3] == ("error", 1, 401)


@pytest.mark.parametrize("style", RECURSIVE)
def test_the_recursive_styles_raise_the_limit_for_deep_input_only(style, limit, monkeypatch):
    monkeypatch.setattr(counting(style), "hook", sys.getrecursionlimit)
    assert counting(style).parse("x" * 5000 + "!") == limit
    assert counting(style).parse(nested(5000, "!")) > 10_000


def test_an_interrupt_leaves_no_claim_on_the_limit(monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(counting("direct"), "hook", interrupt)
    with pytest.raises(KeyboardInterrupt):
        counting("direct").parse(nested(5000, "!"))


def test_a_higher_limit_that_an_action_sets_is_not_undone(limit, monkeypatch):
    monkeypatch.setattr(counting("direct"), "hook", lambda: sys.setrecursionlimit(77_777) or 0)
    counting("direct").parse(nested(2000, "!"))
    assert sys.getrecursionlimit() > 50_000
    sys.setrecursionlimit(limit)


@pytest.mark.parametrize("style", ["fast", "direct"])
def test_an_action_s_runaway_recursion_is_its_own_error(style, monkeypatch):
    def runaway():
        return runaway()

    monkeypatch.setattr(counting(style), "hook", runaway)
    with pytest.raises(RecursionError):
        counting(style).parse(nested(2000, "!"))


@every_style
def test_a_parser_can_be_used_from_its_own_actions(style, monkeypatch):
    module, texts = counting(style), [nested(1100), nested(1100, "!"), nested(1100, "!")]
    monkeypatch.setattr(module, "hook", lambda: module.parse(texts.pop()))
    assert module.parse(nested(1100, "!")) == 4400


@pytest.mark.parametrize("style", ["fast", "direct", "cps"])
def test_threads_share_a_parser(style):
    module = counting(style)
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
    source = build_of(COUNTING, style="direct").source
    first, second = standalone(source), standalone(source)
    first_is_deep, second_is_deep = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as pool:
        first.hook = lambda: first_is_deep.set() or second_is_deep.wait(60) - 1
        second.hook = lambda: second_is_deep.set() or early.result(60)
        early = pool.submit(first.parse, nested(20_000, "!"))
        assert first_is_deep.wait(60)
        assert second.parse(nested(3000, "!")) == 23_000
