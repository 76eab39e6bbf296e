"""Which names a function binds and reads, and which of them its closures must share.

A closure captures a variable by value if the variable cannot change afterwards. The others live
in a frame, one for each call of the function that binds them.
"""

import ast
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

from specializer.source.sources import FunctionNode

FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
LOOPS = (ast.For, ast.While, *COMPREHENSIONS)
_CONSUMERS = frozenset(
    {
        "all",
        "any",
        "dict",
        "frozenset",
        "list",
        "max",
        "min",
        "next",
        "set",
        "sorted",
        "sum",
        "tuple",
    }
)


def body_of(node: FunctionNode) -> list[ast.stmt]:
    if isinstance(node, ast.Lambda):
        return [ast.copy_location(ast.Return(node.body), node.body)]
    return node.body


def parameters_of(node: FunctionNode) -> list[ast.arg]:
    args = node.args
    every = [*args.posonlyargs, *args.args, args.vararg, *args.kwonlyargs, args.kwarg]
    return [parameter for parameter in every if parameter is not None]


def defaults_of(node: FunctionNode) -> list[ast.expr]:
    return [default for default in (*node.args.defaults, *node.args.kw_defaults) if default]


def own_nodes(roots: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes that run in this scope: a nested function is there, but not its body."""
    pending = [*roots][::-1]
    while pending:
        yield (node := pending.pop())
        if isinstance(node, FUNCTIONS):
            pending += reversed([*getattr(node, "decorator_list", ()), *defaults_of(node)])
        elif isinstance(node, ast.AnnAssign):
            pending += filter(None, [node.value, node.target])
        elif not isinstance(node, ast.ClassDef | ast.Name | ast.Constant):
            pending += [*ast.iter_child_nodes(node)][::-1]


def bindings(roots: Iterable[ast.AST]) -> list[tuple[str, ast.AST]]:
    found: list[tuple[str, ast.AST]] = []
    for node in own_nodes(roots):
        match node:
            case ast.Name(name, ast.Store() | ast.Del()):
                found.append((name, node))
            case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ClassDef(name):
                found.append((name, node))
            case ast.alias(name, alias):
                found.append((alias or name.partition(".")[0], node))
            case ast.ExceptHandler(name=str(name)) | ast.MatchMapping(rest=str(name)):
                found.append((name, node))
            case ast.MatchAs(name=str(name)) | ast.MatchStar(name=str(name)):
                found.append((name, node))
    return found


def bound_names(roots: Iterable[ast.AST]) -> list[str]:
    return list(dict.fromkeys(name for name, _ in bindings(roots)))


def mentioned_names(roots: Iterable[ast.AST]) -> list[str]:
    """Every name that the nodes use, and every free name of the functions among them."""
    names: list[str] = []
    for node in own_nodes(roots):
        if isinstance(node, ast.Name):
            names.append(node.id)
        elif isinstance(node, FUNCTIONS):
            names += scope_of(node).free
        elif isinstance(node, ast.ClassDef):
            names += mentioned_names(ast.iter_child_nodes(node))
    return list(dict.fromkeys(names))


def source_name(name: str) -> str:
    """The name as the programmer wrote it."""
    stem, _, number = name.rpartition("__")
    return stem if stem and number.isdigit() else name


@dataclass(frozen=True)
class NameScope:
    local: tuple[str, ...]
    free: tuple[str, ...]
    assigned_outside: frozenset[str]  # free names that it, or a function in it, assigns
    # Nested functions that are only ever called, by a name that means nothing else. Each mention
    # makes the closure anew, which is how they can call each other without a cyclic value.
    helpers: dict[str, ast.FunctionDef]
    shared: tuple[str, ...]  # the fields of the frame
    declared_global: frozenset[str]
    deleted: frozenset[str]  # the names that may lose their values again
    doubtful: tuple[str, ...]  # the fields of the frame that may be read while they have no value


@lru_cache(maxsize=1024)
def scope_of(node: FunctionNode, is_wary: bool = False) -> NameScope:
    """Return the facts about a function's names.

    Only if `is_wary` do they mind the identity of closures, and shared variables without a value.
    """
    body = body_of(node)
    nodes = list(own_nodes(body))
    declared = {name for n in nodes if isinstance(n, ast.Nonlocal | ast.Global) for name in n.names}
    parameters = [parameter.arg for parameter in parameters_of(node)]
    local = [name for name in dict.fromkeys(parameters + bound_names(body)) if name not in declared]
    nested = [child for child in nodes if isinstance(child, FUNCTIONS)]
    assigned_inside = {name for child in nested for name in scope_of(child).assigned_outside}
    binders = bindings(body)
    passed_on = _passed_on(node) if is_wary and nested else set()
    counts = [*parameters, *(name for name, _ in binders), *assigned_inside]
    helpers = {
        child.name: child
        for child in nested
        if isinstance(child, ast.FunctionDef)
        and counts.count(child.name) == 1
        and child.name in local
        and child.name not in passed_on
        and not defaults_of(child)
        and not is_generator(child)
        and all(map(is_memoize, child.decorator_list))
    }
    changing = assigned_inside | _changed_after_capture(nodes, binders, helpers)
    deleted = [
        name
        for name, binder in binders
        if isinstance(binder, ast.ExceptHandler) or isinstance(getattr(binder, "ctx", 0), ast.Del)
    ]
    global_names = frozenset(name for n in nodes if isinstance(n, ast.Global) for name in n.names)
    shared = tuple(name for name in local if name in changing and name not in helpers)
    certain = {name for name in shared if name in parameters or _is_bound_first(name, body)} - {
        *deleted
    }
    return NameScope(
        local=tuple(local),
        free=tuple(name for name in mentioned_names(body) if name not in local),
        assigned_outside=frozenset(declared | assigned_inside) - set(local) - global_names,
        helpers=helpers,
        shared=shared,
        doubtful=tuple(name for name in shared if is_wary and name not in certain),
        declared_global=global_names,
        deleted=frozenset(deleted),
    )


def _is_bound_first(name: str, body: list[ast.stmt]) -> bool:
    first = next(s for s in body if name in (*mentioned_names([s]), *bound_names([s])))
    if isinstance(first, ast.Assign | ast.AnnAssign) and first.value:
        is_read = not isinstance(first.value, ast.Lambda) and name in mentioned_names([first.value])
        return name in bound_names([first]) and not is_read
    return isinstance(first, ast.FunctionDef) and first.name == name


def _passed_on(function: FunctionNode) -> set[str]:
    """The names that are used as values. What `collapse` gets is only ever called."""
    calls = [node for node in ast.walk(function) if isinstance(node, ast.Call)]
    called = {call.func for call in calls}
    called |= {a for call in calls if getattr(call.func, "id", "") == "collapse" for a in call.args}
    return {n.id for n in ast.walk(function) if isinstance(n, ast.Name) and n not in called}


def consumed_generator(call: ast.AST) -> ast.GeneratorExp | None:
    """The generator expression, if the call looks like one that runs through it at once."""
    match call:
        case ast.Call(ast.Name(name), [ast.GeneratorExp() as items, *_]) if name in _CONSUMERS:
            return items
        case ast.Call(ast.Attribute(_, "join"), [ast.GeneratorExp() as items]):
            return items
    return None


def is_memoize(decorator: ast.expr) -> bool:
    return ast.unparse(decorator).rpartition(".")[2] == "memoize"


def is_generator(node: FunctionNode) -> bool:
    return any(isinstance(child, ast.Yield | ast.YieldFrom) for child in own_nodes(body_of(node)))


def _changed_after_capture(
    nodes: list[ast.AST],
    binders: list[tuple[str, ast.AST]],
    helpers: dict[str, ast.FunctionDef],
) -> set[str]:
    """Return the variables that may be assigned after a closure has captured them."""
    consumed = set(map(consumed_generator, nodes))
    captures: dict[ast.AST, Iterable[str]] = {}
    for node in nodes:
        # Even a call of a helper counts as a capture, since it may return a closure.
        if isinstance(node, ast.Name) and node.id in helpers:
            captures[node] = [node.id]
        elif isinstance(node, FUNCTIONS) and node not in helpers.values():
            captures[node] = scope_of(node).free
        elif isinstance(node, ast.ClassDef):
            captures[node] = set(mentioned_names([node])) - {node.name}
        elif isinstance(node, ast.GeneratorExp) and node not in consumed:
            captures[node] = set(mentioned_names([node])) - set(bound_names([node]))
    order = _Order(nodes) if captures else None
    changed = set()
    for node, names in captures.items():
        captured = list(names)
        for name in captured:  # grows by what the helpers among them capture
            inner = scope_of(helpers[name]).free if name in helpers else ()
            captured += [each for each in inner if each not in captured]
        assert order
        changed |= {n for n, binder in binders if n in captured and order.may_follow(node, binder)}
    return changed


class _Order:
    """Which nodes of a function may run after which, as far as its syntax tells."""

    def __init__(self, nodes: list[ast.AST]) -> None:
        """Note the order of `nodes`, and the loops and branches among them."""
        # A name is bound when its statement ends, which matters for `f = lambda: f()`.
        self._moment = moment = {node: index for index, node in enumerate(nodes)}
        for node in nodes:
            if isinstance(node, ast.Assign | ast.AnnAssign | ast.AugAssign | ast.NamedExpr):
                inside = list(own_nodes([node]))
                for child in inside:
                    if isinstance(child, ast.Name) and isinstance(child.ctx, ast.Store):
                        moment[child] = max(moment[child], moment[node] + len(inside) - 1)
        self._loops = [set(own_nodes([node])) for node in nodes if isinstance(node, LOOPS)]
        self._arms: list[tuple[set[ast.AST], set[ast.AST]]] = []  # each with its whole statement
        self._last: list[set[ast.AST]] = []  # the arms that end the call
        has_handlers = any(isinstance(node, ast.Try | ast.With) for node in nodes)
        for node in nodes:
            if isinstance(node, ast.If | ast.Match):
                whole = set(own_nodes([node]))
                is_if = isinstance(node, ast.If)
                for arm in [node.body, node.orelse] if is_if else [c.body for c in node.cases]:  # type: ignore[union-attr]
                    inner = set(own_nodes(arm))
                    self._arms.append((inner, whole))
                    jumps = has_handlers or any(
                        isinstance(n, ast.Break | ast.Continue) for n in inner
                    )
                    if arm and isinstance(arm[-1], ast.Return | ast.Raise) and not jumps:
                        self._last.append(inner)

    def may_follow(self, first: ast.AST, second: ast.AST) -> bool:
        if any(first in arm and second not in arm for arm in self._last):
            return False
        if any({first, second} <= loop for loop in self._loops):
            return True
        if any(first in arm and second in whole - arm for arm, whole in self._arms):
            return False
        return self._moment[second] >= self._moment[first]
