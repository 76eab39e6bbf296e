"""Write guarded blocks as `try` statements.

The specializer guards each operation alone. Neighbours with the same handler are joined here. The
rest of the back end then takes `Try` and `Caught` for constants, which mark the two ends.
"""

import ast
import operator
from itertools import count

from specializer import support
from specializer.backend.constants import Compared
from specializer.backend.module import ModuleWriter
from specializer.core import operations as ops
from specializer.core.flow import blocks_of, is_plain_call, lets_of, next_blocks, predecessors
from specializer.core.syntax import Atom, Block, Const, Function, If, Jump, Let, Raise, atom_key
from specializer.effects.library import IdentitySet
from specializer.passes.simplify import simplify_function
from specializer.recursion import deep

_TRY, _CAUGHT = (ast.literal_eval(op.template) for op in (ops.TRY, ops.CAUGHT))
_COMPARISONS = IdentitySet(
    *(getattr(operator, name) for name in ("lt", "le", "eq", "ne", "gt", "ge"))
)
_LITERALS = (int, float, complex, str, bytes, tuple)
_LEAVING = ast.Return | ast.Raise


def has_guards(function: Function) -> bool:
    return any(type(let.op) is ops.Try for block in blocks_of(function) for let in block.lets)


class GuardingWriter(ModuleWriter):
    def definition(self, function: Function) -> ast.stmt:
        is_guarded = False
        for let in lets_of(function):
            is_guarded |= type(let.op) is ops.Try
            if type(let.op) is ops.Compare and let.op.symbol in ("is", "is not"):
                let.args = [*map(_compared, let.args)]
        if not is_guarded:
            return super().definition(function)
        _drop_idle_tests(function)
        _drop_idle_guards(function)
        _join_guards(function)
        tree = super().definition(function)
        taken = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
        taken |= {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)}
        names = (f"caught{number or ''}" for number in count())
        spare = (name for name in names if name not in taken)
        catch_all = self.references.by_name(BaseException) or "BaseException"
        during = self.references.known_name(support.during)
        return _Statements(next(spare), next(spare), catch_all, during).rewrite([tree])[0]


def _compared(atom: Atom) -> Atom:
    if type(atom) is Const and type(atom.value) in _LITERALS and not atom.label:
        return Const(Compared(atom.value), atom.name)
    return atom


def _is_guarded(block: Block) -> bool:
    return type(block.exit) is If and [type(let.op) for let in block.lets[-2:-1]] == [ops.Caught]


def _drop_idle_tests(function: Function) -> None:
    """Drop each `bool(x)` of a comparison's result, which needs no guard."""
    lets = list(lets_of(function))
    compared = {
        let.targets[0]
        for let in lets
        if type(let.op) is ops.Compare or (is_plain_call(let) and _callee(let) in _COMPARISONS)
    }
    for let in lets:
        is_test = let.op == ops.call(1) and _callee(let) is bool
        if is_test and (let.args[1] in compared or type(getattr(let.args[1], "value", 0)) is bool):
            let.op, let.args = ops.MOVE, let.args[1:]
    simplify_function(function)


def _callee(let: Let) -> object:
    return getattr(let.args[0], "value", None)


def _drop_idle_guards(function: Function) -> None:
    """Drop each guard whose handler only raises again, as after a static `finally`."""
    for block in filter(_is_guarded, blocks_of(function)):
        arm, errors, seen = block.exit.blocks[1], {*block.lets[-2].targets}, set()
        while not arm.lets and type(arm.exit) is Jump and arm not in seen:
            seen.add(arm)
            pairs = zip(arm.exit.blocks[0].params, arm.exit.args, strict=True)
            errors |= {parameter for parameter, argument in pairs if argument in errors}
            arm = arm.exit.blocks[0]
        raised = arm.exit.args if type(arm.exit) is Raise and not arm.lets else ()
        is_empty = [type(let.op) for let in block.lets[-3:-2]] == [ops.Try]
        if is_empty or (len(raised) == 1 and raised[0] in errors):
            block.lets = [let for let in block.lets[:-2] if type(let.op) is not ops.Try]
            block.exit = Jump((), block.exit.blocks[:1])
    simplify_function(function)


def _failure(block: Block) -> tuple[object, ...] | None:
    """Where a guarded block goes on a failure, and with what; if that is only a jump."""
    if not _is_guarded(block):
        return None
    arm, error = block.exit.blocks[1], block.lets[-2].targets[0]
    if arm.lets or type(arm.exit) is not Jump:
        return None
    return arm.exit.blocks[0], *(ops.CAUGHT if a is error else atom_key(a) for a in arm.exit.args)


def _join_guards(function: Function) -> None:
    blocks = blocks_of(function)
    sources = predecessors(blocks, next_blocks)
    for block in reversed(blocks):
        failure = _failure(block)
        following = block.exit.blocks[0] if failure else block
        if failure and failure == _failure(following) and len(sources[following]) == 1:
            start = next(at for at, let in enumerate(following.lets) if not let.op.droppable)
            if type(following.lets[start].op) is ops.Try:
                block.lets[-2:] = following.lets[:start] + following.lets[start + 1 :]
                block.exit = following.exit
    simplify_function(function)


def _is_marker(node: ast.AST, marker: str) -> bool:
    return isinstance(node, ast.Constant) and node.value == marker


def _is_short(statements: list[ast.stmt]) -> bool:
    """Whether the code can stand in an `except` clause without nesting the compiler's blocks."""
    nodes = [node for statement in statements for node in ast.walk(statement)]
    return len(nodes) < 150 and not any(
        isinstance(node, ast.While | ast.For) or _is_marker(node, _TRY) for node in nodes
    )


def _ends(statements: list[ast.stmt]) -> bool:
    """Whether the code leaves the function on every path."""
    nodes = (node for statement in statements for node in ast.walk(statement))
    has_jumps = any(isinstance(node, ast.Break | ast.Continue) for node in nodes)
    return bool(statements) and isinstance(statements[-1], _LEAVING) and not has_jumps


class _Statements:
    def __init__(self, caught: str, spare: str, catch_all: str, during: str | None) -> None:
        self._during = during
        self._caught, self._spare, self._catch_all = caught, spare, catch_all

    @deep
    def rewrite(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        done: list[ast.stmt] = []
        while statements:
            first, *statements = statements
            if isinstance(first, ast.Expr) and _is_marker(first.value, _TRY):
                first, statements = self._try(statements)
            for field in ("body", "orelse"):
                if getattr(first, field, None):
                    setattr(first, field, self.rewrite(getattr(first, field)))
            done.append(first)
        return done

    def _try(self, statements: list[ast.stmt]) -> tuple[ast.stmt, list[ast.stmt]]:
        """The `try` statement that `statements` begin with, and those that follow it."""
        heads = (ast.walk(getattr(statement, "test", statement)) for statement in statements)
        found = ((at, n) for at, nodes in enumerate(heads) for n in nodes if _is_marker(n, _CAUGHT))
        end, marker = next(found)
        body, rest, name = [*statements[:end]] or [ast.Pass()], statements[end:], self._spare
        match rest:
            case [ast.Assign([ast.Name(name)], value), *rest] if value is marker:
                pass
            case _:
                name, rest = self._spare, statements[end:]
                marker.__class__, marker.__dict__ = ast.Name, {"id": name, "ctx": ast.Load()}
        failed: list[ast.stmt] = []
        fine: list[ast.stmt] = [ast.Assign([ast.Name(name)], ast.Constant(None))]
        arms = _arms(rest, name)
        if arms and all(self._is_raised_in_clause(node, name) for node in _raises(arms[0])):
            failed, fine, rest = arms
            for node in _raises(failed):
                node.exc = node.exc.args[0] if isinstance(node.exc, ast.Call) else node.exc
        clause = ast.ExceptHandler(ast.Name(self._catch_all), name, failed)
        if not _ends(failed):
            # Python unbinds the name at the end of the clause.
            clause.name = self._caught
            failed.insert(0, ast.Assign([ast.Name(name)], ast.Name(self._caught)))
        else:
            _narrow(clause)
        return ast.Try(body, [clause], fine, []), rest

    def _is_raised_in_clause(self, node: ast.Raise, error: str) -> bool:
        """Whether the subject raises this while it handles `error`. If not, it has no context."""
        match node.exc:
            case ast.Call(ast.Name(self._during), [_, ast.Name(name)]) | ast.Name(name):
                return name == error
        return False


def _raises(statements: list[ast.stmt]) -> list[ast.Raise]:
    nodes = (node for statement in statements for node in ast.walk(statement))
    return [node for node in nodes if isinstance(node, ast.Raise)]


def _arms(
    statements: list[ast.stmt], name: str
) -> tuple[list[ast.stmt], list[ast.stmt], list[ast.stmt]] | None:
    """The code for a failure, that for success, and the rest; if a test of `name` comes first."""
    match statements:
        case [
            ast.If(ast.Compare(ast.Name(tested), [sign], [ast.Constant(None)])) as test,
            *rest,
        ]:
            failed, fine = test.body, test.orelse
            if isinstance(sign, ast.Is):
                failed, fine = fine, failed
            if not failed and _ends(fine) and _ends(rest):
                failed, rest = rest, []
            if tested == name and _is_short(failed):
                return (failed, [], fine + rest) if _ends(failed) else (failed, fine, rest)
    return None


def _narrow(clause: ast.ExceptHandler) -> None:
    """Let the clause name its classes, rather than test for them and raise the rest again."""
    match clause.body:
        case [ast.If(ast.UnaryOp(ast.Not(), test), [ast.Raise(error, None)], []), *handling]:
            pass
        case [ast.If(test, handling, []), ast.Raise(error, None)] if _ends(handling):
            pass
        case _:
            return
    match test, error:
        case ast.Call(ast.Name("isinstance"), [ast.Name(one), classes]), ast.Name(other):
            if one == other == clause.name:
                clause.type, clause.body = classes, handling
