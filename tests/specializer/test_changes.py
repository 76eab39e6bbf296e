"""What is folded, and what is read at run time."""

import sys
import warnings

import pytest

from specializer import SpecializationError, SpecializationWarning, specialize
from tests.support.programs import from_source, program

pytestmark = pytest.mark.filterwarnings("error::specializer.SpecializationWarning")
quiet = pytest.mark.usefixtures("without_warnings")


@pytest.fixture
def without_warnings():
    with warnings.catch_warnings(action="ignore", category=SpecializationWarning):
        yield


TABLE = """
import bisect, copy, functools
from heapq import heappush as push
T = [1]
class ns:
    class cfg:
        n, t = 1, T
def same(x): return x
def assign(holder): holder.n = 2
def main(x): return x + len(T) + ns.cfg.n
def change():
    {}
@functools.cache
def cached(): return T
STEPS = map(T.append, [2])
"""


@quiet
@pytest.mark.parametrize(
    "spelling",
    [
        "t: list = T; t.append(2)",
        "list.append(T, 2)",
        "bisect.insort_right(T, 2)",
        "push(T, 2)",
        "same(T).append(2)",
        "box = []; box.append(T); box[0].append(2)",
        "[t.append(2) for t in (T,)]",
        "globals()['T'] = [1, 2]",
        "globals()['T'].append(2)",
        "getattr(T, 'append')(2)",
        "getattr(T, 'app' + 'end')(2)",
        "ns.cfg.t.append(2)",
        "next(STEPS)",
        "same.__globals__['T'].append(2)",
        "cached().append(2)",
        "ns.cfg.n = 2",
        "assign(ns.cfg)",
        "setattr(ns.cfg, 'N'.lower(), 2)",
    ],
)
def test_any_use_but_a_plain_read_is_a_change(spelling):
    module = program(TABLE.format(spelling), header="")
    function = from_source(specialize(module.main))  # which has no check on entry
    module.change()
    assert function(1) == module.main(1) == 4


@pytest.mark.parametrize(
    "spelling",
    [
        "print(T[0], len(T), 1 in T)",
        "t = sorted(T); t.append(2)",
        "[v for v in same(T)]",
        "t = copy.deepcopy(T); t.append(2)",
    ],
)
def test_plain_reads_leave_it_static(spelling):
    module = program(TABLE.format(spelling), header="")
    assert specialize(module.main).source == "def main(x):\n    return x + 1 + 1\n"


@quiet
@pytest.mark.parametrize(
    ("call", "x"),
    [
        ("reduce(operator.iadd, [[2]], ROWS[0])", None),
        ("list(map(list.append, ROWS, [2]))", None),
        ("sorted(ROWS, key=lambda row: row.append(x))", 2),
        ("list(filter(x, ROWS))", lambda row: row.append(2)),
    ],
)
def test_a_library_function_may_lend_items_to_code_that_changes_them(call, x):
    header = "import operator\nfrom functools import reduce\nROWS = [[1]]\n"
    module = program(f"def main(x): return {call}, len(ROWS[0])", header)
    assert from_source(specialize(module.main))(x)[1] == len(module.ROWS[0]) == 2


def test_the_warning_names_the_use_and_the_declaration():
    text = TABLE.format("push(T, 2)")
    with pytest.warns(SpecializationWarning, match=r"use at \S+:12:10 .* constant\(\.\.\.\)"):
        specialize(program(text, header="").main)
    declared = program(text.replace("[1]", "constant([1])"))
    assert specialize(declared.main).source == "def main(x):\n    return x + 1 + 1\n"


def test_a_decorator_that_registers_has_done_its_work():
    module = program("""
        OPS = {}
        def register(name):
            def add(function):
                OPS[name] = function
                return function
            return add
        @register("double")
        def double(x): return x * 2
        def main(s, x): return OPS[s](x)
    """)
    assert specialize(module.main, {"s": "double"}).source == "def main(x):\n    return x * 2\n"


def test_a_result_may_go_to_the_code_that_is_running():
    module = program("""
        INFO = {"add": [1]}
        def info(name): return INFO[name]
        def main(s, x): return x + info(s)[0]
        def start(use):
            return use(main, {"s": "add"}), [f("add") for f in (info,)], use
    """)
    assert module.start(specialize)[0].source == "def main(x):\n    return x + 1\n"


def test_a_global_program_may_go_where_only_specialization_can_follow():
    module = program("""
        PROGRAM = [["add", [1]], ["add", [2]]]
        def add(operands, x): return x + operands[0]
        HANDLERS = {"add": add}
        def main(x):
            for name, operands in PROGRAM: x = HANDLERS[name](operands, x)
            return x
    """)
    assert specialize(module.main).source == "def main(x):\n    return x + 1 + 2\n"


def test_a_notebook_has_a_file_for_each_cell():
    first = program("TOTAL = 0\ndef add(x):\n    global TOTAL\n    TOTAL += x", header="")
    second = program("def main(x): return add(x) or TOTAL", header="")
    first.main = type(second.main)(second.main.__code__, vars(first))
    del sys.modules[first.__name__]
    function = specialize(first.main).function
    assert [function(5), function(5)] == [5, 10]


@pytest.mark.parametrize("text", ["format(N, 'n')", "f'{N:n}'", "'{:n}'.format(N)", "shown(N)"])
def test_a_format_that_asks_the_locale_waits(text):
    module = program(f"N = 1234\ndef shown(n): return f'{{n:>9n}}'\ndef main(): return {text}")
    assert "1234'" not in specialize(module.main).source


def test_a_look_at_the_caller_s_variables_is_refused():
    module = program("""
        import inspect
        def ask(name): return inspect.currentframe().f_back.f_locals[name]
        def main(x): return ask("x")
    """)
    with pytest.raises(SpecializationError, match="`ask`, which reads `f_locals`"):
        specialize(module.main)


@quiet
def test_code_that_there_is_no_time_to_read_counts_as_changing(tmp_path, monkeypatch):
    (tmp_path / "small_table.py").write_text("T = [1]\ndef main(x): return x + len(T)")
    (tmp_path / "vast_user.py").write_text(
        "from small_table import T\ndef read(): return T[0]\n" + "#" * 400_000
    )
    monkeypatch.syspath_prepend(tmp_path)
    main = __import__("small_table").main
    assert "len(T)" not in specialize(main).source
    __import__("vast_user")
    assert "len(T)" in specialize(main).source
