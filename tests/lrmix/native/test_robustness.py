"""Deep input, small stacks, Ctrl-C, threads and memory. A crash must not take pytest with it."""

import gc
import signal
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

import lrmix
from tests.support.native import CACHE, both, native, needs_tools, quickly
from tests.support.parsers import EXAMPLES, ROOT, outcome

pytestmark = needs_tools

JSON, G3 = EXAMPLES / "json.y", EXAMPLES / "g3.y"
DEEP = """
import sys, threading, lrmix
module = lrmix.load(sys.argv[1], native=True, cache=sys.argv[2], style=sys.argv[3])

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
    text = "[" * 100_001 + "]" * 100_001
    print(depth(text), depth((kind, None) for kind in text), depth(text[:-1]), depth("[[]]"))

work()
threading.stack_size(64 * 1024)
threading.Thread(target=work).start()
"""


def deep_parses(cache, style="fast"):
    command = [sys.executable, "-c", DEEP, str(JSON), str(cache), style]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    return [line.split() for line in done.stdout.splitlines()]


REFUSED = ["too-deep", "too-deep", "too-deep", "1"]


def test_deep_input_parses_in_any_thread():
    native(JSON)
    has_segments = sys.platform == "linux" and sys.version_info < (3, 14)
    expected = ["100000", "100000", "200002", "1"] if has_segments else REFUSED
    assert deep_parses(CACHE)[1] == expected


def test_without_segments_deep_input_gets_the_depth_error(tmp_path):
    with quickly("-DNATIVE_NO_SEGMENTS"):
        assert deep_parses(tmp_path, "imperative")[1] == REFUSED


def test_max_depth_gives_the_error_of_the_pure_parser():
    ours, pure = both(JSON)
    text = "[" * 6000 + "]" * 6000
    for limit in (1, 100, 5000):
        expected = outcome(pure, text, max_depth=limit)
        assert outcome(ours, text, max_depth=limit) == expected and expected[0] == "error"
        assert outcome(ours, ((c, c) for c in text), max_depth=limit)[:3] == expected[:3]


def test_a_deep_tree_is_freed_and_the_collector_comes_back():
    module = native(G3, style="cps")
    trees = [module.parse(f"((F () = {'(car ' * 20_000}x{')' * 20_000}))")]
    before = threading.stack_size(64 * 1024)
    try:
        (thread := threading.Thread(target=trees.clear)).start()
    finally:
        threading.stack_size(before)
    thread.join()
    assert not trees
    assert outcome(module, "(" * 5000)[0] == "error"
    assert gc.isenabled()


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer")
@pytest.mark.parametrize("as_tokens", [False, True])
def test_ctrl_c_interrupts_the_compiled_code(as_tokens):
    module, text = native(JSON), "[" + "null," * 2_000_000
    pairs = [("[", None), *[("null", None), (",", None)] * 2_000_000]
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
    values, trees = native(JSON), native(G3, style="cps")

    def work():
        for _ in range(200):
            for text in ('{"a": [1.5, "é"]}', '{"a": [[1.5, "b", ?'):
                outcome(values, text)
            with suppress(ValueError):
                values.parse_tokens([("[", 0), ("NUMBER", "1"), (",", 0), ("NUMBER", "x")])
            outcome(trees, f"((F (x {'y' * 30}) = (")
            tree = trees.parse(f"((F (x {'y' * 30}) = x))")
            next(tree.scan_values(bool)).value = tree
            assert isinstance(tree, lrmix.Tree)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        first, second = work(), work()
    finally:
        tracemalloc.stop()
    assert second - first < 200 * 16
