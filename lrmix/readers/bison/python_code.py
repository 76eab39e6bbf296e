"""Lays out the Python between a grammar's braces as a block, and checks it without running it."""

import ast
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from general_parsers.theory.grammar import GrammarError, Position
from general_parsers.theory.notation import printable
from lrmix.readers.bison.scanner import PYTHON_STRING, GrammarToken
from specializer.backend.portable import unparse

STRING_OR_COMMENT = rf"(?P<string>(?:\b[rRbBfFuU]{{1,2}})?(?:{PYTHON_STRING})) | \#[^\n]*"
_LINE_BREAKS = re.compile(rf"{STRING_OR_COMMENT} | \n", re.VERBOSE | re.DOTALL)
_SUSPENDING = {ast.Yield: "yield", ast.YieldFrom: "yield", ast.Await: "await"}
SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)


class Line(NamedTuple):
    number: int  # in the grammar file
    text: str
    shift: int = 0  # how many characters to its left were taken away


class CodeBlock(NamedTuple):
    lines: list[Line]
    tree: ast.Module
    origin: Position

    @property
    def text(self) -> str:
        return _joined(self.lines)

    def position(self, node: ast.stmt | ast.expr) -> Position:
        return _position(self.lines, self.origin, node.lineno, node.col_offset + 1)


def module_code(token: GrammarToken) -> str:
    """The text of a prologue or epilogue."""
    block = parse_block(token, token.text)
    if error := compile_error(block.tree):
        raise bad_python(error, block.lines, token.position)
    return block.text + "\n" if block.lines else ""


def parse_block(
    token: GrammarToken, code: str, hint: Callable[[str], str] = lambda _: ""
) -> CodeBlock:
    """Parse `code`, which stands where `token` does. `hint` may explain a faulty line."""
    opener = {"code": 1, "prologue": 2, "predicate": -5}.get(token.kind, 0)
    first, *rest = _lines(_LINE_BREAKS.sub(_with_plain_escapes, code), token.position.line)
    first = first._replace(shift=token.position.column - 1 + opener)
    errors = []
    for layout in _layouts(first, rest):
        lines = _trimmed(layout)
        try:
            return CodeBlock(lines, _parse(_joined(lines)), token.position)
        except SyntaxError as error:
            errors.append((error, lines))
    # The layout under which Python got farthest is the one that was meant.
    worst, lines = max(errors, key=lambda pair: pair[0].lineno or 0)
    raise bad_python(worst, lines, token.position, hint(worst.text or ""))


def checked(block: CodeBlock) -> CodeBlock:
    """An action is pasted into a larger function, so it must not suspend that or reach into it."""
    returns = False
    for node in own_nodes(block.tree):
        returns |= isinstance(node, ast.Return)
        if isinstance(node, ast.expr) and type(node) in _SUSPENDING:
            message = f"an action cannot use `{_SUSPENDING[type(node)]}`: assign its value to $$"
            raise GrammarError(block.position(node), message)
        if isinstance(node, ast.ImportFrom) and (
            node.names[0].name == "*" or node.module == "__future__"
        ):
            raise GrammarError(block.position(node), "this import belongs in the prologue")
    function: Any = ast.parse("def action(): pass")
    function.body[0].body = block.tree.body
    if error := compile_error(function if returns else block.tree):
        raise bad_python(error, block.lines, block.origin)
    return block


def own_nodes(tree: ast.AST) -> Iterator[ast.AST]:
    """The nodes that are not inside a function."""
    pending = [tree]
    for node in pending:
        yield node
        if not isinstance(node, SCOPES):
            pending.extend(ast.iter_child_nodes(node))


def compile_error(tree: ast.Module) -> SyntaxError | None:
    """What only the compiler finds, such as `break` outside a loop."""
    try:
        compile(tree, "<grammar>", "exec", dont_inherit=True)
    except SyntaxError as error:
        return error
    except (RecursionError, MemoryError):
        return SyntaxError("the code is nested too deeply")
    return None


def bad_python(
    error: SyntaxError, lines: list[Line], origin: Position, hint: str = ""
) -> GrammarError:
    position = _position(lines, origin, error.lineno or 1, error.offset or 1)
    reason = re.sub(r" \(detected at line \d+\)| on line \d+", "", error.msg)
    return GrammarError(position, f"invalid Python: {printable(reason)}{hint}")


def _position(lines: list[Line], origin: Position, line: int, column: int) -> Position:
    if not lines:
        return origin
    number, _, shift = lines[min(line, len(lines)) - 1]
    return Position(origin.file, number, max(column + shift, 1))


def _parse(text: str) -> ast.Module:
    try:
        return ast.parse(text)
    except ValueError as error:
        raise SyntaxError(str(error)) from None
    except (RecursionError, MemoryError):
        raise SyntaxError("the code is nested too deeply") from None


def _lines(code: str, number: int) -> Iterator[Line]:
    """A string of several lines is respelled on one, so that indenting cannot change its value."""
    text, done = "", 0
    skipped = 0
    for match in _LINE_BREAKS.finditer(code):
        if "\n" not in match[0]:
            continue
        text += code[done : match.start()]
        done = match.end()
        if match["string"]:
            text += _on_one_line(match[0])
            skipped += match[0].count("\n")
        else:
            yield Line(number, text)
            text, number, skipped = "", number + skipped + 1, 0
    yield Line(number, text + code[done:])


def _with_plain_escapes(match: re.Match[str]) -> str:
    """The same string without escapes such as `\\d`, of which Python warns the whole program."""
    prefix = re.split("['\"]", match[0])[0].lower()
    if not match["string"] or "r" in prefix:
        return match[0]
    known = "\n\\'\"abfnrtvx01234567" + "NuU" * ("b" not in prefix)
    return re.sub(r"(?s)\\(.)", lambda pair: "\\" * (pair[1] not in known) + pair[0], match[0])


def _on_one_line(literal: str) -> str:
    try:
        statement = _parse(literal).body[0]
    except SyntaxError:
        return literal  # the whole block will fail with the same error
    assert isinstance(statement, ast.Expr)
    return unparse(statement.value)


def _layouts(first: Line, rest: list[Line]) -> Iterator[list[Line]]:
    """Code on the line of the brace may or may not be lined up with the code below it."""
    yield _dedented([Line(first.number, " " * first.shift + first.text), *rest])
    if first.text.strip() and rest:
        yield _dedented([first]) + _dedented(rest)
        yield _dedented([first]) + rest


def _dedented(lines: list[Line]) -> list[Line]:
    code = [line.text for line in lines if line.text.strip() and line.text.lstrip()[0] != "#"]
    margin = min((text[: len(text) - len(text.lstrip())] for text in code), key=len, default="")
    return [
        Line(number, text[len(margin) :], shift + len(margin))
        if text.startswith(margin)
        else Line(number, text, shift)
        for number, text, shift in lines
    ]


def _trimmed(lines: list[Line]) -> list[Line]:
    filled = [index for index, line in enumerate(lines) if line.text.strip()]
    kept = lines[filled[0] : filled[-1] + 1] if filled else []
    return [line._replace(text=line.text.rstrip()) for line in kept]


def _joined(lines: list[Line]) -> str:
    return "\n".join(line.text for line in lines)
