"""Deep input, small stacks, Ctrl-C, threads and memory. A crash must not take pytest with it."""

import gc
import json
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from tests.support.native import (
    CACHE,
    both,
    damaged,
    grammar_file,
    leaks,
    native,
    needs_tools,
    told,
)
from tests.support.parsers import EXAMPLES, ROOT, outcome

pytestmark = needs_tools

JSON, CALCULATOR = EXAMPLES / "json.y", EXAMPLES / "calculator.y"
# Telling `a` from `b` takes two tokens of lookahead.
NESTS = """%language "python"
%%
v: '[' ']' { $$ = [] } | '[' v ']' { $$ = [$2] } | a 'x' 'y' | b 'x' 'z' ;
a: 'w' { $$ = "a" } ;
b: 'w' { $$ = "b" } ;
"""
NO_SEGMENTS = "-DNATIVE_NO_SEGMENTS"
DEEP = """
import json, sys, threading, lrmix
module = lrmix.load(sys.argv[1], native=True, cache=sys.argv[2], **json.loads(sys.argv[3]))

def depth(given):
    try:
        value = (module.parse if isinstance(given, str) else module.parse_tokens)(given)
    except module.ParseError as error:
        return "too-deep" if "too deeply" in error.message else error.column
    count = 0
    while value:
        value, count = value[0], count + 1
    return count

def work():
    text = "[" * 30_001 + "]" * 30_001
    print(depth(text), depth((kind, None) for kind in text), depth(text[:-1]), depth("[[]]"))

work()
threading.stack_size(int(sys.argv[4]) * 1024)
threading.Thread(target=work).start()
"""


def deep_parses(grammar, kilobytes=64, **options):
    arguments = str(grammar), str(CACHE), json.dumps(options), str(kilobytes)
    command = [sys.executable, "-c", DEEP, *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return [line.split() for line in done.stdout.splitlines()]


def test_deep_input_parses_in_any_thread():
    native(JSON)
    assert deep_parses(JSON) == [["30000", "30000", "60002", "1"]] * 2


@pytest.mark.parametrize(
    ("style", "expected"),
    [("fast", ["30000", "30000", "60002", "1"]), ("direct", [*["too-deep"] * 3, "1"])],
)
def test_without_stack_segments(style, expected):
    """As on macOS and Windows: `fast` goes on with its stack on the heap, and others refuse."""
    ours, general = both(grammar_file(NESTS), NO_SEGMENTS, style=style, k=2)
    assert (ours.parse("[wxy]"), ours.parse("wxz")) == (["a"], "b")
    for text in damaged("[[wxy]]wxz", 50):
        assert told(ours, text) == told(general, text), text
    # From 3.13 on, Python itself cannot free a deep list on a small stack.
    kilobytes = 64 if sys.version_info < (3, 13) else 1024
    assert deep_parses(grammar_file(NESTS), kilobytes, style=style, k=2)[1] == expected


def test_max_depth_gives_the_error_of_the_pure_parser():
    ours, pure = both(JSON)
    text = "[" * 6000 + "]" * 6000
    for limit in (1, 100, 5000):
        expected = outcome(pure, text, max_depth=limit)
        assert outcome(ours, text, max_depth=limit) == expected and expected[0] == "error"
        assert outcome(ours, ((c, c) for c in text), max_depth=limit)[:3] == expected[:3]


def test_a_long_chain_of_continuations_is_freed():
    module = native(CALCULATOR, style="cps")
    assert module.parse("(" * 100_000 + "1" + ")" * 100_000 + "\n") == module.parse("1\n")
    assert outcome(module, "(" * 300_000)[:3] == ("error", 1, 300_001)


@pytest.mark.usefixtures("usual_collector")
def test_the_collector_stays_on():
    module, counts = native(JSON), []
    gc.callbacks.append(note := lambda *_: counts.append(gc.isenabled()))
    try:
        module.parse("[" + "[]," * 5000 + "1]")
    finally:
        gc.callbacks.remove(note)
    assert len(counts) > 4 and all(counts)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer")
@pytest.mark.parametrize("as_tokens", [False, True])
def test_ctrl_c_interrupts_the_compiled_code(as_tokens):
    module, text = native(JSON), "[" + "null," * 500_000
    pairs = [("[", None), *[("null", None), (",", None)] * 500_000]
    array = module.prepare_tokens(pairs) if as_tokens else None
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0.01)
        with pytest.raises(KeyboardInterrupt) as caught:
            module.parse_tokens(array) if as_tokens else module.parse(text)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    assert caught.traceback[-1].name.endswith("pause")


def test_threads_share_a_parser():
    module, barrier = native(JSON), threading.Barrier(4)

    def work(number):
        barrier.wait()
        return module.parse(str([[number]] * 20_000)) == [[number]] * 20_000

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(work, range(4)))


def test_nothing_leaks():
    values, lines = native(JSON), native(CALCULATOR, style="cps")

    def work():
        for text in ('{"a": [1.5, "é"]}', '{"a": [[1.5, "b", ?'):
            outcome(values, text)
        with suppress(ValueError):
            values.parse_tokens([("[", 0), ("NUMBER", "1"), (",", 0), ("NUMBER", "x")])
        outcome(lines, "1.5 * (2.5 + (\n2.5\n", on_error=id)
        outcome(lines, "1.5 * (2.5 + (")

    assert not leaks(work)
