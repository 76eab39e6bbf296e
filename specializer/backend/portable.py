"""Spell literals the same on every Python, and so that the oldest one reads them."""

import ast
import copy
import re
from contextlib import suppress
from importlib import import_module
from unicodedata import ucd_3_2_0

from specializer.recursion import deep

_QUOTES = ("'", '"', "'''", '"""')
_MAY_DIFFER = re.compile(r"""\bf['"]|[^\0-\x7f]|\\[uU]""")


def is_printable(char: str) -> bool:
    """Whether a character is printable, by Unicode 3.2, on which all Pythons agree."""
    return char == " " or ucd_3_2_0.category(char)[0] in "LMNPS"


def _escaped(text: str, quote: str) -> str:
    def spelled(char: str) -> str:
        if char in ("\\", quote[0]):
            return f"\\{char}"
        return char if is_printable(char) else ascii(char)[1:-1]

    return "".join(map(spelled, text))


def string_literal(text: str) -> str:
    quote = '"' if "'" in text and '"' not in text else "'"
    return repr(text) if text.isascii() else quote + _escaped(text, quote) + quote


def unparse(node: ast.AST) -> str:
    """Like `ast.unparse`, and for a tree of any depth."""
    # ValueError is for a huge integer, or on Python 3.11 for a backslash in an f-string's field.
    with suppress(RecursionError, ValueError):
        if not _MAY_DIFFER.search(text := ast.unparse(node)):
            return text
    return _unparse(with_plain_literals(node))


def _unparse(node: ast.AST) -> str:
    try:
        return ast.unparse(node)
    except RecursionError:  # only its class, which is private, can be made to go deeper
        base = getattr(ast, "_Unparser", None) or import_module("_ast_unparse").Unparser
        return str(type("Unparser", (base,), {"traverse": deep(base.traverse)})().visit(node))


@deep
def with_plain_literals(node: ast.AST) -> ast.AST:
    """A copy in which each f-string, and each string beyond ASCII, is a `Name` with its text."""
    if isinstance(node, ast.JoinedStr):
        return ast.Name(_formatted(node))
    if isinstance(node, ast.Constant) and isinstance(node.value, str) and not node.value.isascii():
        return ast.Name(string_literal(node.value))
    if isinstance(node, ast.Constant) and type(node.value) is int and node.value >> 2048 > 0:
        return ast.Name(hex(node.value))  # `repr` has a limit on digits
    result = copy.copy(node)
    for field, value in ast.iter_fields(node):
        if isinstance(value, ast.AST):
            setattr(result, field, with_plain_literals(value))
        elif isinstance(value, list):
            items = [with_plain_literals(x) if isinstance(x, ast.AST) else x for x in value]
            setattr(result, field, items)
    return result


def _formatted(node: ast.JoinedStr) -> str:
    """Return the text of an f-string, or else of a call of `format`.

    Before 3.12, a field can hold neither a backslash nor the quote around it.
    """
    fields = _fields(node)
    texts = [_field_text(field.value) for field in fields]
    specs = [
        str(part.value)
        for field in fields
        for part in getattr(field.format_spec, "values", ())
        if isinstance(part, ast.Constant)
    ]
    inside = " ".join([*texts, *specs])
    quotes = [quote for quote in _QUOTES if quote not in inside]
    if quotes and "\\" not in inside and all(map(is_printable, inside)):
        body = _template(node, dict(zip(fields, texts, strict=True)), quotes[0])
        return f"f{quotes[0]}{body}{quotes[0]}"
    body = _template(node, dict.fromkeys(fields, ""), "'")
    return f"'{body}'.format({', '.join(texts)})"


def _fields(node: ast.AST | None) -> list[ast.FormattedValue]:
    """Return an f-string's fields in order, with those in format specifications."""
    parts = [part for part in getattr(node, "values", ()) if isinstance(part, ast.FormattedValue)]
    return [field for part in parts for field in (part, *_fields(part.format_spec))]


def _field_text(value: ast.expr) -> str:
    text = _unparse(with_plain_literals(value))
    has_colon = any(isinstance(node, ast.Lambda) for node in ast.walk(value))
    return f"({text})" if has_colon or text.startswith("{") else text


def _template(node: ast.AST | None, texts: dict[ast.FormattedValue, str], quote: str) -> str:
    pieces = []
    for part in getattr(node, "values", ()):
        if isinstance(part, ast.FormattedValue):
            conversion = f"!{chr(part.conversion)}" if part.conversion != -1 else ""
            spec = _template(part.format_spec, texts, quote)
            pieces.append(f"{{{texts[part]}{conversion}{':' * bool(spec)}{spec}}}")
        else:
            pieces.append(_escaped(part.value, quote).replace("{", "{{").replace("}", "}}"))
    return "".join(pieces)
