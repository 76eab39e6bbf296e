"""Print syntax trees, with their comments and without overlong lines.

Trees have no comments, so one travels as a placeholder statement until the text is made.
"""

import ast
import textwrap
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from specializer.backend.output import Listing
from specializer.backend.portable import is_printable
from specializer.backend.unparsing import lines_of, statements_in
from specializer.backend.wrapping import WIDTH as WIDTH
from specializer.backend.wrapping import wrapped
from specializer.core.remarks import TitledRemark, is_phrase

_MARKER = "\0"  # no other line of code has this character


def comment_text(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text
    return "".join(c if is_printable(c) else ascii(c)[1:-1] for c in text)


def heading(text: str) -> str:
    """Lines of comment to stand above a definition."""
    return "".join(f"{line}\n" for each in text.splitlines() for line in _comment_lines("", each))


def remark(text: str, of_next: bool) -> ast.stmt:
    """A comment for the first line of the next statement, or else for the line before."""
    return _placeholder("hint" if of_next else "last", text)


def origin(place: object, of_next: bool) -> ast.stmt:
    """Where the next statement comes from, or else the one before.

    `place` goes into the line map, and its `str` into a comment.
    """
    statement: Any = _placeholder.__wrapped__("from" if of_next else "was from", str(place))
    statement.origin = place
    return statement  # type: ignore[no-any-return]


def hint(text: str) -> ast.stmt:
    """A comment for the next statement, unless that has a better one or no room."""
    return _placeholder("hint", text)


def comment(text: str) -> ast.stmt:
    """A comment on a line of its own. A phrase in lower case goes beside a short statement."""
    return _placeholder("line", text)


@lru_cache(maxsize=1024, typed=True)
def _placeholder(place: str, text: str) -> ast.stmt:
    statement = ast.Expr(ast.Name(f"{_MARKER}{place}{_MARKER}{comment_text(text)}{_MARKER}"))
    vars(statement)["remark"] = text
    return statement


def is_remark(statement: ast.stmt) -> bool:
    value = statement.value if type(statement) is ast.Expr else None
    return type(value) is ast.Name and value.id.startswith(_MARKER)


class Printed(NamedTuple):
    listing: Listing  # with the `origin` of each line that has one
    remarks: Mapping[int, Sequence[str]]  # those that stand above a line of code


def printed(node: ast.stmt, wraps: bool = True) -> Printed:
    """Return the text of a statement, and what its comments were made from."""
    listing, notes = _laid_out(lines_of(node), wraps)
    given = (vars(each).get("remark") for each in (statements_in([node]) if notes else ()))
    titled = {comment_text(text): text for text in given if type(text) is TitledRemark}
    remarks = {line: [titled.get(note, note) for note in some] for line, some in notes.items()}
    return Printed(_with_origins(listing, [node]), remarks)


def unparsed(statements: list[ast.stmt], margin: str = "") -> Listing:
    """A listing that only a compiler reads: each simple statement is on one line."""
    statements_in(statements)
    lines = ast.unparse(ast.Module(statements, [])).split("\n")
    text, origins = _with_origins(_laid_out(lines, wraps=False).listing, statements)
    return Listing(textwrap.indent(text, margin), origins)


def _with_origins(listing: Listing, statements: list[ast.stmt]) -> Listing:
    """`listing` with the objects that were given to `origin`, in the place of their comments."""
    if not listing.origins:
        return listing
    places = (each.origin for each in statements_in(statements) if hasattr(each, "origin"))
    by_comment = {comment_text(str(place)): place for place in places}
    return Listing(listing.text, {n: by_comment[note] for n, note in listing.origins.items()})


def _comment_lines(margin: str, text: str) -> list[str]:
    text, room = comment_text(text), max(WIDTH - len(margin) - 2, 40)
    lines = [text] if len(text) <= room else textwrap.wrap(text, room, subsequent_indent="  ")
    return [f"{margin}# {line}".rstrip() for line in lines]


def _laid_out(code: list[str], wraps: bool) -> Printed:
    """Turn the placeholders among the lines into comments, and wrap what is too long."""
    lines: list[str] = []
    origins: dict[int, str] = {}
    above: dict[int, list[str]] = {}
    waiting: dict[str, list[str]] = {}
    margin, is_in_string = "", False
    start = 0  # the first line of the latest statement
    for line in code:
        if line.endswith(_MARKER):
            own_margin, place, note, _ = line.split(_MARKER)
            if place == "was from":
                origins |= dict.fromkeys(range(start, len(lines)), note)
            if place not in ("last", "was from"):
                if own_margin != margin:
                    lines += [x for n in waiting.pop("line", ()) for x in _comment_lines(margin, n)]
                margin = own_margin
                if note not in waiting.setdefault(place, []):
                    waiting[place].append(note)
            elif len(lines[-1]) + 4 + len(note) <= WIDTH:
                lines[-1] += f"  # {note}"
            else:
                lines += _comment_lines(own_margin, note)
            continue
        start = len(lines)
        if not line or is_in_string or (("'''" in line or '"""' in line) and _opens_string(line)):
            # Only a docstring has several lines. It is left as it is.
            is_in_string ^= line.count('"""') % 2 == 1 or line.count("'''") % 2 == 1
            lines.append(line)
        elif len(line) <= WIDTH and not waiting:
            lines.append(line)
        else:
            comments, own = _with_comments(line, margin, wraps, waiting)
            lines += comments
            if comments:
                above[len(lines)] = waiting["line"]
            lines += own
            if "from" in waiting:
                origins |= dict.fromkeys(range(start, len(lines)), waiting["from"][-1])
            waiting = {}
    lines += [x for note in waiting.get("line", ()) for x in _comment_lines(margin, note)]
    return Printed(Listing("\n".join(lines), origins), above)


def _opens_string(line: str) -> bool:
    start = line.lstrip()[:3]
    return start in ('"""', "'''") and line.count(start) == 1


def _with_comments(
    text: str, margin: str, wraps: bool, notes: dict[str, list[str]]
) -> tuple[list[str], list[str]]:
    """Return the lines of comment above a line of code, and that code with its own comment."""
    beside, hint, line = notes.get("from", [])[-1:], notes.get("hint"), notes.get("line", [])
    is_simple = not text.endswith(":") and len(text) - len(text.lstrip()) == len(margin)
    has_phrase = bool(line) and is_phrase(line[-1]) and not line[-1].startswith("or ")
    if not beside and is_simple and has_phrase and len(text) + 4 + len(line[-1]) <= WIDTH:
        beside = [line.pop()]
    if not beside and hint and len(text) + 4 + len(hint[0]) <= WIDTH:
        beside = hint[:1]
    note = "".join(f"  # {each}" for each in beside)
    first, *rest = wrapped(text) if wraps and len(text + note) > WIDTH else [text]
    return [x for each in line for x in _comment_lines(margin, each)], [first + note, *rest]
