"""The globals and attributes that the functions of a module change.

Such a function may be called by residual code, or between two calls of the residual program. So
what it changes must not be read during specialization, even if the goal never calls it. The same
goes for the part of the module's top level that has yet to run.
"""

import ast
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from specializer.effects import library
from specializer.findings import ANY
from specializer.frontend import reach, scopes
from specializer.frontend.sources import FunctionNode

_CHANGE_THEIR_FIRST_ARGUMENT = frozenset(
    {"next", "setattr", "delattr", "setitem", "delitem", "iadd", "shuffle", "insort", "insort_left"}
    | {"heappush", "heappop", "heapify", "heapreplace", "heappushpop"}
)
_ASSIGNERS = ("setattr", "delattr", "object")  # the last is `mock.patch.object`
SUBCLASSING = ".__init_subclass__"  # what a class statement with bases uses
_TELLING = (
    *(ast.Attribute, ast.Subscript, ast.Call, ast.Assign, ast.AugAssign, ast.For, ast.Return),
    *(ast.Global, ast.Nonlocal, ast.alias),
)
_OPENING_INSTANCES = ("setattr", "delattr", "vars", "__dict__", "__setattr__")
_SELECTING_METHODS = ("get", "items", "values", "setdefault")


@dataclass
class Changes:
    rebound_globals: set[str] = field(default_factory=set)
    deleted_globals: set[str] = field(default_factory=set)
    rebound_nonlocals: set[str] = field(default_factory=set)
    mutated: set[str] = field(default_factory=set)  # free names whose objects change
    assigned_attributes: set[str] = field(default_factory=set)  # of classes, modules and functions
    mutated_attributes: set[str] = field(default_factory=set)
    mutated_results: set[str] = field(default_factory=set)  # of the functions with these names
    # Attributes that it assigns on anything but `self`. They may be another module's globals.
    foreign_attributes: set[str] = field(default_factory=set)
    reassigned_attributes: set[str] = field(default_factory=set)  # outside a constructor
    mutated_wholly: set[str] = field(default_factory=set)  # by `setattr` with a computed name
    used: set[str] = field(default_factory=set)  # free names, and `.name` for what it calls so
    # For each function name, the parameters whose objects change: by position and by name.
    parameters: defaultdict[str, set[int | str]] = field(default_factory=lambda: defaultdict(set))

    @property
    def size(self) -> int:
        """How much is known of that from which more may follow."""
        indirect = len(self.mutated_attributes) + len(self.mutated_results)
        return indirect + sum(map(len, self.parameters.values()))


def changes_in(
    module: ast.Module | None, line: int | None = None, helpers: Collection[str] = ()
) -> Changes:
    """`line` is where its top level is running. `helpers` are known to be used by other modules."""
    if module is None:
        return Changes()
    own = _later_code(module, line).helpers
    return _changes(module, line, frozenset(name for name in own if name not in helpers))


class _LaterCode(NamedTuple):
    functions: list[FunctionNode]
    used: set[str]
    helpers: dict[str, set[ast.AST]]  # those of the functions that seem to serve only the import


@lru_cache(maxsize=64)
def _later_code(module: ast.Module, line: int | None) -> _LaterCode:
    functions = [node for node in ast.walk(module) if isinstance(node, scopes.FUNCTIONS)]
    functions += [_as_function(_still_to_run(module.body, line))] if line else []
    hooks = {f for f in functions if f".{getattr(f, 'name', '')}" == SUBCLASSING}
    # Such a hook passes the call on to its base, which makes no further class.
    used = {n for f in functions for n in _used_by(f) if n != SUBCLASSING or f not in hooks}
    return _LaterCode(functions, used, _helpers_of_import(module, functions, used))


@lru_cache(maxsize=64)
def _changes(module: ast.Module, line: int | None, idle: frozenset[str]) -> Changes:
    code = _later_code(module, line)
    changes = Changes(used=code.used, mutated=set(_with_methods_kept(module)))
    skipped = {function for name in idle for function in code.helpers[name]}
    later = [
        (function, [node for node in _own_nodes(function) if isinstance(node, _TELLING)])
        for function in code.functions
        if function not in skipped
    ]
    classes = [node for node in ast.walk(module) if isinstance(node, ast.ClassDef)]
    count = -1
    while count != (count := changes.size):
        for function, nodes in later:
            _note(function, nodes, changes)
        for cls in classes:
            changes.parameters[cls.name].update(_changed_by_constructor(cls, changes))
    return changes


def _with_methods_kept(module: ast.Module) -> Iterator[str]:
    """The `log` of `add = log.append` at the top level."""
    nodes = list(scopes.own_nodes(module.body))
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    for node in nodes:
        if isinstance(node, ast.Attribute) and node.attr in library.MUTATING_METHODS:
            yield from map(reach.name_of, _path(node.value)[-1:] * (node not in called))


def _changed_by_constructor(cls: ast.ClassDef, changes: Changes) -> Iterator[int | str]:
    """The parameters that it keeps in attributes whose objects change."""
    fields = [reach.name_of(node.target) for node in cls.body if isinstance(node, ast.AnnAssign)]
    changed: Collection[int | str] = changes.mutated_attributes
    for node in cls.body:
        if isinstance(node, ast.FunctionDef) and node.name == "__init__":
            fields = [parameter.arg for parameter in scopes.parameters_of(node)[1:]]
            changed = changes.parameters["__init__"]
    for position, name in enumerate(fields):
        yield from (position, name) if name in changed else ()


def _own_nodes(function: FunctionNode) -> Iterator[ast.AST]:
    return scopes.own_nodes(scopes.body_of(function))


def _still_to_run(statements: list[ast.stmt], line: int) -> list[ast.stmt]:
    found = []
    for statement in statements:
        if isinstance(statement, ast.If | ast.With) and statement.lineno < line:
            found += _still_to_run([*statement.body, *getattr(statement, "orelse", ())], line)
        elif (statement.end_lineno or line) >= line:
            found.append(statement)
    return found


def _as_function(statements: list[ast.stmt]) -> FunctionNode:
    function = ast.parse("def top_level(): pass").body[0]
    assert isinstance(function, ast.FunctionDef)
    names = [name for name, node in scopes.bindings(statements) if not isinstance(node, ast.alias)]
    function.body = [ast.Global(names), *statements]
    return function


def _used_by(function: FunctionNode) -> Iterator[str]:
    scope = scopes.scope_of(function)
    yield from scope.free
    for node in _own_nodes(function):
        callees = [*getattr(node, "decorator_list", ()), getattr(node, "func", None)]
        yield from (f".{callee.attr}" for callee in callees if isinstance(callee, ast.Attribute))
        match node:
            case ast.Attribute(ast.Name(holder), name) if holder in scope.free:
                yield f"{holder}.{name}"
            case ast.alias(name):
                yield f".{name}"
            case ast.ClassDef(bases=[_, *_]) | ast.Call(ast.Name("type"), [_, _, _]):
                yield SUBCLASSING


def _helpers_of_import(
    module: ast.Module, functions: list[FunctionNode], used_later: Collection[str]
) -> dict[str, set[ast.AST]]:
    """The functions that only fill tables while the module is imported, as decorators do."""
    uses: Counter[str] = Counter()
    callees = set()
    for node in ast.walk(module):
        for decorator in getattr(node, "decorator_list", ()):
            callees.add(callee := getattr(decorator, "func", decorator))
            uses[ast.unparse(callee)] += 2
    for statement in module.body:
        for node in scopes.own_nodes([statement]):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
                callees.add(node.value.func)
                uses[ast.unparse(node.value.func)] += 1 + isinstance(statement, ast.For)
    outside = (node for node in scopes.own_nodes(module.body) if node not in callees)
    kept = {node.id for node in outside if isinstance(node, ast.Name)}
    helpers: dict[str, set[ast.AST]] = {}
    for function in functions:
        name = getattr(function, "name", "")
        name = SUBCLASSING if f".{name}" == SUBCLASSING else name
        is_helper = (uses[name] > 1 or name == SUBCLASSING) and name not in (*used_later, *kept)
        if is_helper and not any(isinstance(node, ast.Global) for node in ast.walk(function)):
            parts = {function, *filter(_returns_its_argument, _own_nodes(function))}
            helpers.setdefault(name, set()).update(parts)
    return helpers


def _returns_its_argument(node: ast.AST) -> bool:
    match node:
        case ast.FunctionDef(
            args=ast.arguments(args=[given]), body=[*_, ast.Return(ast.Name(name))]
        ):
            return name == given.arg
    return False


def _path(node: ast.AST | None) -> list[ast.AST]:
    """The selections that lead to `node`, outermost first, and then what they start from."""
    match node:
        case ast.Attribute(inner) | ast.Subscript(inner) | ast.Starred(inner):
            return [node, *_path(inner)]
        case ast.Call(ast.Attribute(inner, name)) if name in _SELECTING_METHODS:
            return _path(inner)
        case ast.IfExp(_, first, second) | ast.BoolOp(_, [first, second]):
            return _path(first) + _path(second)
    return [node] if node else []


def _changed_objects(node: ast.AST, changes: Changes) -> Iterator[ast.AST]:
    match node:
        case ast.Attribute(holder, _, ast.Store() | ast.Del()):
            yield holder
        case ast.Subscript(holder, _, ast.Store() | ast.Del()):
            yield holder
        case ast.Attribute(holder, name) if name in library.MUTATING_METHODS:
            yield holder
        case ast.AugAssign(target, _, ast.List() | ast.Set() | ast.Dict() | ast.ListComp()):
            yield target
        case ast.Call(ast.Name(name) | ast.Attribute(_, name) as callee, arguments, keywords):
            changed = changes.parameters.get(name, set())
            if name in _CHANGE_THEIR_FIRST_ARGUMENT:
                yield from arguments[:1]
            if isinstance(callee, ast.Attribute):
                arguments = [callee.value, *arguments]
            yield from (argument for at, argument in enumerate(arguments) if at in changed)
            yield from (keyword.value for keyword in keywords if keyword.arg in changed)


def _is_part_of_instance(node: ast.AST) -> bool:
    is_class = reach.name_of(node)[:1].isupper() or "__class__" in ast.unparse(node)
    return isinstance(node, ast.Attribute | ast.Subscript) and not is_class


def _assigned_attribute(node: ast.AST) -> str | None:
    match node:
        case ast.Attribute(_, name, ast.Store() | ast.Del()):
            return name
    is_any = reach.name_of(getattr(node, "func", node)) in _OPENING_INSTANCES
    return ANY if is_any else None


def _note_assignment(holder: ast.expr, name: str | None, local: set[str], changes: Changes) -> None:
    """`name` is None if it is computed."""
    is_instance = isinstance(holder, ast.Name) and holder.id in local - {"cls"}
    if name is None:
        changes.mutated_wholly |= {holder.id} - local if isinstance(holder, ast.Name) else set()
        return
    if not is_instance and not _is_part_of_instance(holder):
        changes.assigned_attributes.add(name)
    if reach.name_of(holder) != "self":
        changes.foreign_attributes.add(name)


def _note(function: FunctionNode, nodes: Sequence[ast.AST], changes: Changes) -> None:
    changed = [part for node in nodes for part in _changed_objects(node, changes)]
    imported = set(scopes.bound_names(node for node in nodes if isinstance(node, ast.alias)))
    local = set(scopes.scope_of(function).local) - imported
    aliases: defaultdict[str, list[ast.AST]] = defaultdict(list)
    if getattr(function, "name", "") not in ("__init__", "__post_init__"):
        changes.reassigned_attributes.update(filter(None, map(_assigned_attribute, nodes)))
    for node in nodes:
        match node:
            case ast.Global(names):
                bound = scopes.bound_names(scopes.body_of(function))
                changes.rebound_globals.update(set(names).intersection(bound))
                changes.deleted_globals.update(scopes.scope_of(function).deleted & set(names))
            case ast.Nonlocal(names):
                changes.rebound_nonlocals.update(names)
            case ast.Attribute(holder, name, ast.Store() | ast.Del()):
                _note_assignment(holder, name, local, changes)
            case ast.Call(callee, [ast.Constant(str(path)), *_]) if (
                reach.name_of(callee) in _ASSIGNERS or reach.name_of(callee) == "patch"
            ):
                changes.foreign_attributes.add(path.rpartition(".")[2])
            case ast.Call(callee, [holder, key, *_]) if reach.name_of(callee) in _ASSIGNERS:
                written = str(key.value) if isinstance(key, ast.Constant) else None
                _note_assignment(holder, written, local, changes)
            case ast.Assign([ast.Attribute(_, name)], source):
                changed += [source] * (name in changes.mutated_attributes)
            case ast.Return(ast.expr() as source):
                results = changes.mutated_results | changes.mutated_attributes  # of a property
                changed += [source] * (getattr(function, "name", "") in results)
            case ast.Assign([target, *_], source) | ast.For(target, source):
                for name in scopes.bound_names([target]):
                    aliases[name] += getattr(source, "elts", [source])
    mutated: set[str] = set()
    for part in changed:
        for step in _path(part):
            if isinstance(step, ast.Attribute):
                changes.mutated_attributes.add(step.attr)
            elif isinstance(step, ast.Call):
                changes.mutated_results.add(reach.name_of(step.func))
            elif isinstance(step, ast.Name):
                mutated.add(step.id)
                changed += aliases.pop(step.id, [])
    changes.mutated |= mutated - local
    changes.mutated_attributes |= mutated & imported
    for position, parameter in enumerate(scopes.parameters_of(function)):
        if parameter.arg in mutated:
            changes.parameters[getattr(function, "name", "")] |= {position, parameter.arg}
