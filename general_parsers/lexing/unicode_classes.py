r"""The characters of `\p{L}` and its likes, by the Unicode database of the running Python."""

import sys
import unicodedata
from collections.abc import Callable
from functools import cache
from itertools import groupby
from typing import TypeVar

T = TypeVar("T")
Ranges = tuple[tuple[int, int], ...]  # of code points, with both ends

# Unicode's general categories. One letter stands for all that begin with it.
CATEGORIES = {
    "L": "Letter", "Lu": "Uppercase_Letter", "Ll": "Lowercase_Letter", "Lt": "Titlecase_Letter",
    "Lm": "Modifier_Letter", "Lo": "Other_Letter",
    "M": "Mark", "Mn": "Nonspacing_Mark", "Mc": "Spacing_Mark", "Me": "Enclosing_Mark",
    "N": "Number", "Nd": "Decimal_Number", "Nl": "Letter_Number", "No": "Other_Number",
    "P": "Punctuation", "Pc": "Connector_Punctuation", "Pd": "Dash_Punctuation",
    "Ps": "Open_Punctuation", "Pe": "Close_Punctuation", "Pi": "Initial_Punctuation",
    "Pf": "Final_Punctuation", "Po": "Other_Punctuation",
    "S": "Symbol", "Sm": "Math_Symbol", "Sc": "Currency_Symbol", "Sk": "Modifier_Symbol",
    "So": "Other_Symbol",
    "Z": "Separator", "Zs": "Space_Separator", "Zl": "Line_Separator", "Zp": "Paragraph_Separator",
    "C": "Other", "Cc": "Control", "Cf": "Format", "Cs": "Surrogate", "Co": "Private_Use",
    "Cn": "Unassigned",
}  # fmt: skip
PROPERTIES: dict[str, Callable[[str], bool]] = {
    "XID_Start": lambda character: character.isidentifier() and character != "_",
    "XID_Continue": lambda character: f"a{character}".isidentifier(),
}


@cache
def ranges_of(name: str, is_negated: bool) -> Ranges:
    """Return the characters of a class, or all others. Raise `ValueError` for an unknown name."""
    for short, long in CATEGORIES.items():
        if _loosely(name) in (_loosely(short), _loosely(long)):
            runs = [(first, each.startswith(short)) for first, each in _category_runs()]
            return _joined(runs, not is_negated)
    for known, test in PROPERTIES.items():
        if _loosely(name) == _loosely(known):
            return _joined(_runs(test), not is_negated)
    raise ValueError(
        f"there is no Unicode class {name!r}: name a general category, such as L or Nd, or "
        f"{' or '.join(PROPERTIES)}; write a script as ranges"
    )


def _loosely(name: str) -> str:
    """Return a name without what Unicode tells us to ignore in it."""
    return name.lower().replace("_", "").replace("-", "").replace(" ", "")


def _runs(value_of: Callable[[str], T]) -> list[tuple[int, T]]:
    """Return the first code point of each stretch that has one value, with that value."""
    runs, first = [], 0
    for value, members in groupby(map(value_of, map(chr, range(sys.maxunicode + 1)))):
        runs.append((first, value))
        first += len([*members])
    return runs


@cache
def _category_runs() -> list[tuple[int, str]]:
    return _runs(unicodedata.category)


def _joined(runs: list[tuple[int, bool]], wanted: bool) -> Ranges:
    changes = [next(same) for _, same in groupby(runs, lambda run: run[1])]
    ends = [first - 1 for first, _ in changes[1:]] + [sys.maxunicode]
    stretches = zip(changes, ends, strict=True)
    return tuple((first, last) for (first, value), last in stretches if value == wanted)
