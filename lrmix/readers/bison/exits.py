"""Turns the `return`s of an action into tests, for code that is pasted cannot return."""

import ast

from lrmix.readers.bison.python_code import own_nodes
from specializer.recursion import deep

_LOOPS = (ast.For, ast.While)
_MOST_TESTS = 8  # each may take a level of indentation


def without_returns(body: list[ast.stmt], flag: str) -> list[ast.stmt]:
    """The same statements, where `flag` says that the rest is to be skipped, if there is a rest."""
    nodes = list(own_nodes(ast.Module(body, [])))
    count = sum(isinstance(node, ast.Return) for node in nodes)
    if not count:
        return body
    lowering = _Lowering(flag, nodes)
    # A `return` in `finally` drops an exception. So does a `break`.
    if count > _MOST_TESTS or any(lowering.returns(*getattr(n, "finalbody", ())) for n in nodes):
        once = [*lowering.block(body, in_loop=True), lowering.statement("break", body[-1])]
        block: list[ast.stmt] = [
            ast.copy_location(ast.While(ast.Constant(True), once, []), body[0])
        ]
    else:
        block = lowering.block(body, in_loop=False)
    if lowering.tests:
        return [lowering.statement(f"{flag} = False", body[0]), *block]
    for statements, assignment in lowering.assignments:
        if len(statements) > 1:
            statements.remove(assignment)
    return block


class _Lowering:
    def __init__(self, flag: str, nodes: list[ast.AST]) -> None:
        """`nodes` are those of the action, each before its parts."""
        self._flag = flag
        self.tests = 0
        self.assignments: list[tuple[list[ast.stmt], ast.stmt]] = []
        self._returning: set[ast.AST] = set()
        self._looping: set[ast.AST] = set()  # those with a `return` in a loop
        for node in reversed(nodes):
            parts = list(ast.iter_child_nodes(node))
            if isinstance(node, ast.Return) or self.returns(*parts):
                self._returning.add(node)
                if isinstance(node, _LOOPS) or not self._looping.isdisjoint(parts):
                    self._looping.add(node)

    def returns(self, *nodes: ast.AST) -> bool:
        return not self._returning.isdisjoint(nodes)

    def statement(self, text: str, where: ast.stmt) -> ast.stmt:
        return ast.copy_location(ast.parse(text).body[0], where)

    @deep
    def block(self, body: list[ast.stmt], in_loop: bool) -> list[ast.stmt]:
        place = next((i for i, statement in enumerate(body) if self.returns(statement)), None)
        if place is None:
            return body
        done, first, rest = body[:place], body[place], body[place + 1 :]
        if isinstance(first, ast.Return):
            assignment = self.statement(f"{self._flag} = True", first)
            done += [assignment, *[ast.copy_location(ast.Break(), first)] * in_loop]
            self.assignments.append((done, assignment))
            return done
        if not in_loop and isinstance(first, ast.If) and isinstance(first.body[-1], ast.Return):
            first.orelse, rest = first.orelse + rest, []
        self._lower_parts(first, in_loop)
        done.append(first)
        if in_loop and first in self._looping:
            done += self._guarded("", [ast.copy_location(ast.Break(), first)])
        rest = self.block(rest, in_loop)
        return done + (rest if in_loop else self._guarded("not ", rest))

    def _lower_parts(self, statement: ast.stmt, in_loop: bool) -> None:
        is_try = isinstance(statement, ast.Try | ast.TryStar)
        skips_else = is_try and not in_loop and self.returns(*getattr(statement, "body", ()))
        clauses = (*getattr(statement, "handlers", ()), *getattr(statement, "cases", ()))
        for node in (statement, *clauses):
            for field in ("body", "orelse", "finalbody"):
                if part := getattr(node, field, None):
                    part = self.block(
                        part, in_loop or (field == "body" and isinstance(node, _LOOPS))
                    )
                    is_guarded = skips_else and field == "orelse"
                    setattr(node, field, self._guarded("not ", part) if is_guarded else part)

    def _guarded(self, negation: str, body: list[ast.stmt]) -> list[ast.stmt]:
        if not body:
            return []
        self.tests += 1
        test = ast.parse(negation + self._flag, mode="eval").body
        return [ast.copy_location(ast.If(test, body, []), body[0])]
