"""Print syntax trees with astor, which wraps long lines, and check that they survive it.

Trees have no comments, so a remark travels as a placeholder statement until the text is made.
"""

import ast
import re
import warnings
from typing import Any

with warnings.catch_warnings():
    warnings.simplefilter("ignore", DeprecationWarning)
    import astor
    from astor.source_repr import split_lines

_WIDTH = 100
_MARKER = "__remark__"
_REMARK = re.compile(rf"\s*{_MARKER}([01])_([0-9a-f]*)")
_IGNORED_FIELDS = frozenset({"ctx", "kind", "type_comment"})


def comment_text(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def remark(text: str, of_next: bool) -> ast.stmt:
    """A comment for the first line of the next statement, or else for the line before."""
    return ast.Expr(ast.Name(f"{_MARKER}{int(of_next)}_{comment_text(text).encode().hex()}"))


def to_source(node: ast.stmt) -> str:
    text = _by_astor(node) or ast.unparse(ast.fix_missing_locations(node))
    return _place_remarks(text.strip()) if _MARKER in text else text.strip()


def unparsed(statements: list[ast.stmt]) -> str:
    """For code that only a compiler reads: quickly, and each simple statement on one line."""
    return _place_remarks(ast.unparse(ast.fix_missing_locations(ast.Module(statements, []))))


def _by_astor(node: ast.stmt) -> str | None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            text: str = astor.to_source(
                node,
                pretty_string=lambda string, *_, **__: repr(string),
                pretty_source=lambda source: "".join(split_lines(source, maxline=_WIDTH)),
            )
            return text if same_tree(ast.parse(text).body, [node]) else None
    # astor predates much of today's syntax, and fails on it in many ways.
    except Exception:
        return None


def same_tree(parsed: Any, built: Any) -> bool:
    kind = type(parsed)
    if kind is list:
        built = built or []
        return len(parsed) == len(built) and all(map(same_tree, parsed, built))
    if kind is not type(built):
        return False
    if kind is ast.Name:
        return bool(parsed.id == built.id)
    if not isinstance(parsed, ast.AST):
        return bool(parsed == built)
    for field in parsed._fields:
        if field not in _IGNORED_FIELDS and not same_tree(
            getattr(parsed, field), getattr(built, field, None)
        ):
            return False
    return True


def _place_remarks(text: str) -> str:
    lines: list[str] = []
    waiting = ""
    for line in text.split("\n"):
        found = _REMARK.fullmatch(line) if _MARKER in line else None
        if found is None:
            # A line that opens a string of several lines cannot take a comment.
            takes_comment = waiting and line.strip() and '"""' not in line and "'''" not in line
            lines.append(line + waiting if takes_comment else line)
            waiting = "" if line.strip() else waiting
        elif found[1] == "1":
            waiting = f"  # {bytes.fromhex(found[2]).decode()}"
        else:
            lines[-1] += f"  # {bytes.fromhex(found[2]).decode()}"
    return "\n".join(lines)
