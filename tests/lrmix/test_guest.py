"""Loading a grammar changes nothing that belongs to the process, and works with pools."""

import gc
import multiprocessing
import pickle
import subprocess
import sys
import typing
from concurrent.futures import ProcessPoolExecutor
from types import ModuleType

import pytest

import lrmix
from tests.support.parsers import EXAMPLES, ROOT

POINTS = """%language "python"
%{
from dataclasses import dataclass
Name = str
@dataclass
class Point:
    x: "Name"
runs = []
%}
%%
s: 'a' { runs.append(1); $$ = Point($1), len(runs) } ;
"""

WATCHED_LOADS = """
import gc, sys, threading, warnings, lrmix
before = sys.getrecursionlimit(), gc.isenabled(), [*warnings.filters], {*vars(sys)}
calls = []
for module, name in ((sys, "setrecursionlimit"), (gc, "disable"), (warnings, "catch_warnings")):
    def spy(*arguments, real=getattr(module, name), name=name, **keywords):
        caller = sys._getframe(1).f_globals["__name__"]
        if caller.partition(".")[0] in ("lrmix", "specializer", "general_parsers"):
            calls.append((caller, name))
        return real(*arguments, **keywords)
    setattr(module, name, spy)
done = []
def load(path, style):
    done.append(lrmix.load(path, style=style, cache=False))
jobs = [*zip(sys.argv[1:], ("fast", "cps", "gll", "typed"))]
threads = [threading.Thread(target=load, args=job) for job in jobs]
for thread in threads: thread.start()
for thread in threads: thread.join()
assert len(done) == 4 and calls == [], calls
assert before == (sys.getrecursionlimit(), gc.isenabled(), warnings.filters, {*vars(sys)})
"""

FORKED_LOADS = """
import os, signal, sys, threading, time, lrmix
loading = threading.Thread(target=lrmix.load, args=(sys.argv[1],), kwargs={"cache": False})
loading.start()
children = []
for pause in (0.02, 0.2, 0.4):
    time.sleep(pause)
    if not (child := os.fork()):
        signal.alarm(60)
        os._exit(lrmix.load(sys.argv[2], cache=False).parse_tokens([("l", 1), ("r", 2)]) is None)
    children.append(child)
loading.join()
assert [os.waitpid(child, 0)[1] for child in children] == [0, 0, 0]
"""


def run_script(script, *arguments, **options):
    command = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", script, *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, **options)
    assert done.returncode == 0, done.stderr.decode()


@pytest.fixture
def points(tmp_path):
    (path := tmp_path / "point.y").write_text(POINTS)
    return path


def test_loads_in_four_threads_leave_the_process_alone(tmp_path):
    (words := tmp_path / "words.lark").write_text("start: WORD+\n%import common.WORD\n")
    run_script(WATCHED_LOADS, words, *(EXAMPLES / name for name in ("json.y", "sums.y", "g1.y")))


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
def test_a_child_that_is_forked_during_a_load_can_load():
    run_script(FORKED_LOADS, EXAMPLES / "g3.y", EXAMPLES / "g1.y")


@pytest.mark.parametrize("method", multiprocessing.get_all_start_methods())
def test_parse_can_be_sent_to_a_pool(points, method):
    module = lrmix.load(points, cache=method != "spawn")
    points.unlink()
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        assert [*pool.map(module.parse, "aa")] == [(module.Point("a"), n) for n in (1, 2)]
        with pytest.raises(lrmix.ParseError, match="1:1: unexpected character 'b'"):
            pool.submit(module.parse, "b").result()


class Joining:
    start = "-".join


def test_the_options_of_a_load_go_along(tmp_path):
    (words := tmp_path / "words.lark").write_text('start: WORD+\nWORD: /\\w/\n%ignore " "\n')
    parse = lrmix.load(words, transformer=Joining()).parse
    pickled = pickle.dumps(parse)
    assert pickle.loads(pickled) == parse
    script = "import pickle, sys; assert pickle.load(sys.stdin.buffer)('a b') == 'a-b'"
    run_script(script, input=pickled)


def test_a_module_is_listed_only_while_it_is_in_use(points):
    first, parse = lrmix.load(points), lrmix.load(points).parse
    name = first.__name__
    gc.collect()
    point, _ = parse("a")
    assert pickle.loads(pickle.dumps(point)) == point
    assert typing.get_type_hints(type(point)) == {"x": str}
    assert isinstance(sys.modules[name], ModuleType) and sys.modules[name] in {
        *sys.modules.values()
    }
    del parse, point
    gc.collect()
    assert pickle.loads(pickle.dumps(first.parse("a")[0])) == first.Point("a")
    del first
    gc.collect()
    assert name not in sys.modules


def test_another_process_unpickles_trees_and_loads_without_the_generator(tmp_path):
    (words := tmp_path / "words.lark").write_text('start: WORD+\nWORD: /\\w/\n%ignore " "\n')
    script = (
        "import pickle, sys; tree = pickle.load(sys.stdin.buffer); import lrmix;"
        "assert lrmix.load(sys.argv[1]).parse('a b') == tree;"
        "assert tree.children[1].column == 3;"
        "assert not {'lark', 'astor', 'lrmix.building.pipeline'} & set(sys.modules)"
    )
    run_script(script, words, input=pickle.dumps(lrmix.load(words).parse("a b")))
