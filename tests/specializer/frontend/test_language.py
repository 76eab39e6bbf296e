"""Each construct of the subject language means the same before and after specialization."""

import pytest

from tests.support.programs import agree, program
from tests.support.random_programs import random_program

# Every `main` takes a static s (which is 3) and a dynamic x.
PROGRAMS = {
    "counter in a dynamic loop": """
        def main(s, x):
            i, product = 0, 1
            while i < x:
                i += 1
                product *= s
            return i, product
    """,
    "loops with else, break and continue": """
        def main(s, x):
            for i in range(s):
                for j in range(x):
                    if j == 1:
                        continue
                    if i + j == 4:
                        break
                    note((i, j))
                else:
                    continue
                return i
            else:
                return "none"
    """,
    "list filled under dynamic control": """
        def main(s, x):
            found = []
            alias = found
            for i in range(s):
                if x > i:
                    alias.append(i)
            return found, len(found)
    """,
    "list filled by a helper": """
        def push(items, item):
            items.append(item)
            return len(items)
        def main(s, x):
            items = [s]
            first = push(items, 1) if x else 0
            return push(items, x), first, items
    """,
    "each call makes a new list": """
        def main(s, x):
            rows = [[], [s]]
            rows[x % 2].append(x)
            words = "a b".split()
            words.append(x)
            return rows, words
    """,
    "dict and set": """
        def main(s, x):
            counts, seen = {}, set()
            for i in range(x):
                counts[i % s] = counts.get(i % s, 0) + 1
                seen |= {i}
            counts[0] = 1
            counts[0] += 5
            del counts[0]
            return counts, seen, {k: x for k in range(s)}, {x + k for k in range(s)}, {**counts}
    """,
    "an instance with state": """
        class Stack:
            def __init__(self):
                self.items = []
            def take(self, item):
                self.items.append(item)
                return len(self.items)
        def main(s, x):
            stack = Stack()
            size = stack.take(s) if x else 0
            stack.label = x
            return size, stack.take(1), stack.label
    """,
    "a global that is changed": """
        SEEN = []
        def main(s, x):
            SEEN.clear()
            SEEN.append(s)
            return len(SEEN) + x
    """,
    "a global that is rebound": """
        total = 0
        @effectful
        def set_total(value):
            global total
            total = value
        def main(s, x):
            set_total(x)
            return total + s
    """,
    "an effect behind static arguments": """
        def helper(n):
            return note(n) + 1
        def main(s, x):
            return helper(s) if x else list(map(note, range(s)))
    """,
    "an iterator shared by two branches": """
        def main(s, x):
            pairs = zip(range(s), "abc")
            first = next(pairs) if x else None
            return first, list(pairs), list(pairs)
    """,
    "a static iterator that residual code consumes": """
        def get(table, key):
            return table.get(key)
        def main(s, x):
            return get(dict(enumerate("abcd"[:s])), x), get({x: 1}, x)
    """,
    "nested tables": """
        def main(s, x):
            table = {3: {0: [1], 1: [2]}, 2: {}}
            row = table[s].get(x, [])
            row.append(x)
            return table, [[i] * 2 for i in range(s)][x % s]
    """,
    "an endless static iterator": """
        import itertools
        def main(s, x):
            for i in itertools.count():
                if i == s:
                    return x
                x = note(x + i)
    """,
    "late binding": """
        def main(s, x):
            functions = [lambda: i + x for i in range(s)]
            y = 1
            get = lambda: y
            y = s
            return [f() for f in functions], get()
    """,
    "closures with defaults": """
        def main(s, x):
            functions = [lambda y=i, *, z=x: y + z for i in range(s)]
            return [f() for f in functions], functions[0](5, z=1)
    """,
    "nested functions that call each other": """
        def main(s, x):
            def even(n):
                return s if n <= 0 else odd(n - 1)
            def odd(n):
                return -s if n <= 0 else even(n - 1)
            return even(x), odd(s)
    """,
    "a recursive lambda": """
        def main(s, x):
            factorial = lambda n: 1 if n <= 1 else n * factorial(n - 1)
            return factorial(x) + factorial(s)
    """,
    "nonlocal in a closure that is returned": """
        def counter(step):
            count = 0
            def advance():
                nonlocal count
                count += step
                return count
            return advance
        def main(s, x):
            one, other = counter(s), counter(x)
            return one(), one(), other(), one()
    """,
    "closures made by the caller's module": """
        def adder(n):
            return lambda v: v + n
        add_two, add_five = adder(2), adder(5)
        def main(s, x):
            return add_two(x) * add_five(x) * add_two(s)
    """,
    "a table of functions": """
        TABLE = {0: lambda a, b: a + b, 1: lambda a, b: a - b, 3: lambda a, b: note(a * b)}
        def main(s, x):
            local = {"f": lambda v: v + s, "g": abs}
            return TABLE[s](x, s), TABLE[x % 2](s, x), TABLE.get(1)(x, 1), local["f"](x)
    """,
    "closures given to primitives": """
        import functools
        def main(s, x):
            ordered = sorted(range(s), key=lambda v: -v)
            late = sorted(range(s), key=lambda v: (v + x) % s)
            return ordered, late, functools.reduce(lambda a, b: a * s + b, late, x)
    """,
    "arguments of every kind": """
        def f(a, b=2, /, c=3, *rest, d=4):
            return a, b, c, rest, d
        def main(s, x):
            pair = (x, s)
            return f(x), f(s, x, d=x), f(1, 2, 3, x, s), f(*pair, c=x), f(*range(x % 3 + 1))
    """,
    "keywords from a mapping": """
        def main(s, x):
            return dict(**{"a": x}, b=s), dict(**{"a": s})
    """,
    "a call with the wrong arguments": """
        def f(a):
            return a
        def main(s, x):
            return f(x, s) if note(x) else f(x)
    """,
    "a linked list of records": """
        class Cons(NamedTuple):
            head: int
            tail: object
        def total(cell):
            return 0 if cell is None else cell.head + total(cell.tail)
        def main(s, x):
            known = unknown = None
            for i in range(s):
                known = Cons(x + i, known)
            for i in range(x):
                unknown = Cons(i, unknown)
            return total(known), total(unknown), known
    """,
    "a record with methods": """
        @dataclass(frozen=True)
        class Point:
            x: int
            y: int = 0
            def norm(self):
                return abs(self.x) + abs(self.y)
        def main(s, x):
            point = Point(x, y=s)
            while point.x > 0:
                point = Point(point.x - 1, point.y + 1)
            return point.norm(), point == Point(0, s), isinstance(point, Point), point
    """,
    "values that are equal but not the same": """
        @memoize
        def show(value, x):
            return repr(value) * x
        def main(s, x):
            return [show(v, x) for v in (1, 1.0, True, 0.0, -0.0, (1,), (True,), "1")]
    """,
    "tuples of static length": """
        def main(s, x):
            row = tuple(x + i for i in range(s)) * 2
            first, *middle, last = row[::-1] + (s,)
            pairs = [(i, a * b) for i, (a, b) in enumerate(zip(row, reversed(row)), 1)]
            return first, middle, last, pairs, len(row), row == (), x in row, [*row], row[x % 6]
    """,
    "static failure under dynamic control": """
        def main(s, x):
            note("before")
            if x == 2:
                return 1 // (s - 3)
            return (1, 2)[s] if x == 3 else {"a": 1}["b"] if x == 1 else s
    """,
    "a dynamic failure whose value is unused": """
        def main(s, x):
            unused = s // x
            (a, b) = (x,) * x
            return s
    """,
    "raise and assert": """
        class Odd(Exception):
            pass
        def check(n):
            if n % 2:
                raise Odd(n) from ValueError("cause")
            return n
        def main(s, x):
            assert x != 2, f"not {x}"
            return check(x) if x else check(s)
    """,
    "a variable that may be unbound": """
        def main(s, x):
            for last in range(x):
                pass
            if x > s:
                late = 1
            return last if x < 2 else late
    """,
    "walrus, slices, formats": """
        def main(s, x):
            if (y := x * s) > s:
                return f"{y!r:>{s}}|{{{x:03d}}}", "abcdef"[x:][:s], "abcdef"[slice(x, None)]
            return -y, +y, ~y, y**2, (-s) ** x, y is None, y not in (0, 3), 1e999, 2j
    """,
    "a lazy generator": """
        def main(s, x):
            items = (note(i * x) for i in range(s) if i != x)
            note("made")
            return next(items), sum(i for i in range(x)), "-".join(str(i + x) for i in range(s))
    """,
    "any Python in static code": """
        def squares(n):
            yield from (i * i for i in range(n))
        def main(s, x):
            import math
            for text in ("one", "2", "stop", "4"):
                try:
                    number = int(text)
                except ValueError:
                    if text == "stop":
                        break
                    continue
                x = x + number
            match s:
                case 3:
                    factor = sum(squares(s))
                case _:
                    return None
            return math.floor(x * factor / 2)
    """,
    "match on a static subject": """
        @dataclass(frozen=True)
        class Add:
            left: object
            right: object
        def value(term, x):
            match term:
                case Add(0, right):
                    return value(right, x)
                case Add(left, right) if x > 1:
                    return value(left, x) + value(right, x)
                case int(number) | [number, *_]:
                    return number * x
            return note(x)
        def main(s, x):
            match s:
                case 3:
                    return value(Add(0, Add(s, (2, 5))), x)
    """,
    "updates in place": """
        def main(s, x):
            cells = [0] * s
            cells[x % s] += x
            old = cells[0]
            old += 1
            cells[0] = old
            x *= x
            return cells, old, x
    """,
    "names that the back end uses": """
        def main(s, len):
            value, items, step = (len,) * s
            for table in range(value):
                items += table
            return [items for DONE in range(step)], abs(len)
    """,
    "the trick on a value that is no candidate": """
        def main(s, x):
            return "abc"[the_trick(x, range(s))], the_trick(x, {0, 1})
    """,
    "a wide choice": """
        def main(s, x):
            wide = lookup(x, {k: k * k % 17 for k in range(30)}, None)
            if wide is None:
                return None
            return [note(x) for _ in range(wide)], the_trick(x + s, range(40)) * 2
    """,
    "a loop with two ways in": """
        def main(s, x):
            state = "a" if x % 2 else "b"
            while x > 0:
                x -= note({"a": 1, "b": 2}[state])
                state = {"a": "b", "b": "a"}[state]
            return state
    """,
}


@pytest.mark.parametrize("text", PROGRAMS.values(), ids=PROGRAMS)
@pytest.mark.parametrize("static", [{"s": 3}, {}], ids=["s static", "all dynamic"])
def test_construct(text, static):
    if not static and "the_trick(x, range(s))" in text:
        static = {"s": 2}  # that needs a static s
    rest = () if static else (3,)
    agree(program(text), static, [(*rest, x) for x in (-1, 0, 1, 2, 3, 5, 2)])


@pytest.mark.parametrize("seed", range(30))
def test_random_programs(seed):
    static = {"s": seed % 4, "t": seed // 4 % 3}
    agree(program(random_program(seed)), static, [(x, y) for x in range(-1, 4) for y in range(3)])
