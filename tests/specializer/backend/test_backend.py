"""Residual code respects CPython's limits, and is printed faithfully."""

import ast
import random

import pytest

from specializer import specialize
from specializer.backend.printing import printed
from tests.support.programs import agree, from_source, program

LONG = 50_000  # far more calls than the recursion limit allows


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("def main(n): return 'end' if n == 0 else main(n - 1)", "end"),
        (
            """
            def a(n): return "a" if n <= 0 else b(n - 1) if n % 2 else c(n - 1, n)
            def b(n): return "b" if n <= 0 else c(n - 1, 0) if n % 3 else a(n - 1)
            def c(n, m): return "c" if n <= m - 9 or n <= 0 else a(n - 1) if n % 5 else b(n - 1)
            def main(n): return {a(n), b(n), c(n, 0)} <= set("abc")
            """,
            True,
        ),
        (
            """
            def total(n, k): return k(0) if n == 0 else total(n - 1, collapse(lambda v: k(v + n)))
            def main(n): return total(n, generalize(str))
            """,
            str(LONG * (LONG + 1) // 2),
        ),
    ],
    ids=["self", "mutual", "through closures"],
)
def test_tail_calls_take_no_stack(text, expected):
    assert from_source(specialize(program(text).main))(LONG) == expected


def test_loops_look_like_loops():
    module = program("""
        def main(s, items):
            total = 0
            for item in items:
                if item > s and item % 2:
                    total += item
            while total > s:
                total //= 2
            return total
    """)
    assert agree(module, {"s": 2}, [([1, 3, 8, 9],)]).source == (
        "def main(items):\n"
        "    total = 0\n"
        "    for item in items:\n"
        "        if item > 2 and item % 2:\n"
        "            total += item\n"
        "    while total > 2:\n"
        "        total //= 2\n"
        "    return total\n"
    )


@pytest.mark.parametrize(
    ("text", "depth"),
    [
        (
            """
            def main(s, x):
                for i in range(s):
                    if note(x) == i:
                        break
                    x -= 1
                return note(x) + 1
            """,
            400,
        ),
        (
            """
            def main(s, x):
                for i in range(s):
                    if x == i:
                        note(-i)
                        break
                return note(x) + 1
            """,
            1100,
        ),
        (
            """
            def nest(s, x):
                for _ in range(x > 0):
                    x = note(x) + (nest(s - 1, x - 1) if s else 0)
                return x
            def main(s, x):
                return nest(s, x)
            """,
            30,
        ),
        ("def main(s, x):\n    for i in range(s): x = (x + i) % 7\n    return x", 3000),
    ],
    ids=["indentation", "elif", "loops", "expression"],
)
def test_deep_nesting_compiles(text, depth):
    agree(program(text), {"s": depth}, [(0,), (28,), (depth - 2,), (-1,)])


@pytest.mark.parametrize("seed", range(40))
def test_any_flow_graph_can_be_structured(seed):
    module = program("""
        def main(graph, fuel):
            place = 0
            while place in graph:
                fuel -= 1
                if fuel < 0:
                    break
                if place % 3:
                    note(place)
                place = graph[place][0] if fuel * 7 // (place + 2) % 2 else graph[place][1]
            return note(place)
    """)
    chance = random.Random(seed)
    size = chance.randint(2, 14)
    graph = {i: (chance.randint(0, size), chance.randint(i, size)) for i in range(size)}
    agree(module, {"graph": graph}, [(fuel,) for fuel in range(0, 60, 3)])


def test_wide_choices_become_shared_tables():
    module = program("""
        @memoize
        def step(n, x):
            return note(x) + note(n)
        def main(s, x, y):
            first = step(lookup(x, {i: i // 2 for i in range(s)}), y)
            row = lookup(x, {i: {j: i * j % 20 for j in range(i)} for i in range(s)})
            second = step(lookup(y, row, 0, among=("",) * s), first)
            return step(lookup(y, {i: i // 2 for i in range(s)}), second)
    """)
    residual = agree(module, {"s": 40}, [(x, y) for x in range(0, 40, 3) for y in range(0, 40, 7)])
    main = ast.unparse(ast.parse(residual.body).body[0])
    assert main.startswith("def main") and "if " not in main
    assert "TABLE[x]" in main and "TABLE[y]" in main and "[x][y]" in main


@pytest.mark.parametrize(
    "text",
    [
        "def f(x):\n    match x:\n        case [1, *rest]:\n            return rest",
        "def f(x):\n    return f'{x!r:>{x}} {{}} \\n' + '\\'\"\"\"'",
        "def f(x):\n    y: dict[str, int] = (-1) ** x[1:2, ::3]",
    ],
)
def test_printing_survives_what_astor_cannot_do(text):
    assert ast.dump(ast.parse(printed(ast.parse(text).body[0]).listing.text)) == ast.dump(
        ast.parse(text)
    )


def test_long_lines_are_wrapped():
    module = program("def main(s, argument): return [argument + i for i in range(s)], s * (0,)")
    assert max(map(len, agree(module, {"s": 60}, [(1,)]).source.splitlines())) <= 100


def test_constants_of_many_kinds():
    module = program("""
        import enum, fractions, re
        class Colour(enum.Enum):
            RED = 1
        class Pair(NamedTuple):
            left: object
            right: object
        def main(s, x):
            value = s[the_trick(x, range(len(s)))]
            return value, {"k": [1]}, re.compile("a+", re.I).match("Aa" * x) is None
    """)
    values = (
        *(module.Colour.RED, module.Pair(1, (2.5, b"")), module.fractions.Fraction(1, 3), 2**200),
        *(float("-inf"), range(3), frozenset({1}), str.upper, int, -1j, "\0\n'\"", ...),
    )
    agree(module, {"s": values}, [(index,) for index in range(len(values))])


def test_two_entries_to_a_loop_need_no_variable():
    module = program("""
        def main(graph, x):
            place = 0 if x % 2 else 1
            while note(x) > 0:
                x = x - 1 if place else x - 2
                place = graph[place]
            return x
    """)
    source = agree(module, {"graph": (1, 0)}, [(x,) for x in range(6)]).source
    assert "place" not in source and "skip_to" not in source


def test_a_chain_of_tests_stays_a_chain():
    module = program("""
        @memoize
        def choose(s, x):
            step = lookup(x, s, None, among="abcd")
            if step is None:
                raise KeyError
            return note(step)
        def main(s, x):
            y = choose(s, x)
            note(x)
            return y
    """)
    source = agree(module, {"s": {0: 5, 2: 7}}, [(x,) for x in range(4)]).source
    assert "    elif x == 2:  # c\n" in source and "    else:\n        raise KeyError\n" in source


def test_long_statements_of_many_kinds_are_wrapped():
    names = [f"a_rather_long_name_{number}" for number in range(8)]
    for text in (
        f"{', '.join(names)} = pair",
        f"x = {' + '.join(names)}",
        f"return {' and '.join(names)}, f({', '.join(names)}, key=(-1) ** 2)",
        f"if x:\n    pass\nelif {' or '.join(names)}:\n    pass",
        f"def f({', '.join(f'{name}: int' for name in names)}) -> 'str':\n    pass",
        f"x[{names[0]}] += [f'{{y!r}}(' for y in g({', '.join(names)}) if y in ', )']",
    ):
        source = printed(ast.parse(text).body[0]).listing.text
        assert max(map(len, source.splitlines())) <= 100, source
        assert ast.dump(ast.parse(source)) == ast.dump(ast.parse(text))


def test_a_long_string_comes_in_pieces():
    residual = agree(program("def main(s, x): return s[x:]"), {"s": "'\n\0é" * 200}, [(0,)])
    assert max(map(len, residual.source.splitlines())) <= 100


@pytest.mark.parametrize(
    ("written", "spelled"),
    [
        ('''f"{d['k']}"''', '''f"{d['k']}"'''),
        ("""f'''"{d["k"]:>{d['n']}}' '''""", r'''f"\"{d['k']:>{d['n']}}' "'''),
        ('''f"""{f"{d['k']}"}"""''', """f'''{f"{d['k']}"}'''"""),
        (r"f'{ {1}}\n{{'", r"f'{({1})}\n{{'"),
        ('''f"""{'\t'.join(d)!r}"""''', r"'{!r}'.format('\t'.join(d))"),
        ("'é\U0001f6dc'", r"'é\U0001f6dc'"),  # only Python 3.12 and later know the second
    ],
)
def test_strings_are_spelled_alike_by_every_python(written, spelled):
    assert printed(ast.parse(f"x = {written}").body[0]).listing.text == f"x = {spelled}"
    assert eval(spelled, {"d": {"k": "v", "n": 3}}) == eval(written, {"d": {"k": "v", "n": 3}})
