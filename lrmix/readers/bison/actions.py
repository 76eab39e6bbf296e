"""Turns a Python action with `$$`, `$1` and `$name` into a snippet over ordinary variables."""

import ast
import re
import unicodedata
from collections.abc import Iterator
from itertools import count
from pathlib import PurePath

from general_parsers.theory.grammar import Code, GrammarError, Keep, Position
from general_parsers.theory.notation import printable
from lrmix.readers.bison.python_code import (
    STRING_OR_COMMENT,
    Block,
    bad_python,
    compile_error,
    parse_block,
)
from lrmix.readers.bison.syntax import Alternative, Element, suggestion
from specializer.annotations import Snippet

_REFERENCE = re.compile(
    rf"""{STRING_OR_COMMENT}
    | \$(?:<[^<>\n]*>)?(?P<reference> \$ | -?[0-9]{{1,9}} | [^\W\d]\w* | \[[\w.-]+\] )
    | (?<![\w.])(?P<errok> yyerrok\b(?:[ ]*\([ ]*\))? )
    """,
    re.VERBOSE | re.DOTALL,
)
_C_MACROS = ("YYABORT", "YYACCEPT", "YYBACKUP", "YYERROR", "YYRECOVERING", "yyclearin")
_LEAVING = {ast.Return: "return", ast.Yield: "yield", ast.YieldFrom: "yield", ast.Await: "await"}
_SCOPES = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)


def compile_action(
    alternative: Alternative, index: int, namespace: dict[str, object]
) -> Code | Keep:
    """The action that is element `index` of the rule, and so has `index` values before it."""
    action = _Action(alternative, index)
    token = alternative.elements[index].token
    code = _REFERENCE.sub(action.translate, token.text)
    try:
        block = _checked(parse_block(token, code, _hint))
    except GrammarError:
        # With names as long as the references, the same fault gets the right column.
        code = _REFERENCE.sub(lambda m: "_" * len(m[0]) if m["reference"] else m[0], token.text)
        _checked(parse_block(token, code, _hint))
        raise
    default = 0 if index and action.is_final else None
    statements = [s for s in block.tree.body if not isinstance(s, ast.Pass)]
    if not statements:
        return Keep(default)
    if action.is_final and len(statements) == 1:
        match statements[0]:
            case ast.Assign([ast.Name(action.result)], ast.Name(name)) if name in action.values:
                return Keep(action.values.index(name))

    file = printable(PurePath(token.position.file).name)
    lines = [(line.text, f"{file}:{line.number}") for line in block.lines]
    if not _assigns_first(statements, action.result):
        initial = "None" if default is None else action.values[default]
        lines.insert(0, (f"{action.result} = {initial}", lines[0][1]))
    # A final action is given its rule's values; one inside a rule, only those that it needs.
    first = 0 if action.is_final else min(action.used, default=index)
    snippet = Snippet(
        "\n".join(text for text, _ in lines),
        (*action.values[first:], *[action.run] * action.takes_run),
        action.result,
        tuple(origin for text, origin in lines for _ in text.split("\n")),
        namespace,
    )
    return Code(snippet, index - first, action.takes_run)


class _Action:
    """Chooses variables that the action does not mention, and puts them in for its references."""

    def __init__(self, alternative: Alternative, index: int) -> None:
        self._alternative = alternative
        self._index = index
        self._token = alternative.elements[index].token
        self.is_final = index == len(alternative.elements) - 1
        words = set(re.findall(r"\w+", unicodedata.normalize("NFKC", self._token.text)))

        def fresh(name: str) -> str:
            return next(name + "_" * n for n in count() if name + "_" * n not in words)

        self.values = [fresh(f"v{number}") for number in range(1, index + 1)]
        self.result = fresh("result")
        self.run = fresh("run")
        self.used: set[int] = set()
        self.takes_run = False

    def translate(self, match: re.Match[str]) -> str:
        if match["errok"]:
            self.takes_run = True
            return f"{self.run}.errok()"
        if not match["reference"]:
            return match[0]
        index = self._resolve(match["reference"], self._position(match.start()))
        if index is not None:
            self.used.add(index)
        name = self.result if index is None else self.values[index]
        # Keep `$1if x else$2` from running together.
        before, after = match.string[: match.start()][-1:], match.string[match.end() :][:1]
        return (
            " " * (before + "a").isidentifier() * bool(before) + name + " " * after.isidentifier()
        )

    def _resolve(self, reference: str, position: Position) -> int | None:
        """The index of the value that is meant, or None for the action's own."""
        if reference == "$":
            return None
        if re.fullmatch(r"-?[0-9]+", reference):
            number = int(reference)
            if number < 1:
                raise GrammarError(position, f"${number} reaches outside its rule: not supported")
            if number > self._index:
                symbols = f"{self._index} symbol{'s' * (self._index != 1)}"
                message = f"${number} is out of range: this action follows {symbols}"
                raise GrammarError(position, message)
            return number - 1
        name, elements = reference.strip("[]"), self._alternative.elements
        visible: list[tuple[int | None, Element]] = list(enumerate(elements[: self._index]))
        visible.append((None, self._alternative.lhs if self.is_final else elements[self._index]))
        meant = [index for index, element in visible if _name(element) == name]
        if len(meant) > 1:
            message = f"${reference} is ambiguous: label one of them, as in {name}[left]"
            raise GrammarError(position, message)
        if not meant:
            hint = suggestion(name, filter(None, (_name(element) for _, element in visible)), "$")
            raise GrammarError(position, f"${reference} names no symbol before this action{hint}")
        return meant[0]

    def _position(self, offset: int) -> Position:
        file, line, column = self._token.position
        before = self._token.text[:offset]
        if "\n" in before:
            return Position(file, line + before.count("\n"), offset - before.rfind("\n"))
        return Position(file, line, column + 1 + offset)


def _name(element: Element) -> str | None:
    return element.label or (element.token.text if element.token.kind == "name" else None)


def _hint(line: str) -> str:
    if re.search(r"@[$\d]", line):
        return "; @ locations are not supported"
    if "$" in line:
        return "; a $ in a string stays text, in an f-string too"
    return ""


def _checked(block: Block) -> Block:
    """The action is pasted into a larger function, so it must not leave that or reach into it."""
    for node in _own_nodes(block.tree):
        if isinstance(node, ast.stmt | ast.expr) and type(node) in _LEAVING:
            message = f"an action cannot use `{_LEAVING[type(node)]}`: assign its value to $$"
            raise GrammarError(block.position(node), message)
        if isinstance(node, ast.Name) and node.id in _C_MACROS:
            message = f"{node.id} is not supported: raise an exception to end the parse"
            raise GrammarError(block.position(node), message)
        if isinstance(node, ast.ImportFrom) and (
            node.names[0].name == "*" or node.module == "__future__"
        ):
            raise GrammarError(block.position(node), "this import belongs in the prologue")
    if error := compile_error(block.tree):
        raise bad_python(error, block.lines, block.origin)
    return block


def _own_nodes(tree: ast.AST) -> Iterator[ast.AST]:
    pending = [tree]
    for node in pending:
        yield node
        if not isinstance(node, _SCOPES):
            pending.extend(ast.iter_child_nodes(node))


def _assigns_first(statements: list[ast.stmt], name: str) -> bool:
    """Whether the first mention of `name` is an assignment that is sure to run."""

    def mentions(tree: ast.AST) -> bool:
        return any(isinstance(node, ast.Name) and node.id == name for node in ast.walk(tree))

    def covers(block: list[ast.stmt]) -> bool:
        only_raises = block and isinstance(block[-1], ast.Raise) and not any(map(mentions, block))
        return bool(only_raises) or _assigns_first(block, name)

    match next(filter(mentions, statements), None):
        case ast.Assign([ast.Name(target)], value):
            return target == name and not mentions(value)
        case ast.If(test, body, orelse) if not mentions(test):
            return covers(body) and covers(orelse)
        case ast.Try(body, handlers, _, []):
            return _assigns_first(body, name) and all(covers(h.body) for h in handlers)
    return False
