"""Decides the tests on static facts in support code, and takes out the branches that they rule out.

The specializer could do that too, but it would give back neither classes nor comments. This works
on the source, and leaves all else as it is.

A fact is known by the end of a dotted path: "lexer.bulk" stands for `lexer.bulk` and for
`run.lexer.bulk`, and within `class Lexer` for `self.bulk`. A variable with the name of a fact is
that fact only if it is assigned nothing else, and as a parameter only if its type has that name
too, as in `token_class: TokenClass | None`.
"""

import ast
import operator
from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate
from typing import Any, NamedTuple

from lrmix.building.assembly.support import names_in_type

Facts = Mapping[str, object]
Edit = tuple[ast.expr, str]  # an expression, and the text that takes its place

UNKNOWN = object()
_COMPARISONS: dict[type[ast.cmpop], Callable[[Any, Any], object]] = {
    ast.Is: operator.is_,
    ast.IsNot: operator.is_not,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
# How tightly an expression binds.
ANYTHING, CONDITIONAL, OR, AND, TIGHT = range(5)
_EFFECTS = ast.Call, ast.NamedExpr, ast.Subscript, ast.Yield, ast.YieldFrom, ast.Await


def fold(source: str, facts: Facts) -> str:
    """Return `source` as it behaves where `facts` hold."""
    tree = ast.parse(source)
    if not (edits := [*_Expressions(source, tree, facts).edits_within(tree)]):
        return source
    folded = _without_dead_branches(edited(source, edits))
    if "yield" in source and _generators(tree) != _generators(ast.parse(folded)):
        raise ValueError(f"a generator must have a `yield` that no fact rules out:\n{source}")
    return folded


def _generators(tree: ast.AST) -> set[str]:
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    kinds = ast.Yield, ast.YieldFrom
    return {f.name for f in functions if any(isinstance(node, kinds) for node in ast.walk(f))}


def edited(source: str, edits: list[Edit], within: ast.expr | None = None) -> str:
    """Return `source`, or only the expression `within` it, after edits that do not overlap."""
    data = source.encode()  # `ast` counts bytes
    starts = [0, 0, *accumulate(map(len, data.splitlines(keepends=True)))]

    def span(node: ast.expr) -> tuple[int, int]:
        end = starts[node.end_lineno or 0] + (node.end_col_offset or 0)
        return starts[node.lineno] + node.col_offset, end

    position, last = span(within) if within else (0, len(data))
    pieces: list[str] = []
    for (start, end), text in sorted((span(node), text) for node, text in edits):
        pieces += data[position:start].decode(), text
        position = end
    return "".join(pieces) + data[position:last].decode()


class Folded(NamedTuple):
    """An expression after folding. If it is a test, only the truth of its `value` counts."""

    text: str
    binding: int
    value: object = UNKNOWN

    def needing(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"


def _known(value: object) -> Folded:
    return Folded(repr(value), TIGHT, value)


class _Expressions:
    """The folding of expressions. A test that the facts decide becomes `True` or `False`."""

    def __init__(self, source: str, tree: ast.AST, facts: Facts) -> None:
        self.source, self.facts = source, facts
        self.owner = ""  # what `self` stands for
        self.variables: set[str] = set()  # those that are no fact, whatever their names
        nodes = [*ast.walk(tree)]
        copies = {
            node.targets[0] for node in nodes if type(node) is ast.Assign and self.is_copy(node)
        }
        stores = (node for node in nodes if type(node) is ast.Name and type(node.ctx) is ast.Store)
        self.variables = {node.id for node in stores if node not in copies}
        parameters = (node for node in nodes if type(node) is ast.arg and node.arg in facts)
        self.variables |= {each.arg for each in parameters if not _is_named_for_its_type(each)}

    def is_copy(self, assignment: ast.Assign) -> bool:
        """Whether it assigns the very fact that its target is named after."""
        target, value = assignment.targets[0], assignment.value
        given = value.value if isinstance(value, ast.Constant) else self.fact(value)
        return given is not UNKNOWN and given == self.fact(target)

    def edits_within(self, node: ast.AST) -> Iterator[Edit]:
        if isinstance(node, ast.ClassDef):
            self.owner = node.name.lower()
        # Before Python 3.12, the parts of an f-string have no places of their own.
        for child in () if isinstance(node, ast.JoinedStr) else ast.iter_child_nodes(node):
            is_test = child is getattr(node, "test", None)
            may_fold = is_test or isinstance(child, ast.BoolOp | ast.IfExp)
            if may_fold and isinstance(child, ast.expr) and (new := self.folded(child, is_test)):
                stands_alone = is_test and isinstance(node, ast.stmt)
                yield child, new.needing(ANYTHING if stands_alone else _binding(child))
            else:
                yield from self.edits_within(child)

    def folded(self, node: ast.expr, is_test: bool) -> Folded | None:
        """Return what the facts make of `node` itself, or None if they bear only on its parts."""
        if (value := self.fact(node)) is not UNKNOWN:
            return _known(bool(value) if is_test else value)
        match node:
            case ast.Compare(left, [op], [ast.Constant(right)]) if type(op) in _COMPARISONS:
                if (value := self.fact(left)) is not UNKNOWN:
                    return _known(_COMPARISONS[type(op)](value, right))
            case ast.UnaryOp(ast.Not(), operand) if new := self.folded(operand, True):
                if new.value is UNKNOWN:
                    return Folded(f"not {new.needing(TIGHT)}", AND)
                return _known(not new.value)
            case ast.IfExp(test, body, other) if new := self.folded(test, True):
                if new.value is not UNKNOWN:
                    return self.operand(body if new.value else other, is_test)
            case ast.BoolOp():
                return self.junction(node, is_test)
        return None

    def junction(self, node: ast.BoolOp, is_test: bool) -> Folded | None:
        """Return an `and` or an `or` without the operands that make no difference."""
        if not any(self.folded(each, is_test) for each in node.values):
            return None
        ends_on = isinstance(node.op, ast.Or)
        kept: list[Folded] = []
        has_effects = False
        for each in node.values:
            new = self.operand(each, is_test)
            if new.value is UNKNOWN:
                kept.append(new)
                has_effects |= any(isinstance(part, _EFFECTS) for part in ast.walk(each))
            elif bool(new.value) == ends_on:
                kept = [new] if is_test and not has_effects else [*kept, new]
                break
            elif each is node.values[-1] and not (is_test and kept):
                kept.append(new)
        if len(kept) == 1:
            return kept[0]
        texts = (each.needing(_binding(node)) for each in kept)
        return Folded((" or " if ends_on else " and ").join(texts), _binding(node))

    def operand(self, node: ast.expr, is_test: bool) -> Folded:
        if new := self.folded(node, is_test):
            return new
        text = edited(self.source, [*self.edits_within(node)], node)
        if "\n" in text and not isinstance(node, ast.Call):
            return Folded(f"({text})", TIGHT)
        return Folded(text, _binding(node))

    def fact(self, node: ast.expr) -> object:
        """Return the value of the fact that `node` reads, or else `UNKNOWN`."""
        path = ""
        while isinstance(node, ast.Attribute):
            if (path := f"{node.attr}.{path}")[:-1] in self.facts:
                return self.facts[path[:-1]]
            node = node.value
        if not isinstance(node, ast.Name) or (not path and node.id in self.variables):
            return UNKNOWN
        root = self.owner if node.id == "self" else node.id
        return self.facts.get(f"{root}.{path}"[:-1], UNKNOWN)


def _is_named_for_its_type(parameter: ast.arg) -> bool:
    wanted = parameter.arg.title().replace("_", "")
    return parameter.annotation is not None and wanted in names_in_type(parameter.annotation)


def _binding(node: ast.expr) -> int:
    match node:
        case ast.NamedExpr() | ast.Lambda() | ast.Yield() | ast.YieldFrom():
            return ANYTHING
        case ast.IfExp():
            return CONDITIONAL
        case ast.BoolOp(op):
            return OR if isinstance(op, ast.Or) else AND
    return TIGHT


def _without_dead_branches(source: str) -> str:
    """Return `source` without `if True` and `if False`, and what they cut off."""
    lines = _Lines(source)
    lines.tidy(ast.parse(source).body)
    return "\n".join(line for line in lines.lines if line is not None)


class _Lines:
    """Source from which whole lines are taken. They count from 1, and a deleted one is None."""

    def __init__(self, source: str) -> None:
        self.original = ["", *source.split("\n")]
        self.lines: list[str | None] = [None, *self.original[1:]]

    def tidy(self, block: list[ast.stmt]) -> bool:
        """Tidy a block. Return whether it always returns or raises."""
        has_left = False
        for statement in block:
            if has_left:
                self.delete(self.start_of(statement), statement.end_lineno)
            elif isinstance(statement, ast.If):
                has_left = self.tidy_choice(statement)
            else:
                has_left = isinstance(statement, ast.Return | ast.Raise)
                for part in (statement, *getattr(statement, "handlers", ())):
                    for field in ("body", "orelse", "finalbody"):
                        self.tidy_body(getattr(part, field, []))
                if isinstance(statement, ast.Try) and len(statement.handlers) > 1:
                    self.tidy_last_handler(statement.handlers[-1])
        return has_left

    def tidy_body(self, block: list[ast.stmt]) -> bool:
        has_left = self.tidy(block)
        if block and not any(self.lines[block[0].lineno : (block[-1].end_lineno or 0) + 1]):
            self.lines[block[0].lineno] = " " * block[0].col_offset + "pass"
        return has_left

    def tidy_last_handler(self, handler: ast.ExceptHandler) -> None:
        """Take the handler out if all that it still does is to raise the exception again."""
        body = self.lines[handler.body[0].lineno : (handler.end_lineno or 0) + 1]
        if [line.strip() for line in body if line] == ["raise"]:
            self.delete(handler.lineno, handler.end_lineno)

    def tidy_choice(self, choice: ast.If) -> bool:
        """Keep those clauses of an `if` that may be taken. Return whether it always leaves."""
        margin, is_first, is_decided, has_left = " " * choice.col_offset, True, False, False
        for line, test, body in self.clauses(choice):
            truth = test.value if isinstance(test, ast.Constant) else test is None or UNKNOWN
            if is_decided or not truth:
                first = self.start_of(choice) if test is choice.test else line
                self.delete(first, body[-1].end_lineno)
                continue
            is_decided = truth is not UNKNOWN
            if is_decided:
                self.delete(line, self.start_of(body[0]) - 1)
            if is_decided and is_first:
                has_left = self.tidy(body)
                self.dedent(line, body[-1].end_lineno)
                continue
            if is_decided:
                self.lines[line] = self.original[line] if test is None else f"{margin}else:"
            elif is_first:
                self.lines[line] = self.original[line].replace(f"{margin}elif", f"{margin}if", 1)
            self.tidy_body(body)
            is_first = False
        return has_left

    def clauses(self, choice: ast.If) -> Iterator[tuple[int, ast.expr | None, list[ast.stmt]]]:
        """Yield the first line, the test and the body of `if`, of each `elif`, and of `else`."""
        yield choice.lineno, choice.test, choice.body
        if choice.orelse:
            other = choice.orelse[0]
            if isinstance(other, ast.If) and other.col_offset == choice.col_offset:
                yield from self.clauses(other)
            else:
                yield self.start_of(other) - 1, None, choice.orelse

    def start_of(self, statement: ast.stmt) -> int:
        """Return the first line of a statement, or of the comments and blank lines above it."""
        line = min(each.lineno for each in (statement, *getattr(statement, "decorator_list", ())))
        while line > 1 and self.original[line - 1].lstrip()[:1] in ("", "#"):
            line -= 1
        return line

    def delete(self, first: int, last: int | None) -> None:
        for line in range(first, (last or 0) + 1):
            self.lines[line] = None

    def dedent(self, first: int, last: int | None) -> None:
        for number in range(first, (last or 0) + 1):
            if line := self.lines[number]:
                self.lines[number] = line.removeprefix("    ")
