"""Decides whether an action needs a frame of its own, since something may look at that frame.

`eval` and `locals` do, under any name, and so does a helper that reads its caller's variables. An
action is pasted into the parser's code only if all that it calls is known to do neither.
"""

import ast
import builtins
import sys
from collections.abc import Collection, Iterator

from lrmix.building.assembly.names import bound_by, globals_of, in_scope
from specializer.core.snippets import FRAME_READERS

_FRAME_WORDS = FRAME_READERS | {"__builtins__", "__import__", "_getframe", "currentframe"}
# These modules of the standard library hand out frames, or any built-in.
_REFLECTIVE = frozenset({"bdb", "builtins", "code", "importlib", "inspect", "pdb", "traceback"})
_DATA = (ast.Constant, ast.List, ast.Tuple, ast.Set, ast.Dict, ast.UnaryOp, ast.unaryop, ast.Load)


class Callees:
    """What the prologue and the epilogue tell of the names that actions use."""

    def __init__(self, *sources: str) -> None:
        tree = ast.Module([part for source in sources for part in ast.parse(source).body], [])
        self._bound = globals_of(tree).bound
        self._imports_all = any(bound_by(node) == "*" for node in ast.walk(tree))
        self._plain: set[str] = set()
        if not (self._imports_all or looks_at_frames(tree)):
            doubtful: set[str] = set()
            for statement in tree.body:
                names = filter(None, map(bound_by, in_scope(statement)))
                found = self._plain if _binds_plainly(statement) else doubtful
                found.update(names)
            doubtful.update(*(n.names for n in ast.walk(tree) if isinstance(n, ast.Global)))
            self._plain -= doubtful

    def may_see_frame(self, action: ast.AST, variables: Collection[str]) -> bool:
        """Whether the action may call something that looks at its frame.

        `action` is as the user wrote it, and `variables` are the locals that it has named.
        """
        nodes = list(ast.walk(action))
        callees = [node.func for node in nodes if isinstance(node, ast.Call)]
        names = {node.id for node in nodes if isinstance(node, ast.Name)}
        if not callees:
            return False
        # One that is only passed on, as to `map`, is called from the action's frame as well.
        if looks_at_frames(action) or (names & self._bound) - self._plain or self._imports_all:
            return True
        return not all(self._is_harmless(callee, variables) for callee in callees)

    def _is_harmless(self, callee: ast.expr, variables: Collection[str]) -> bool:
        match callee:
            case ast.Name(name) if name not in variables:
                is_ours = name in ("Token", "Tree", "BEGIN") or name.startswith(("yy", "YY"))
                return is_ours or name in self._plain or name in vars(builtins)
            case ast.Attribute():  # a method of any class, which finds nothing but the globals
                return not variables
        return False


def looks_at_frames(tree: ast.AST) -> bool:
    """Whether the code names a means to look at a frame."""
    return any(word in _FRAME_WORDS or word in _REFLECTIVE for word in _words(tree))


def _words(tree: ast.AST) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.Name(word) | ast.Attribute(_, word) if word not in _REFLECTIVE:
                yield word
            case ast.alias(word) | ast.ImportFrom(str(word)):
                yield word.partition(".")[0]


def _binds_plainly(statement: ast.stmt) -> bool:
    """Whether `statement` binds only code that we have seen, the standard library's, or data."""
    match statement:
        case ast.FunctionDef() | ast.ClassDef():
            return isinstance(statement, ast.ClassDef) or not statement.decorator_list
        case ast.Import(aliases):
            return all(a.name.partition(".")[0] in sys.stdlib_module_names for a in aliases)
        case ast.ImportFrom(str(module), _, 0):
            return module.partition(".")[0] in sys.stdlib_module_names
        case ast.Assign(_, value) | ast.AnnAssign(_, _, ast.expr() as value):
            return all(isinstance(node, _DATA) for node in ast.walk(value))
    return False
