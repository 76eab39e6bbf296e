"""Finds `$1`, `$$`, `@name` and the like in Python code, also between an f-string's braces."""

import keyword
import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from lrmix.readers.bison.python_code import STRING_OR_COMMENT

_TARGET = r"\$ | -?[0-9]{1,9} | [^\W\d]\w* | \[[\w.-]+\]"
_LEXEME = re.compile(
    rf"""{STRING_OR_COMMENT}
    | (?: \$(?:<[^<>\n]*>)? | @ ) (?P<target> {_TARGET} )
    | (?P<word> \w+ ) | (?P<mark> != | [^\s\\] | \n ) | \\\n
    """,
    re.VERBOSE | re.DOTALL,
)
_F_STRING = re.compile(r"[rR]?[fF][rR]?")
_DECORATED = re.compile(r"[^\n]*\n\s*(?:def|class|async)\b")


class Reference(NamedTuple):
    start: int
    end: int
    sigil: str  # $ for a value, @ for a location
    target: str  # $, a number, or a name


def references(code: str, names: Container[str | None]) -> Iterator[Reference]:
    """Yield each `$` and `@` reference in an action.

    `names` are those of the rule's symbols, which tell `@name` from a decorator.
    """
    return _Finder(code, names).expression(0, len(code), in_field=False)


class _Finder:
    def __init__(self, code: str, names: Container[str | None]) -> None:
        self._code, self._names = code, names
        self._offset = 0

    def expression(self, start: int, end: int, in_field: bool) -> Iterator[Reference]:
        """Code up to `end`, or in an f-string's field up to its format or closing brace."""
        depth, previous = 0, "operator" if in_field else "line"
        self._offset = start
        while match := _LEXEME.search(self._code, self._offset, end):
            text = match[0]
            if in_field and not depth and text in (":", "}"):
                self._offset = match.start()
                return
            if match["string"] and _F_STRING.match(text):
                yield from self._f_string(match.start(), match.end())
            self._offset = match.end()
            if text[0] == "@" and not self._is_location(match, previous):
                self._offset, previous = match.start() + 1, "operator"
            elif match["target"]:
                yield Reference(match.start(), match.end(), text[0], match["target"].strip("[]"))
                previous = "operand"
            elif text == "\n":
                previous = previous if depth else "line"
            elif text[0] not in "#\\":
                depth += (text in ("(", "[", "{")) - (text in (")", "]", "}"))
                is_atom = match["string"] or (match["word"] and not keyword.iskeyword(text))
                is_atom = is_atom and (previous, text) != ("line", "match")
                previous = "operand" if is_atom or text in (")", "]", "}") else "operator"
        self._offset = end

    def _is_location(self, match: re.Match[str], previous: str) -> bool:
        """Whether this `@` is a location.

        Python has an @ of its own: after an operand, and before a decorator.
        """
        target = match["target"]
        if previous == "line" and target and target.isidentifier():
            return target in self._names and not _DECORATED.match(self._code, match.end())
        return bool(target) and previous != "operand"

    def _f_string(self, start: int, end: int) -> Iterator[Reference]:
        depth = 0  # of fields: a format can have fields of its own
        while start < end:
            pair = self._code[start : start + 2]
            if not depth and pair in ("{{", "}}"):
                start += 2
            elif pair[0] == "{":
                yield from self.expression(start + 1, end, in_field=True)
                start, depth = self._offset, depth + 1
            else:
                start, depth = start + 1, depth - (pair[0] == "}")
