"""Ordinary Python is specialized with no annotation, and what is left is named."""

import ast
import subprocess
import sys
import warnings
from functools import partial

import pytest

from bench.interpreters import objects, plain
from lrmix.cli import main
from specializer import SpecializationWarning, specialize
from specializer.pipeline import cogen
from tests.support.programs import agree, from_source, program


def outcome(function, arguments):
    try:
        return function(*arguments)
    except Exception as error:
        return repr(error), repr(error.__cause__)


@pytest.mark.parametrize("case", plain.CASES + objects.CASES, ids=lambda case: case[0].__name__)
def test_an_interpreter_leaves_nothing_of_itself(case):
    function, static, calls = case
    with warnings.catch_warnings(action="error"):
        residual = specialize(function, static)
    own = [each.name for each in residual.imports if each.module == objects.__name__]
    assert all(issubclass(getattr(objects, name), Exception) for name in own)
    compiled = from_source(residual, function.__name__)
    for arguments in calls:
        subject = partial(function, *static.values())
        assert outcome(compiled, arguments) == outcome(subject, arguments)


@pytest.mark.parametrize("case", plain.CASES[:3], ids=lambda case: case[0].__name__)
def test_objects_become_local_variables(case):
    tree = ast.parse(specialize(*case[:2]).source)
    heavy = ast.Call | ast.Attribute | ast.Subscript | ast.List | ast.Dict
    assert not any(isinstance(node, heavy) for node in ast.walk(tree))


def test_one_dynamic_call_does_not_spoil_a_helper():
    module = program("""
        def power(x, n):
            return 1 if n <= 0 else x * power(x, n - 1)
        def main(x):
            return power(x, 2), power(2, x)
    """)
    assert "x * (x * 1)" in agree(module, {}, [(3,)]).source


def test_a_name_of_two_cases_is_captured_in_one():
    module = program("""
        def compiled(term):
            match term:
                case ("+", left, right):
                    first, second = compiled(left), compiled(right)
                    return lambda x: first(x) + second(x)
                case ("-", inner):
                    first = compiled(inner)
                    return lambda x: -first(x)
            return lambda x: x
        def main(term, x):
            return compiled(term)(x)
    """)
    residual = agree(module, {"term": ("+", "x", ("-", "x"))}, [(4,)])
    assert residual.source == "def main(x):\n    return x + -x\n"


def test_a_counter_in_an_object_turns_dynamic_and_the_program_counter_does_not():
    module = program("""
        @dataclass
        class State:
            n: int
            pc: int = 0
            steps: int = 0
        def again(state):
            if state.n > 0:
                state.pc = 0
        def lower(state):
            state.n -= 1
        STEPS = {"again": again, "lower": lower}
        def main(code, n):
            state = State(n)
            while state.pc < len(code):
                state.pc, state.steps = state.pc + 1, state.steps + 1
                STEPS[code[state.pc - 1]](state)
            return state.steps
    """)
    source = agree(module, {"code": ("lower", "again")}, [(0,), (500,)]).source
    assert "pc" not in source and "State" not in source and len(source.splitlines()) < 15


ORDINARY = {
    "call frames with default factories": """
        @dataclass
        class Frame:
            pc: int = 0
            stack: list = field(default_factory=list)
        def main(s, x):
            frames = [Frame()]
            for n in s:
                frames[-1].stack.append(x + n)
            return frames.pop().stack.pop()
    """,
    "keywords through a decorator": """
        def passing(function):
            return lambda *given, **named: function(*given, **named)
        @passing
        def add(x, **others):
            return x + s_of(others)
        def s_of(others):
            return others["last"]
        def main(s, x):
            return add(x, first=s[0], last=s[1])
    """,
    "a deque behind special methods": """
        class Queue:
            def __init__(self): self.items = deque()
            def __len__(self): return len(self.items)
            def __iadd__(self, item):
                self.items.append(item)
                return self
        def main(s, x):
            queue = Queue()
            queue += x
            return queue.items.popleft() + s[1] if queue else None
    """,
    "variables that closures share": """
        def main(s, x):
            def skip():
                nonlocal pc
                pc += 1
            pc = 0
            skip()
            return x + s[pc]
    """,
    "single dispatch": """
        @singledispatch
        def value(node, x): return x + node
        @value.register
        def _(node: tuple, x): return value(node[1], x)
        def main(s, x):
            return value(s, x)
    """,
    "copies of a record": """
        class State(NamedTuple):
            pc: int
            total: int
        def main(s, x):
            state = State(0, x)._replace(pc=1)
            return reduce(lambda a, b: a + b, (v for v in (state.total, s[state.pc])))
    """,
}
IMPORTS = """\
from collections import deque
from dataclasses import dataclass, field
from functools import reduce, singledispatch
from typing import NamedTuple
"""


@pytest.mark.parametrize("text", ORDINARY.values(), ids=ORDINARY)
def test_ordinary_python_leaves_nothing(text):
    source = specialize(program(text, IMPORTS).main, {"s": (1, 2)}).source
    assert source.endswith("return x + 2\n") and source.count("\n") <= 3


def test_only_the_calls_that_recurse_borrow_the_objects():
    module = program("""
        def run(term, functions, n):
            match term:
                case ("define", body, rest):
                    functions["f"] = body
                    return run(rest, functions, n)
                case ("call", step):
                    return run(functions["f"], functions, n - step)
                case ("times", inner):
                    return n * run(inner, functions, n) if n else 1
        def main(term, n):
            return run(term, {}, n)
    """)
    term = ("define", ("times", ("call", 1)), ("call", 0))
    assert "'" not in agree(module, {"term": term}, [(0,), (5,)]).source


def test_handlers_are_try_statements():
    source = specialize(plain.decode, {"spec": plain.SPEC}).source
    assert source.count("try:") == 1 and "BaseException" not in source


@pytest.mark.parametrize(
    ("text", "static", "line", "advice"),
    [
        ("def main(s, x): return s[x][0]", (("a", 1),), 1, "the_trick"),
        (
            "def main(s, x): return x(s)",
            [[1]],
            1,
            "`s` holds an object that the program may change",
        ),
        ("def f(a): yield a\ndef main(s, x): return f(x)", 1, 2, "`f` is not specialized"),
        ("def main(s, x): return next(iter(s), x)", (1, 2), 1, "Use an index"),
        ("def f(v): return v\ndef main(s, x): return (f(v) for v in x)", 1, 2, "stays lazy"),
        ("class C:\n def m(self): pass\ndef main(s, x): return C()", 1, 3, "this C reaches"),
    ],
)
def test_what_is_left_is_named(text, static, line, advice):
    module = program(text, header="")
    with pytest.warns(SpecializationWarning, match=rf"{module.__name__}.py:{line}:\d+: .*{advice}"):
        specialize(module.main, {"s": static})


def test_an_extension_imports_one_module_of_ours():
    imports = cogen(plain.visitor, {"program": None}).imports
    assert {each.module for each in imports if each.package == "specializer"} == {
        "specializer.extension_v1"
    }


def test_bta_and_cogen_see_into_methods(tmp_path, capsys):
    (tmp_path / "adder.py").write_text(
        "STEPS = {'add': lambda a, b: a + b}\n"
        "class Adder:\n"
        "    def __init__(self, total): self.total = total\n"
        "    def do_add(self, n): self.total = STEPS['add'](self.total, n)\n"
        "def run(steps, x):\n"
        "    adder = Adder(x)\n"
        "    for name, n in steps: getattr(adder, 'do_' + name)(n)\n"
        "    return adder.total\n"
    )
    subject, static = [str(tmp_path / "adder.py"), "run"], "steps=[('add', 2)]"
    assert main(["bta", *subject, "--static", "steps"]) == 0
    listing = " ".join(capsys.readouterr().out.split())
    assert "in do_add: self partially static n static" in listing and "total dynamic" in listing
    assert main(["cogen", *subject, "--static", "steps", "-o", str(tmp_path / "make.py")]) == 0
    made = subprocess.check_output([sys.executable, tmp_path / "make.py", "--static", static])
    assert made == b"def run(x):\n    return x + 2\n"


def test_subject_code_is_the_same_wherever_it_is_installed(tmp_path, monkeypatch):
    package = tmp_path / "site-packages" / "installed_helpers"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("def scale(n, x):\n    return x * n\n")
    monkeypatch.syspath_prepend(package.parent)
    module = program("from installed_helpers import scale\ndef main(x): return scale(3, x)")
    assert agree(module, {}, [(2,)]).source == "def main(x):\n    return x * 3\n"


MACHINE = """
    class Machine:
        def __init__(self, x): self.total, self.undo = x, abs
        def add(self, n): self.total += n
        def dump(self, _): print(sorted(vars(self)))
        def run(self, code):
            for name, n in code: getattr(self, name)(n)
            return self.total
    def main(code, x): return Machine(x).run(code)
"""


def test_a_method_that_the_program_never_needs_costs_nothing():
    residual = agree(program(MACHINE), {"code": (("add", 2),)}, [(1,)])
    assert residual.source == "def main(x):\n    x += 2\n    return x\n"


@pytest.mark.filterwarnings("ignore::specializer.SpecializationWarning")
@pytest.mark.parametrize("name", ["dump", "undo", "total", "missing"])
def test_a_computed_name_may_give_anything(name):
    agree(program(MACHINE), {"code": (("add", 2), (name, 1))}, [(1,)])


def test_an_environment_keeps_functions_beside_dynamic_values():
    module = program("""
        class Function:
            def __init__(self, factor): self.factor = factor
            def apply(self, x): return x * self.factor
        def find(env, name): return env[name]
        def main(names, x):
            env = {}
            env[names[0]], env[names[1]] = Function(3), x
            return find(env, names[2]).apply(find(env, names[1]))
    """)
    assert agree(module, {"names": "fxf"}, [(2,)]).source == "def main(x):\n    return x * 3\n"
    with pytest.warns(SpecializationWarning, match="this Function reaches"):
        agree(module, {"names": "fxx"}, [(2,)])


def test_a_generic_method_is_chosen_early():
    module = program("""
        from functools import singledispatchmethod
        class Evaluator:
            def __init__(self, x): self.x = x
            @singledispatchmethod
            def value(self, node): return node
            @value.register
            def _(self, node: str): return self.x
            @value.register
            def _(self, node: tuple): return self.value(node[0]) + self.value(node[1])
        def main(tree, x): return Evaluator(x).value(tree)
    """)
    assert agree(module, {"tree": ("x", 1)}, [(2,)]).source == "def main(x):\n    return x + 1\n"


def test_a_handler_may_return_the_next_address():
    module = program("""
        def jump_if(x, pc, target): return target if x > 0 else pc + 1
        def main(code, x):
            pc = 0
            while pc < len(code):
                if code[pc] < 0: x, pc = x + code[pc], pc + 1
                else: pc = jump_if(x, pc, code[pc])
            return x
    """)
    with warnings.catch_warnings(action="error"):
        assert "pc" not in agree(module, {"code": (-2, 0)}, [(5,), (0,)]).source


@pytest.mark.filterwarnings("ignore::specializer.SpecializationWarning")
def test_an_address_that_grows_for_ever_stays_dynamic():
    module = program("""
        def further(at, x): return at + 1 if x % 2 else at + 2
        def walk(table, at, x): return walk(table, further(at, x), x - 1) if x else table[at % 2]
        def main(table, x): return walk(table, 0, x)
    """)
    agree(module, {"table": "ab"}, [(5,), (2,)], limit=500)


def test_a_limit_on_steps_is_not_unrolled():
    module = program("""
        def main(s, x):
            counts = dict.fromkeys(s, x)
            for _ in range(10**6):
                counts[s[0]] //= 2
                if not counts[s[0]]: return counts[s[1]]
    """)
    source = agree(module, {"s": "ab"}, [(5,), (0,)]).source
    assert "in range(1000000)" in source and "counts" not in source


def test_static_patterns_and_formats_are_compiled_once():
    module = program("""
        import re, struct
        def main(s, x): return re.sub(s[0], b"-", struct.pack(s[1], x)) if x else None
    """)
    source = agree(module, {"s": (b"\0+", "<H")}, [(1,), (-1,), (0,)]).source
    assert "compile(" in source and "Struct(" in source
    agree(module, {"s": (b"(", "<H")}, [(1,), (0,)])
    agree(module, {"s": (b"a", "no format")}, [(1,), (0,)])


def test_a_dict_that_is_filled_at_once_becomes_a_display():
    module = program("""
        def main(keys, x):
            made = {}
            for key in keys: made[key] = f"{key}: {6 // x}"
            made["size"] = len(repr(made))
            return made
    """)
    source = agree(module, {"keys": "aba"}, [(1,), (0,)]).source
    assert "{'a': f'a: {6 // x}', 'b': f'b: {6 // x}'," in source


def test_a_closure_may_land_under_a_key_that_holds_dynamic_values():
    module = program("""
        def define(env, name, value): env[name] = value
        def main(name, x):
            env = {"a": x}
            define(env, name, lambda: x + 1)
            return env["a"]()
    """)
    agree(module, {"name": "a"}, [(1,)])


def test_inline_keeps_a_result_static():
    module = program("""
        from specializer import inline
        @inline
        def sign(x): return "plus" if x > 0 else "minus"
        def main(x): return len(sign(x))
    """)
    assert "len" not in agree(module, {}, [(1,), (0,)]).source
