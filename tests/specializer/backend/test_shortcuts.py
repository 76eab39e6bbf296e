"""Each faster form that the back end may choose does what the subject program does."""

import re
from itertools import product
from random import Random

import pytest

from specializer.backend import idioms
from tests.support.programs import agree, program

SIZE = 40
NAMES = tuple(f"key{n}" for n in range(SIZE))
# A choice has one of these arms, each with a static number.
CHOOSING = """
    @memoize
    def callee(n, x):
        return note((n, x)) if x else n

    def main(rows, among, i, j, x):
        row = lookup(i, rows[0], rows[1], among=among)
        form, n = lookup(j, row[0], row[1], among=among)
        if form == 0:
            return note(n)
        if form == 1:
            return callee(n, x)
        if form == 2:
            return note((x, n, None if n % 2 else -n))
        for _ in range(n):
            x = note(x) + 1
        return x
"""
# The number of rows and of cases in each, the forms of their arms, and what shows in the code.
CHOICES = {
    "a chain of tests": (0, 3, (0, 1, 2, 3), NAMES, r"if j == \d"),
    "a set test": (0, 30, (), NAMES, r"if j in "),
    "a table of constants": (0, 30, (0,), NAMES, r"note\(TABLE\[j\]\)"),
    "a table of functions": (0, 30, (1,), NAMES, r"TABLE\[j\]"),
    "a table of tuples": (0, 30, (0, 2), NAMES, r"entry, entry\w* = "),
    "a sparse table": (0, 12, (0,), NAMES, r"= table\(40"),
    "a dict": (0, 30, (0, 1), None, r"TABLE\w*\.get\(j"),
    "halving": (0, 30, (3,), NAMES, r"if case < \d"),
    "a table of tables": (5, 12, (0, 1, 2, 3), NAMES, r"\[i\]\[j\]"),
}


@pytest.mark.parametrize("name", CHOICES)
def test_a_switch_in_each_form(name):
    row_count, width, forms, among, sign = CHOICES[name]
    module, sources = program(CHOOSING), []
    for random in map(Random, range(2)):

        def arm(random=random):
            return (
                (random.choice(forms), random.randrange(25)) if forms else (0, random.randrange(3))
            )

        def row(random=random):
            return {key: arm() for key in random.sample(range(SIZE), width)}, arm()

        rows = {key: row() for key in range(row_count)}, row()
        inputs = product(range(row_count + 1), range(SIZE), (0, 1))
        sources.append(agree(module, {"rows": rows, "among": among}, inputs).source)
    assert any(re.search(sign, source) for source in sources), sources[0]


IDIOMS = """
    def main(s, items, x):
        box, total = [x, x], 0
        for item in items:
            total += item
            note(box)[item % 2] += note(item)
            note(box)[0], total = note((total, box[0]))
        return f"{total:>4}|{x!r}", note([*s * (x,), *items]), box
"""


@pytest.mark.parametrize("name", ["iterate_directly", "update_in_place", "f_string"])
def test_an_idiom_fires_and_can_be_left_out(monkeypatch, name):
    module, random = program(IDIOMS), Random(0)
    inputs = [([random.randrange(9) for _ in range(n)], n) for n in range(8)] + [(["a"], 1)]
    usual = agree(module, {"s": 2}, inputs).source
    monkeypatch.setattr(idioms, name, lambda first, *rest: first)
    assert agree(module, {"s": 2}, inputs).source != usual
