"""Lays out the Python between a grammar's braces as a block, and checks it without running it."""

import ast
import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from general_parsers.theory.grammar import GrammarError, Position
from general_parsers.theory.notation import printable
from lrmix.building.assembly.names import rewritten
from lrmix.readers.bison.python_warnings import CRAMPED_NUMBER, hide_literals, with_plain_escapes
from lrmix.readers.bison.scanner import PYTHON_STRING, GrammarToken
from specializer.backend.portable import unparse
from specializer.core.snippets import depth_of

STRING_OR_COMMENT = rf"(?P<string>(?:\b[rRbBfFuU]{{1,2}})?(?:{PYTHON_STRING})) | \#[^\n]*"
_LINE_BREAKS = re.compile(rf"{STRING_OR_COMMENT} | \n", re.VERBOSE | re.DOTALL)
_LITERALS = re.compile(rf"{STRING_OR_COMMENT} | (?P<number>{CRAMPED_NUMBER})", re.X | re.DOTALL)
# Python gives up somewhat later, at a depth that depends on its version and on who calls it.
_MOST_LEVELS = 2000
_TOO_DEEP = "the code is nested too deeply"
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


def module_code(*tokens: GrammarToken) -> str:
    """The text of the prologue's blocks, or of the epilogue."""
    blocks = [block for token in tokens if (block := parse_block(token, token.text)).lines]
    if not blocks:
        return ""
    _compile_in_place([line for block in blocks for line in block.lines], blocks[0].origin)
    return rewritten("\n".join(block.text + "\n" for block in blocks), hide_literals)


def parse_block(
    token: GrammarToken, code: str, hint: Callable[[str], str] = lambda _: ""
) -> CodeBlock:
    """Parse `code`, which stands where `token` does. `hint` may explain a faulty line."""
    opener = {"code": 1, "prologue": 2, "predicate": -5}.get(token.kind, 0)
    first, *rest = _lines(_LITERALS.sub(_plainly, code), token.position.line)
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
    """Return `block` if it can be an action, or raise `GrammarError`.

    An action is pasted into a larger function, so it must not suspend that or reach into it.
    """
    for node in own_nodes(block.tree):
        if isinstance(node, ast.expr) and type(node) in _SUSPENDING:
            message = f"an action cannot use `{_SUSPENDING[type(node)]}`: assign its value to $$"
            raise GrammarError(block.position(node), message)
        if isinstance(node, ast.ImportFrom) and (
            node.names[0].name == "*" or node.module == "__future__"
        ):
            raise GrammarError(block.position(node), "this import belongs in the prologue")
    if block.tree.body:
        body = [Line(number, f" {text}", shift - 1) for number, text, shift in block.lines]
        _compile_in_place([Line(body[0].number - 1, "def action():"), *body], block.origin)
    hide_literals(block.tree)
    return block


def own_nodes(tree: ast.AST) -> Iterator[ast.AST]:
    """The nodes that are not inside a function."""
    pending = [tree]
    for node in pending:
        yield node
        if not isinstance(node, SCOPES):
            pending.extend(ast.iter_child_nodes(node))


def _compile_in_place(lines: list[Line], origin: Position) -> None:
    """Raise what only the compiler finds, such as `break` outside a loop, and let Python warn.

    Each line is put where the grammar has it, so that a warning names that place.
    """
    placed: list[Line] = []
    skipped = max(lines[0].number - 1, 0)
    for line in lines:
        if not (placed and placed[-1].text.endswith("\\")):
            placed += [Line(line.number, "")] * (line.number - 1 - skipped - len(placed))
        placed.append(line)
    try:
        compile("\n" * skipped + _joined(placed), origin.file, "exec", dont_inherit=True)
    except SyntaxError as error:
        error.lineno = max((error.lineno or 0) - skipped, 1)
        raise bad_python(error, placed, origin) from None
    except (RecursionError, MemoryError):
        raise GrammarError(origin, _TOO_DEEP) from None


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
        tree = ast.parse(text)
    except ValueError as error:
        raise SyntaxError(str(error)) from None
    except (RecursionError, MemoryError):
        raise SyntaxError(_TOO_DEEP) from None
    if len(text) > _MOST_LEVELS and depth_of(tree) > _MOST_LEVELS:
        raise SyntaxError(_TOO_DEEP)
    return tree


def _lines(code: str, number: int) -> Iterator[Line]:
    """Yield the lines of `code`, numbered from `number`.

    A string of several lines is respelled on one, so that indenting cannot change its value.
    """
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


def _plainly(match: re.Match[str]) -> str:
    """A literal that Python reads without a warning."""
    if match["string"]:
        return with_plain_escapes(match[0])
    return match[0] + " " * bool(match["number"])


def _on_one_line(literal: str) -> str:
    try:
        statement = _parse(literal).body[0]
    except SyntaxError:
        return literal  # the whole block will fail with the same error
    assert isinstance(statement, ast.Expr)
    return unparse(statement.value)


def _layouts(first: Line, rest: list[Line]) -> Iterator[list[Line]]:
    """Yield the ways in which a block's lines may be indented.

    Code on the line of the brace may or may not be lined up with the code below it.
    """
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
