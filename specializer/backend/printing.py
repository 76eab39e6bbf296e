"""Print syntax trees, with their comments and without overlong lines.

Trees have no comments, so one travels as a placeholder statement until the text is made.
"""

import ast
import re
import textwrap
from collections.abc import Iterable

from specializer.backend.portable import is_printable, unparse
from specializer.backend.wrapping import WIDTH as WIDTH
from specializer.backend.wrapping import wrapped
from specializer.core.remarks import is_phrase

_MARKER = "__remark__"
_PLACEHOLDER = re.compile(rf"( *){_MARKER}(\w+?)_([0-9a-f]*)")
_CLAUSES = ("body", "orelse", "finalbody", "handlers", "cases")


def comment_text(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text
    return "".join(c if is_printable(c) else ascii(c)[1:-1] for c in text)


def heading(text: str) -> str:
    """Lines of comment to stand above a definition."""
    return "".join(f"{line}\n" for each in text.splitlines() for line in _comment_lines("", each))


def remark(text: str, of_next: bool) -> ast.stmt:
    """A comment for the first line of the next statement, or else for the line before."""
    return _placeholder("next" if of_next else "last", text)


def hint(text: str) -> ast.stmt:
    """A comment for the next statement, unless that has a better one or no room."""
    return _placeholder("hint", text)


def comment(text: str) -> ast.stmt:
    """A comment on a line of its own. A phrase in lower case goes beside a short statement."""
    return _placeholder("line", text)


def _placeholder(place: str, text: str) -> ast.stmt:
    return ast.Expr(ast.Name(f"{_MARKER}{place}_{comment_text(text).encode().hex()}"))


def is_remark(statement: ast.stmt) -> bool:
    value = statement.value if type(statement) is ast.Expr else None
    return type(value) is ast.Name and value.id.startswith(_MARKER)


def to_source(node: ast.stmt) -> str:
    for statement in _statements([node]):
        # `ast.unparse` would put this tuple in parentheses.
        if isinstance(statement, ast.Return | ast.Assign) and type(statement.value) is ast.Tuple:
            items = statement.value.elts
            if len(items) > 1 and not any(type(item) is ast.NamedExpr for item in items):
                statement.value = ast.Name(unparse(statement.value)[1:-1])
    return _laid_out(unparse(node).strip(), wraps=True)


def unparsed(statements: list[ast.stmt]) -> str:
    """For code that only a compiler reads: each simple statement is on one line."""
    _statements(statements)
    return _laid_out(ast.unparse(ast.Module(statements, [])), wraps=False)


def _statements(statements: Iterable[ast.stmt]) -> list[ast.stmt]:
    """All at any depth. Each gets the line number that `ast.unparse` wants for type comments."""
    pending = list(statements)
    for statement in pending:
        statement.lineno = 0
        if type(statement) not in (ast.Assign, ast.Expr, ast.Return):
            for field in _CLAUSES:
                pending += getattr(statement, field, ())
    return pending


def _comment_lines(margin: str, text: str) -> list[str]:
    text, room = comment_text(text), max(WIDTH - len(margin) - 2, 40)
    lines = [text] if len(text) <= room else textwrap.wrap(text, room, subsequent_indent="  ")
    return [f"{margin}# {line}".rstrip() for line in lines]


def _laid_out(text: str, wraps: bool) -> str:
    lines: list[str] = []
    waiting: dict[str, list[str]] = {"next": [], "hint": [], "line": []}
    margin, is_in_string = "", False
    for line in text.split("\n"):
        found = _PLACEHOLDER.fullmatch(line) if _MARKER in line else None
        if found and found[2] == "last":
            note = bytes.fromhex(found[3]).decode()
            if len(lines[-1]) + 4 + len(note) <= WIDTH:
                lines[-1] += f"  # {note}"
            else:
                lines += _comment_lines(found[1], note)
        elif found:
            if found[1] != margin:
                lines += [x for note in waiting["line"] for x in _comment_lines(margin, note)]
                waiting["line"] = []
            margin = found[1]
            if (note := bytes.fromhex(found[3]).decode()) not in waiting[found[2]]:
                waiting[found[2]].append(note)
        elif not line or is_in_string or _opens_string(line):
            # Only a docstring has several lines. It is left as it is.
            is_in_string ^= line.count('"""') % 2 == 1 or line.count("'''") % 2 == 1
            lines.append(line)
        elif len(line) <= WIDTH and not any(waiting.values()):
            lines.append(line)
        else:
            lines += _with_comments(line, margin, wraps, **waiting)
            waiting = {"next": [], "hint": [], "line": []}
    return "\n".join([*lines, *(x for n in waiting["line"] for x in _comment_lines(margin, n))])


def _opens_string(line: str) -> bool:
    start = line.lstrip()[:3]
    return start in ('"""', "'''") and line.count(start) == 1


def _with_comments(
    text: str, margin: str, wraps: bool, next: list[str], hint: list[str], line: list[str]
) -> list[str]:
    beside = next[-1:]
    is_simple = not text.endswith(":") and len(text) - len(text.lstrip()) == len(margin)
    has_phrase = bool(line) and is_phrase(line[-1]) and not line[-1].startswith("or ")
    if not beside and is_simple and has_phrase and len(text) + 4 + len(line[-1]) <= WIDTH:
        beside = [line.pop()]
    if not beside and hint and len(text) + 4 + len(hint[0]) <= WIDTH:
        beside = hint[:1]
    note = "".join(f"  # {each}" for each in beside)
    first, *rest = wrapped(text) if wraps and len(text + note) > WIDTH else [text]
    return [*(x for each in line for x in _comment_lines(margin, each)), first + note, *rest]
