"""Compare random subject programs with their residuals: python -m checks.random_programs [COUNT]

The programs have classes, aliases, mutation under dynamic tests and loops, closures and exceptions.
They read globals, which are changed in many spellings: by the program, by a function of another
module, by a callback, and between calls by code that is only loaded then. Each program is called
several times. Results, exceptions, output, arguments and globals must agree.
"""

import argparse
import gc
import io
import linecache
import random
import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import lru_cache, partial
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from specializer import SpecializationError, SpecializationWarning, specialize

LIBRARY = """\
import collections, operator
from dataclasses import dataclass, field
from typing import NamedTuple

SEEN, calls = [], 0
LIMITS, ORDER, NESTED, scale = {"a": 1, "b": 2}, [1, 2], {"a": [0]}, 2
TABLE = (operator.add, max, lambda a, b: a * 2 - b)

class Settings:
    level, flags = 1, [1]

class space:
    class cfg:
        n = 1

def limit(key, extra=1):
    return LIMITS[key] + extra

class Oops(Exception):
    def __init__(self, code, extra=0):
        super().__init__(f"oops {code}")
        self.code = code

class Pair(NamedTuple):
    left: int
    right: int

@dataclass
class Cell:
    n: int
    items: list = field(default_factory=list)
    def bump(self, by=1):
        self.n = (self.n + by) % 7
        return self.n
    def keep(self, v):
        if v % 2:
            self.items.append(v)
        return len(self.items)
    @property
    def size(self):
        return self.n + len(self.items)
    def __enter__(self):
        return self.bump()
    def __exit__(self, kind, error, trace):
        return self.bump(2) > 3

class Loud(Cell):
    def bump(self, by=1):
        print("bump", by)
        return super().bump(by + 1)

def define(env, name, value):
    env[name] = value

def find(env, name):
    return env[name] if name in env else Cell(0)

def show(cell, loudly):
    return len(repr(cell)) if loudly else cell.n

def make(n):
    return Cell(n, [n])

def say(v):
    print(v)
    return v

def count(v):
    global calls
    calls += 1
    SEEN.append(v)
    return calls % 5

def remember(v, seen=[]):
    seen.append(v)
    return len(seen) % 5

def check(v):
    if v == 2:
        raise Oops(v)
    return v

def drain(cell, n):
    return cell.n if n <= 0 else cell.keep(n) + drain(cell, n - 1)

def twice(f, v):
    return f(f(v))

def weigh(first, *rest, scale=1, **named):
    return first * scale + len(rest) + sum(v for v in named.values())

def steps(items, v):
    for item in items:
        if item > v:
            yield say(item)
        elif item == 1:
            return
    yield from halves(items[:1])

def halves(items):
    for item in items:
        yield 6 // item

class Stack:
    def __init__(self, *items):
        self.items = collections.deque(items)
    def __len__(self):
        return len(self.items)
    def __iadd__(self, v):
        self.items.appendleft(v)
        return self
    def __neg__(self):
        return self.items.pop()
    def __lt__(self, v):
        if not isinstance(v, int):
            return NotImplemented
        return len(self) < v
    def __repr__(self):
        return repr(self.items)
"""

# Ways to change the library's globals, given a number `v`. `@` is the module, where it is needed.
_CHANGES = """@ORDER.append(v);t = @ORDER|t.append(v);t: list = @ORDER|t += [v]
list.append(@ORDER, v)
bisect.insort_right(@ORDER, v);push(@ORDER, v);(t := @ORDER).insert(0, v);@ORDER[0] = float(v)
for t in (@ORDER,): t.reverse();[t] = [@ORDER]|t[-1] = v;(@ORDER if v else []).append(v)
functools.partial(@ORDER.append)(v);(lambda t: t.append(v))(@ORDER);getattr(@ORDER, "append")(v)
@LIMITS["a"] = v;@LIMITS.__setitem__("b", v);@define(@LIMITS, "a", v);@LIMITS.update(c=v)
operator.setitem(@LIMITS, "b", v);same(@LIMITS)["a"] = v;@define(value=v, name="b", env=@LIMITS)
box = []|box.append(@LIMITS)|box[0]["a"] = v;@NESTED["a"].append(v);@NESTED.get("a")[0] = v
for t in @NESTED.values(): t.append(v);dict(@NESTED)["a"].append(v);@Cell(0, @ORDER).keep(1)
match @NESTED:|    case {"a": t}: t.append(v);@Settings.level = v;setattr(@Settings, "level", v)
assign(@Settings, v);type(@Settings()).level = v;@Settings.flags.append(v);@space.cfg.n = v
@Settings().flags.insert(0, v);@Settings().__class__.level += 1;library.scale = v
setattr(library, "scale", v);vars(library)["scale"] = v;library.limit = lambda key: v
mock.patch.dict(@LIMITS, a=v).__enter__();mock.patch("random_library.scale", v).__enter__()
mock.patch.object(@Settings, "level", v).__enter__();sys.modules["random_library"].ORDER = [v]"""
_LATER = """@limit.__defaults__ = (v,);@Cell.bump = lambda self, by=1: v;@Cell.size = v
@limit.__code__ = (lambda key, extra: 7).__code__;@Cell.keep.__code__ = (lambda self, v: 7).__code__
@Loud.keep = lambda self, v: 7;@Settings.__init__ = lambda self: print("made");library.len = abs
@Cell.n = property(lambda self: v, lambda self, n: None)"""
_CHANGER = """
import bisect, functools, operator, sys, random_library as library
from heapq import heappush as push
from unittest import mock
def same(x): return x
def assign(holder, v): holder.level = v
def change(v):
"""
_READS = """LIMITS[K];LIMITS.get("c", E);len(LIMITS);limit(K);ORDER[0];sum(ORDER);(E in ORDER)
len(NESTED["a"]);NESTED["a"][0];Settings.level;Settings().level;sum(Settings.flags);space.cfg.n"""
_READS += ";library.scale"

# In a form, E is a new expression, V a variable that holds a number, L a list, C a cell, D a
# dict, K a key, Q a sequence, and B a nested block.
_EXPRESSIONS = """(E + E);(E - E);(E * E % 7);(E // E);(E < E);(E == E);(E and E);(E or E);(not E)
(E if E else E);say(E);count(E);remember(E);check(E);len(L);L[-1];L[E % 2];L.pop();sum(L);(E in L)
L.count(E);C.n;C.size;C.bump();C.bump(by=E);C.keep(E);Cell.bump(C, E);len(C.items);drain(C, E % 3)
getattr(C, ("n", "size")[E % 2]);getattr(C, "bu" + "mp")(E);D[K];D.get(K, E);D.pop(K, E);len(D)
D.setdefault(K, E);(K in D);sum(D.values());(L is L);(C is C);(L == L);(C == C);t[E % 2];t[0]
(t is u);Pair(E, E).left;TABLE[E % 3](E, E);TABLE[s % 3](E, E);twice(lambda v: v + V, E);f(E)
sum(v + E for v in Q);any(v > E for v in Q);len([E for v in Q if E]);max(Q, key=lambda v: v % 3)
len(f'''{L}{E}''');next(iter(Q));len(SEEN);isinstance(C, Loud);next((v for v in Q if v > E), 0)
sum((say(v) for v in Q), E);min((v + E for v in Q), key=f, default=E);sum(map(f, Q));(-z);(z < E)
len({v % 2: E for v in Q});len(dict((v, E) for v in Q));len({check(v) for v in Q});(1 if z else E)
weigh(E, *Q);weigh(*t, scale=E, c=E);weigh(E, **D);([t, u][E % 2] is t);(nan in [nan, E][E % 2:])
getattr(C, ("bump", "keep", "n")[s % 3])(E);find(env, K).bump();env[K](E);show(C, E)
next(r, E);next(r);len(list(steps(Q, E)));sum([*halves(Q)]);w.pop();len(w);(E in r)"""
_STATEMENTS = """V = E;V = E;V += E;V, V = E, E;L.append(E);L.append(E);L += [E];L.extend(Q)
L[0] = E;L = L;L = L;L = L + [E];L = L[1:];L = list(Q);L = C.items;C.items = L;C = C;C.n = E
C.n += E;C = make(E);C = Loud(E);C.items.append(E);list.append(L, E);operator.setitem(L, 0, E)
L.reverse();L.sort()
D[K] = E;D[K] = E;del D[K];D = dict(D);D.update(a=E);D = collections.defaultdict(int);V, *L = Q
t = (E, E);u = t;f = lambda v: v + V;f = C.keep;out.append(E);out.append(L)
out.append(t);print(L, C);setattr(C, "n", E);del V;E;z += E
t = Pair(*t)._replace(left=E);z.items.rotate(E);u = t if E else u
V, V = (v + E for v in Q);t = (s, 1);u = Pair(s, 2);nan = float("nan");L = [*map(f, Q)]
define(env, K, C);env[K] = E;define(env, K, f);env[K] = say;say(env.get(K) is C)
L = sorted(steps(Q, E));w.append(E);L = w;L = list(r);V, V = r;out.append(next(r, None))"""
_COMPOUND = """if E:B;if E:B|else:B;if E:B;for V in Q:R;for V in range(E % 3):R|else:B
for V in r:R;for V in r:R|else:B;for _ in range(x):|    for _ in range(y):|        say(C.bump())
for V, V in enumerate(Q):R;for k in D:R;try:B|except Oops as error:|    V = error.code
try:B|except (LookupError, ZeroDivisionError):B|else:B;try:B|finally:B;with C as V:B
match (E, E):|    case (0, V):|        say(1)|    case (V, 1 ¦ 2) if E:|        L.append(V)
match C:|    case Cell(1, [V, *_]):|        say(V)|    case Loud(n=V):|        V += 1
def f(v):|    nonlocal a|    a = (a + v) % 5|    return E
lazy = (v + V for v in Q)|V = E|V = sum(lazy);it = iter(Q)|if E:|    next(it, 0)|L = list(it)"""
_EXITS = "return E, L, C;raise Oops(E);raise KeyError(E)"
_STARTS = {
    "a": "s;x;1",
    "b": "s;y;2",
    "xs": "[s, 1];[x, s];[];list(data);data;out",
    "ys": "[2];xs;[y]",
    "p": "Cell(s);Cell(x, xs);make(s);Loud(1);given",
    "q": "p;Cell(1)",
    "d": "{'a': s, 'b': 1};{'a': x};{}",
    "env": "{'a': p, 'b': x};{'ab'[s % 2]: q, 'ba'[s % 2]: y};{'ab'[s % 2]: abs}",
    "t": "(s, x);(1, s)",
    "u": "t;(y, 1);(1, s)",
    "f": "abs;lambda v: v + y;say",
    "z": "Stack(s, 1);Stack(x);Stack()",
    "r": "iter(data[:]);(v + s for v in (3, 1));halves((3, s, 2));reversed(data);iter(())",
    "w": "data.copy();data[:];sorted(data);NESTED['a'][:]",
    "nan": "float('nan');0.5",
}


_IMPORTS = (
    "import random_library as library, random_neighbour as neighbour",
    "from random_library import *",
    "from random_neighbour import change",
)


class Case(NamedTuple):
    subject: str
    library: str
    neighbour: str  # a module that has `change`
    later: str  # one that is loaded after specialization, and whose `change` runs between calls
    s: int


def _forms(text: str) -> list[str]:
    return text.replace("\n", ";").split(";")


class _Writer:
    """Writes random statements and expressions by filling in forms."""

    def __init__(self, chance: random.Random) -> None:
        self._pick = chance.choice
        self._chance = chance

    def fill(self, form: str, depth: int) -> str:
        def part(letter: str) -> str:
            if letter == "E":
                is_leaf = depth <= 0 or self._chance.random() < 0.5
                form = self._pick("absxy012") if is_leaf else self._pick(_forms(_EXPRESSIONS))
                return self.fill(form, depth - 1)
            choices = {
                "V": "a;b",
                "L": "xs;ys",
                "C": "p;q",
                "D": "d",
                "K": "'a';'b';'ab'[s % 2];'ab'[x % 2]",
            }
            choices["Q"] = "xs[:3];ys[:3];t;(s, 2);range(y)"
            return self._pick(_forms(choices[letter]))

        return _PLACEHOLDER.sub(lambda found: part(found[0]), form)

    def block(self, depth: int, in_loop: bool, most: int) -> list[str]:
        count = self._chance.randint(1, most)
        return ["    " + line for _ in range(count) for line in self.statement(depth, in_loop)]

    def statement(self, depth: int, in_loop: bool) -> list[str]:
        kind = self._chance.random()
        if kind < 0.08:
            exit = self._pick(_forms(_EXITS) + ["break", "continue"] * 2 * in_loop)
            return [self.fill("if E:", 1), "    " + self.fill(exit, 1)]
        if kind < 0.55 or not depth:
            return [self.fill(self._pick(_forms(_STATEMENTS)), 2)]
        lines = []
        for line in self._pick(_forms(_COMPOUND)).split("|"):
            has_block = line.endswith((":B", ":R"))
            lines.append(self.fill(line[: -1 if has_block else None], 1).replace("¦", "|"))
            if has_block:
                lines += self.block(depth - 1, in_loop or line.endswith("R"), 2)
        return lines


_PLACEHOLDER = re.compile(r"\b[EVLCDKQ]\b")


def random_program(chance: random.Random) -> str:
    """The text of `main(s, data, given, x, y, out, callback)`. Three parameters are static."""
    writer = _Writer(chance)
    body = writer.block(2, False, 3)
    # A global that is read before and after whatever changes it.
    before, after = (writer.fill(chance.choice(_forms(_READS)), 0) for _ in range(2))
    change = chance.choice(["change(x)", "callback(y)", "neighbour.change(s)", "pass", "pass"])
    body = [f"    out.append({before})", *body, f"    {change}", f"    out.append({after})"]
    results = chance.sample(["a", "b", "len(xs)", "ys", "p.n", "q", "len(d)", "t", "xs[-1:]"], 3)
    body.append(f"    return {', '.join(results)}")
    for name, starts in reversed(_STARTS.items()):
        if re.search(rf"\b{name}\b", "\n".join(body)):
            body.insert(0, f"    {name} = {chance.choice(_forms(starts))}")
    return "\n".join([*_IMPORTS, "def main(s, data, given, x, y, out, callback):", *body, ""])


def _changer(chance: random.Random, forms: str, is_inside: bool = False) -> str:
    """The text of `change(v)`, in the library or in another module."""
    prefix = "" if is_inside else chance.choice(["", "library."])
    lines = chance.choice(_forms(forms)).replace("@", prefix).split("|")
    header = "" if is_inside or prefix else "from random_library import *"
    return header + _CHANGER + "".join(f"    {line}\n" for line in lines)


def random_case(chance: random.Random) -> Case:
    is_inside = chance.random() < 0.5
    changer, later = _changer(chance, _CHANGES, is_inside), _changer(chance, f"{_CHANGES};{_LATER}")
    return Case(
        random_program(chance),
        LIBRARY + changer * is_inside,
        "from random_library import change" if is_inside else changer,
        later,
        chance.randrange(3),
    )


@lru_cache(maxsize=4)
def _compiled(name: str, source: str) -> CodeType:
    return compile(source, f"{name}.py", "exec")


def _module(name: str, source: str) -> Any:
    linecache.cache[f"{name}.py"] = (len(source), None, source.splitlines(True), f"{name}.py")
    module = sys.modules[name] = ModuleType(name)
    exec(_compiled(name, source), vars(module))
    return module


def _behaviour(case: Case, prepare: Callable[..., Callable[..., Any]]) -> list[object]:
    sys.modules.pop("random_later", None)
    library, s = _module("random_library", case.library), case.s
    neighbour = _module("random_neighbour", case.neighbour)
    static = {"s": s, "data": [3, s], "given": library.Cell(2, [s])}
    seen: list[object] = []
    with redirect_stdout(io.StringIO()) as output:
        function = prepare(_module("random_subject", case.subject).main, static)
        for x, y in ((0, 0), (1, 2), (2, 1), (3, 3), (1, 2), (4, 0), (2, 3)):
            out = [x]
            try:
                if x == 4:
                    _module("random_later", case.later).change(5)
                seen.append(repr(function(x, y, out, neighbour.change)))
            except Exception as error:
                seen.append(repr(error))
            seen += [repr((out, static, library.SEEN, library.calls)), output.getvalue()]
    return seen


def compare(case: Case) -> str:
    """Whether the residual is "the same" or "wrong", or the program "refused" or "endless"."""
    expected = _behaviour(case, lambda main, static: partial(main, *static.values()))
    if "RecursionError" in repr(expected):
        return "endless"  # by a tail call, perhaps, and then the residual would never stop
    try:
        found = _behaviour(case, lambda main, static: specialize(main, static).function)
    except SpecializationError as error:
        if "internal" in str(error):
            raise
        return "refused"
    return "the same" if found == expected else "wrong"


def main() -> int:
    """Compare the programs of a range of seeds, and print each that does not agree."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int, nargs="?", default=5_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    args = parser.parse_args()
    warnings.simplefilter("ignore", SpecializationWarning)
    gc.set_threshold(50_000, 20, 100)
    outcomes: Counter[str] = Counter()
    for seed in range(args.first, args.first + args.count):
        case = random_case(random.Random(seed))
        try:
            outcome = compare(case)
        except Exception as error:
            outcome = f"crashed with {error!r}"
        outcomes[outcome] += 1
        if outcome != "the same":
            texts = (text.partition("def change")[2] for text in case[1:4])
            print(f"# seed {seed}: {outcome}\n{case.subject}", *texts, sep="#\n", flush=True)
        if outcomes.total() % 100 == 0:
            print(dict(outcomes), file=sys.stderr)
    print(dict(outcomes))
    return int(not outcomes.keys() <= {"the same", "refused", "endless"})


if __name__ == "__main__":
    raise SystemExit(main())
