"""The idioms of real libraries: each is specialized away, or gets one warning about its cause."""

import pytest

from specializer import SpecializationWarning, specialize
from tests.support.programs import agree, program

pytestmark = pytest.mark.filterwarnings("error::specializer.SpecializationWarning")

STEPS = """\
LOG = []
class Add:
    def __init__(self, n): self.n = n
    def run(self, x): return x + self.n
def plain(s, x):
    for step in s: x = step.run(x)
    return x
"""
SPECIALIZED = {
    "methods that are never called": """
        class Odd(Add):
            def __repr__(self): return print("shown")
            def __setstate__(self, state): self.__dict__.update(state)
            def __del__(self): LOG.append("gone")
            @property
            def noisy(self): return input()
        S, main = [Odd(1), Odd(2)], plain
    """,
    "a finalizer that only clears": """
        class Runner:
            def __init__(self, x): self.x = x
            def __del__(self): self.x = None
        def main(s, x):
            runner = Runner(x)
            return plain(s, runner.x)
    """,
    "a constructor without arguments": """
        class Runner:
            def go(self, s, x): return plain(s, x)
        def main(s, x): return Runner().go(s, x)
    """,
    "self escapes in a method that is not reached": """
        class Visitor:
            def visit(self, node, x): return getattr(self, "visit_" + node[0])(node, x)
            def visit_add(self, node, x): return x + node[1]
            def visit_quote(self, node, x): return Add(self)
        def main(s, x):
            visitor = Visitor()
            for node in s: x = visitor.visit(node, x)
            return x
        S = [["add", 1], ["add", 2]]
    """,
    "the same by a table of numbers": """
        class Machine:
            def __init__(self): self.table = [self.first, self.second]
            def first(self, n, x): return x + n
            def second(self, n, x): return Add(self)
        def main(s, x):
            machine = Machine()
            for code, n in s: x = machine.table[code](n, x)
            return x
        S = [[0, 1], [0, 2]]
    """,
    "a closure that uses up a copy": """
        def compiled(steps):
            def run(x):
                left = steps.copy()
                while left: x = left.pop(0).run(x)
                return x
            return run
        S = compiled([Add(1), Add(2)])
        def main(s, x): return s(x)
    """,
    "words that are popped": """
        S = "2 1"
        def main(s, x):
            words = s.split()
            while words: x = x + int(words.pop())
            return x
    """,
    "a generator expression in a variable": """
        def main(s, x):
            steps = (step for step in s)
            for step in steps: x = step.run(x)
            return x
    """,
    "a generator of tokens": """
        def tokens(text):
            for word in text.split(): yield word
        S = "skip 9 1 2"
        def main(s, x):
            words = tokens(s)
            for word in words:
                if word == "skip": next(words)
                else: x = x + int(word)
            return x
    """,
    "an iterator that a helper goes on with": """
        def take(steps, x): return next(steps).run(x)
        def main(s, x):
            steps = iter(s)
            return take(steps, take(steps, x))
    """,
    "a generator of results": """
        def results(s, x):
            for step in s:
                x = step.run(x)
                yield x
        def main(s, x): return list(results(s, x))[-1]
    """,
}


def subject(text):
    module = program(text, STEPS)
    return module, {"s": getattr(module, "S", (module.Add(1), module.Add(2)))}


@pytest.mark.parametrize("text", SPECIALIZED.values(), ids=SPECIALIZED)
def test_nothing_of_the_interpreter_is_left(text):
    module, static = subject(text)
    assert specialize(module.main, static).source.endswith("(x):\n    return x + 1 + 2\n")


def test_a_string_that_travels_with_dynamic_values_is_static_again():
    module = program("""
        def value(term, x):
            if not isinstance(term, list): return term
            operands = [value(each, x) for each in term[1:]]
            return path(x, *operands) if term[0] == "path" else operands[0] + operands[1]
        def path(data, text):
            for key in text.split("."): data = data[key]
            return data
        def main(s, x): return value(s, x)
    """)
    data = [({"a": {"b": "c"}, "c": "a.b"},)]
    assert "split" not in agree(module, {"s": ["+", ["path", "a.b"], "!"]}, data).source
    assert "split" in agree(module, {"s": ["path", ["path", "c"]]}, data).source


def test_each_path_has_its_own_place_in_an_iterator():
    module, static = subject("""
        def main(s, x):
            steps = iter(s)
            if x: next(steps)
            return [step.run(x) for step in steps]
    """)
    assert not agree(module, static, [(0,), (1,)]).imports


def test_an_endless_iterator_under_dynamic_control_turns_dynamic():
    module, static = subject("""
        import itertools
        def main(s, x):
            numbers = itertools.count()
            while next(numbers) < x: pass
            return next(numbers)
    """)
    agree(module, static, [(0,), (500,)])


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (
            "class Box(dict):\n def go(self, s): return s\ndef main(s, x): return Box(a=x).go(x)",
            10,
            "a Box is made at run time.* the base dict",
        ),
        (
            "class Box:\n def go(self, s): return s\n"
            "def main(s, x):\n box = Box()\n print(box)\n return box.go(s)",
            12,
            "this Box reaches residual code",
        ),
        (
            "class Odd(Add):\n def __len__(self): return print(1) or 1\nS = [Odd(1)]\n"
            "def main(s, x): return len(s[0]) + plain(s, x)",
            11,
            r"`__len__` \(\S+:9\) is not known to be pure",
        ),
    ],
)
def test_one_warning_names_the_root_cause(text, line, cause):
    module, static = subject(text)
    with pytest.warns(SpecializationWarning, match=rf"\.py:{line}:\d+: .*{cause}") as caught:
        specialize(module.main, static)
    assert len(caught) == 1
