"""Random subject programs over integers. All of them end, and many have effects or raise."""

import random

PRELUDE = """
class Pair(NamedTuple):
    left: int
    right: int

@dataclass(frozen=True)
class Box:
    item: int
    spare: int = 3

def twice(f, x):
    return f(f(x))

def adder(n):
    return lambda x: (x + n) % 11

def countdown(n, step):
    return step if n <= 0 else note(n) + countdown(n - 1, step)
"""


class _Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.functions = []
        self.count = 0

    def fresh(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def expression(self, names, depth=2):
        pick = self.random.choice
        if depth <= 0 or self.random.random() < 0.2:
            return pick([*names, *names, "0", "1", "2", "3"])

        def e():
            return self.expression(names, depth - 1)

        def inner(name):
            return self.expression([*names, name], depth - 1)

        v = self.fresh("v")
        return pick(
            [
                lambda: f"({e()} {pick('+-*')} {e()})",
                lambda: f"({e()} {pick('+-*')} {e()})",
                lambda: f"({e()} {pick(['//', '%'])} {pick(['2', '3', e()])})",
                lambda: f"({e()} {pick(['<', '==', '!=', '>='])} {e()})",
                lambda: f"({e()} < {e()} <= {e()})",
                lambda: f"({e()} {pick(['and', 'or'])} {e()})",
                lambda: f"(not {e()})",
                lambda: f"({e()} if {e()} else {e()})",
                lambda: f"note({e()})",
                lambda: f"generalize({e()})",
                lambda: f"the_trick({e()} % 3, (0, 1, 2))",
                lambda: f"lookup({e()}, {{0: 5, 1: 6, 2: 5}}, 7)",
                lambda: f"({e()}, {e()}, {e()})[{e()} % 3]",
                lambda: f"Pair({e()}, right={e()}).{pick(['left', 'right'])}",
                lambda: f"Box({e()}).{pick(['item', 'spare'])}",
                lambda: f"(lambda {v}: {inner(v)})({e()})",
                lambda: f"twice({pick(['', 'collapse', 'generalize'])}(adder({e()})), {e()})",
                lambda: f"countdown({e()} % 3, {e()})",
                lambda: f"sum([{inner(v)} for {v} in {self.sequence(names)} if {inner(v)}])",
                lambda: f"len(tuple({inner(v)} for {v} in {self.sequence(names)}))",
                lambda: f"{pick(['any', 'all'])}({inner(v)} for {v} in {self.sequence(names)})",
                lambda: f"max(({e()}, {e()}), key=lambda {v}: {inner(v)})",
                lambda: f"len(f'{{{pick(names)}:>{{{pick(names)} % 3}}}}')",
                lambda: f"{pick(self.functions or ['max'])}({e()}, {e()})",
            ]
        )()

    def sequence(self, names):
        first, second = self.expression(names, 1), self.expression(names, 0)
        forms = [f"range({first} % 4)", f"({first}, {second})", f"[{first}, {second}]", "range(2)"]
        return self.random.choice([*forms, f"reversed(({first}, {second}))"])

    def block(self, names, depth, in_loop):
        count = self.random.randint(1, 3)
        return [
            "    " + line for _ in range(count) for line in self.statement(names, depth, in_loop)
        ]

    def statement(self, names, depth, in_loop):
        pick, target = self.random.choice, self.random.choice("abc")

        def e():
            return self.expression(names)

        def block(inside=in_loop, more=()):
            return self.block([*names, *more], depth - 1, inside)

        def otherwise():
            return ["else:", *block()] if self.random.random() < 0.4 else []

        v = self.fresh("v")
        ways_out = [f"return {e()}", f"raise KeyError({e()})", *["break", "continue"] * 2 * in_loop]
        simple = [
            lambda: [f"{target} = {e()} % 7"],
            lambda: [f"{target} = {e()} % 7"],
            lambda: [f"{target} += {e()}", f"{target} %= 5"],
            lambda: [f"a, b = {pick(['', 'Pair'])}(b, {e()} % 7)"],
            lambda: [f"pair = (pair[1], {e()} % 3)"],
            lambda: [f"{target}, *{v} = pair"],
            lambda: [f"items.append({e()})"],
            lambda: [f"{target} = len(items) % 3"],
            lambda: [f"note({e()})"],
            lambda: [f"if {e()}:", f"    {pick(ways_out)}"],
        ]
        compound = [
            lambda: [f"if {e()}:", *block(), *otherwise()],
            lambda: [f"if {e()}:", *block(), f"elif {e()}:", *block(), *otherwise()],
            lambda: [f"for {v} in {self.sequence(names)}:", *block(True, [v]), *otherwise()],
            lambda: [f"for {v}, c in enumerate({self.sequence(names)}):", *block(True, [v])],
            lambda: [
                *(f"{v} = 0", f"while {v} < {self.expression(names, 1)} % 3 and {v} < 3:"),
                *(f"    {v} += 1", *block(True), *otherwise()),
            ],
            lambda: [
                *(f"def {v}(p, q=2):", f"    nonlocal {target}", f"    {target} = {e()} % 5"),
                *("    return p + q", f"note({v}({e()}))"),
            ],
            lambda: [f"def {v}(p):", f"    return {e()} + p", f"c = twice({v}, b) % 7"],
        ]
        return pick(simple + compound * (depth > 0))()

    def function(self, name, parameters, result):
        names = ["a", "b", "c", *parameters]
        starts = [self.random.choice([*parameters, "1"]) for _ in range(3)]
        lines = [f"def {name}({', '.join(parameters)}):", f"    a, b, c = {', '.join(starts)}"]
        lines += ["    pair = (a, 0)", "    items = []", *self.block(names, 2, False)]
        self.functions.append(name)
        return "\n".join([*lines, f"    return {result}", ""])


def random_program(seed):
    """The text of a program whose goal is `main(s, t, x, y)`."""
    writer = _Writer(seed)
    helper = writer.function("helper", ["m", "n"], "a + b + pair[0]")
    main = writer.function("main", ["s", "t", "x", "y"], "a, b, c, pair, items")
    return "\n".join([PRELUDE, helper, main])
