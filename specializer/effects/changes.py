"""What loaded code may do to an object: follow the object from each place that names it.

It stays as it is only if every use is on a short list of plain reads. An assignment to a variable
or an attribute, a call of a function with source, and a `return` pass it on, and are followed.
Every other use counts as a change.
"""

import ast
import copy
import gc
import inspect
import json
import pprint
from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import IntEnum
from types import BuiltinMethodType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

from specializer.effects import classes, library
from specializer.effects.classes import MISSING
from specializer.effects.contents import is_constant, walk
from specializer.effects.loaded import Loaded, Namespace, Routine
from specializer.errors import Span
from specializer.findings import ANY
from specializer.source import scopes
from specializer.source.sources import span_of

_READS = (
    *(ast.Compare, ast.UnaryOp, ast.FormattedValue, ast.Expr, ast.If, ast.While, ast.Assert),
    *(ast.Raise, ast.ExceptHandler, ast.pattern, ast.match_case, ast.arg, ast.ClassDef, ast.Slice),
)
_KEEPING_NOTHING = library.IdentitySet(
    *(print, id, hash, copy.deepcopy, json.dumps, pprint.pprint, pprint.pformat)
)
_CODE = (type, FunctionType, ModuleType)
_DISPLAYS = (ast.Tuple, ast.List, ast.Set, ast.Dict, *scopes.COMPREHENSIONS)


class Certainty(IntEnum):
    OUT_OF_SIGHT = 1  # it goes where the source does not say, as into a list or to a parameter
    HANDED_OVER = 2  # to a function that is not known only to read it
    CHANGED = 3


class Change(NamedTuple):
    certainty: Certainty
    span: Span
    routine: Routine
    value: Any
    is_direct: bool  # it is not just something new around the value that may be meant


class Use(NamedTuple):
    """A node that may give `value`."""

    value: Any
    routine: Any = None
    node: Any = None
    is_held: bool = False  # or something new that holds it
    within: Any = None  # if set, `value` stands for all objects of its kind inside this one

    def at(self, node: ast.AST | None, routine: Routine | None = None) -> "Use":
        return Use(self.value, routine or self.routine, node, self.is_held, self.within)

    def held_by(self, node: ast.AST, routine: Routine | None = None) -> "Use":
        return Use(self.value, routine or self.routine, node, True, self.within)


class Changes:
    """Follows objects through loaded code, and gathers the signs that each may change."""

    def __init__(self) -> None:
        self.loaded = Loaded()
        self.users: dict[int, Namespace] = {}  # where attributes and methods are looked for by name
        self.of_objects: defaultdict[int, list[Change]] = defaultdict(list)
        self.assigned: defaultdict[int, set[str]] = defaultdict(set)  # of classes and modules
        self._seen: dict[object, Any] = {}
        self._inside: dict[int, tuple[dict[object, list[Any]], Any]] = {}

    def is_new(self, *things: object) -> bool:
        """Whether these very objects come here for the first time."""
        key = tuple(map(id, things))
        return key not in self._seen and bool(self._seen.setdefault(key, things))

    def follow(self, uses: Iterable[Use]) -> None:
        pending = list(uses)
        while pending:
            use = pending.pop()
            if self.is_new(*use) and self.matters(use.value):
                pending += () if self.loaded.is_idle(use.routine) else self._step(use)

    def matters(self, value: object) -> bool:
        """Whether the value is, or holds, something that can change."""
        return type(value) not in library.SCALARS and (_can_change(value) or bool(self._in(value)))

    def _in(self, root: object) -> dict[object, list[Any]]:
        """Return the things that can change inside an object, by kind."""
        if id(root) not in self._inside:
            kinds = defaultdict(list)
            for part in list(walk(root).objects.values())[1:]:
                if _can_change(part) or isinstance(part, MethodType | BuiltinMethodType):
                    kinds[_kind(part)].append(part)
            self._inside[id(root)] = kinds, root
        return self._inside[id(root)][0]

    def _parts(self, use: Use, node: ast.AST, are_held: bool = True) -> Iterator[Use]:
        """Yield the uses for a node that gives what the value holds, perhaps in a new container."""
        root = use.value if use.within is None else use.within
        yield from [use.at(node)] * use.is_held
        for first, *_ in self._in(root).values():
            yield Use(first, use.routine, node, are_held or use.is_held, root)

    # Where an object is named.

    def as_global(self, value: object) -> Iterator[Use]:
        for namespace, name in self.loaded.holders(value, list(self.users.values())):
            for routine in self.loaded.mentioning(name, [namespace]):
                yield from (
                    () if routine.is_local(name) else self.as_variable(Use(value, routine), name)
                )

    def out_of_globals(self, use: Use, home: Namespace, name: str) -> Iterator[Use]:
        """Yield the reads of a namespace as a dict that may give the global of that name."""
        for word in ("globals", "__globals__", "vars", "__dict__"):
            for routine in self.loaded.mentioning(word, [home]):
                calls = map(routine.parents.__getitem__, routine.variables(word))
                for table in (*calls, *routine.attributes(word)):
                    match read := routine.parents.get(table):
                        case ast.Subscript(_, ast.Constant(key)):
                            yield from [use.at(read, routine)] * (key == name)
                        case ast.Subscript() if "globals" in word:
                            yield use.at(read, routine)
                        case ast.Attribute() if "globals" in word:
                            yield use.at(routine.parents[read], routine)

    def in_iterator(self, iterator: object) -> None:
        """Note that whatever steps a global iterator may change what that has got hold of."""
        uses, held = list(self.as_global(iterator)), [iterator]
        for _ in range(3):
            held = [x for x in gc.get_referents(*held) if not isinstance(x, _CODE)]
            for use in (use._replace(value=value) for use in uses[:1] for value in held):
                if self.matters(use.value):
                    self._note(use, Certainty.HANDED_OVER)

    def as_variable(self, use: Use, name: str) -> Iterator[Use]:
        if use.routine.tree is None:
            self._note(use.at(None), Certainty.HANDED_OVER)
        for update in use.routine.updates(name) if not is_constant(use.value) else ():
            self._note(use.at(update), Certainty.CHANGED)
        return map(use.at, use.routine.variables(name))

    def as_attribute(self, use: Use, name: str) -> Iterator[Use]:
        """Yield a use for each read of an attribute of that name, whatever object has it."""
        for routine in self.loaded.mentioning(name, list(self.users.values())):
            if routine.tree is None:
                self._note(use.at(None, routine), Certainty.HANDED_OVER)
            for node in routine.attributes(name):
                if isinstance(node, ast.alias):
                    yield from self.as_variable(use.at(node, routine), node.asname or name)
                elif isinstance(getattr(node, "ctx", None), ast.Load):
                    yield use.at(node, routine)
                elif isinstance(routine.parents[node], ast.AugAssign):
                    self._note(use.at(node, routine), Certainty.CHANGED)

    def as_receiver(self, use: Use, name: str) -> Iterator[Use]:
        """Yield the uses of the value as `self` in all methods of that name, for `super`'s sake."""
        cls = use.value if isinstance(use.value, type) else type(use.value)
        for member in (vars(base).get(name) for base in classes.own_bases(cls)):
            is_for_class = isinstance(member, classmethod)
            if is_for_class or not (cls is use.value or isinstance(member, staticmethod)):
                for method in classes.functions_of(member):
                    routine = self.loaded.routine_of(method)
                    receiver = Use(cls if is_for_class else use.value, routine, within=use.within)
                    for first in routine.code.co_varnames[:1] * (not classes.is_generated(method)):
                        yield from self.as_variable(receiver, first)

    def when_read(self, use: Use) -> Iterator[Use]:
        if self.is_new(use.value, use.within):
            for name in {name for name, _ in classes.hooks_of(type(use.value))}:
                yield from self.as_receiver(use, name)

    # What becomes of it.

    def _note(self, use: Use, certainty: Certainty) -> None:
        if self.is_new(use.value, use.within, use.routine, certainty, use.is_held):
            span = span_of(
                use.node or ast.Pass(lineno=use.routine.code.co_firstlineno),
                use.routine.code.co_filename,
            )
            kinds = self._in(use.value if use.within is None else use.within)
            objects = [use.value, *kinds.get(_kind(use.value), ()) * (use.within is not None)]
            if certainty is not Certainty.CHANGED and self._in(use.value):
                objects += [part for parts in kinds.values() for part in parts]
            for value in filter(_can_change, objects):
                self.of_objects[id(value)].append(
                    Change(certainty, span, use.routine, value, not use.is_held)
                )

    def _step(self, use: Use) -> Iterator[Use]:
        """Judge the construct around a use: note a change, or yield the uses that it leads to."""
        value, routine, node, *_ = use
        match parent := routine.parents[node]:
            case ast.Attribute(_, name, ast.Load()):
                yield from self._attribute(use, parent, name)
            case ast.Attribute(_, name) if isinstance(value, type | ModuleType):
                self.assigned[id(value)].add(name)
            case ast.Subscript(_, part) | ast.IfExp(part) if part is node:
                pass
            case ast.Subscript(ctx=ast.Load()) | ast.Starred() | ast.BinOp():
                is_item = isinstance(getattr(parent, "slice", None), ast.Name | ast.Constant)
                yield from (*self._parts(use, parent, not is_item), *self.when_read(use))
            case ast.Attribute() | ast.Subscript():
                self._note(use, Certainty.CHANGED)
            case ast.IfExp() | ast.BoolOp():
                yield use.at(parent)
            case ast.Dict(keys, values) if node in values and keys[values.index(node)] is None:
                yield from self._parts(use, parent)
            case _ if isinstance(parent, _DISPLAYS):
                yield use.held_by(parent)
            case ast.Assign(targets):
                yield from self._bind([use], *targets)
            case ast.AnnAssign(target, _, given) | ast.NamedExpr(target, given):
                yield from self._bind([use] * (given is node), target)
                yield from [use.at(parent)] * isinstance(parent, ast.NamedExpr)
            case (
                ast.For(target, given)
                | ast.comprehension(target, given)
                | ast.AugAssign(target, _, given)
            ):
                if given is node:
                    yield from self._bind(self._parts(use, node, False), target)
                    yield from self.when_read(use)
            case ast.Match(_, cases):
                names = scopes.bound_names(case.pattern for case in cases)
                yield from self._bind([use, *self._parts(use, node)], *map(ast.Name, names))
            case ast.Call(callee) if callee is node:
                yield from self._called(use, parent)
            case ast.Call():
                yield from self._argument(use, parent, None)
            case ast.keyword(name) if isinstance(call := routine.parents[parent], ast.Call):
                for passed in [use] if name else self._parts(use, node):
                    yield from self._argument(passed, call, name or ANY)
            case ast.Return() if parent in routine.returns:
                for caller, mention in self.loaded.callers(routine):
                    if getattr(caller.parents[mention], "func", None) is mention:
                        yield use.at(caller.parents[mention], caller)
                    elif isinstance(mention, ast.Attribute):  # it may be a property
                        yield use.held_by(mention, caller)
                    else:
                        self._note(use, Certainty.OUT_OF_SIGHT)
            case _ if isinstance(parent, _READS):
                yield from self.when_read(use)
            case _:
                self._note(use, Certainty.OUT_OF_SIGHT)

    def _attribute(self, use: Use, node: ast.expr, name: str) -> Iterator[Use]:
        """Yield the uses that come from reading an attribute of the value."""
        value = use.value
        member = inspect.getattr_static(value, name, MISSING)
        if name in ("__dict__", "__setattr__", "__delattr__"):
            self.assigned[id(value)].add(ANY)
            self._note(use, Certainty.HANDED_OVER)
        elif name == "__class__" or member is MISSING:
            is_of_another = use.is_held and name in library.BUILT_IN_METHODS
            if is_of_another or (use.within is not None and hasattr(value, "__dict__")):
                yield from self._parts(use, node, False)
            yield from self.as_receiver(use, "__getattr__")
        elif isinstance(value, ModuleType) or not hasattr(type(member), "__get__"):
            yield from (
                [Use(member, use.routine, node)]
                if use.within is None
                else self._parts(use, node, False)
            )
        elif isinstance(value, type) or (
            classes.functions_of(member) and classes.own_bases(type(value))
        ):
            yield from self.as_receiver(use, name)
        else:
            if callable(member) and name not in library.READING_METHODS:
                self._note(use, Certainty.CHANGED)
            call = use.routine.parents[node]
            yield from self._parts(use, call if getattr(call, "func", None) is node else node)

    def _bind(self, uses: Iterable[Use], *targets: ast.AST) -> Iterator[Use]:
        for use, target in ((use, target) for use in uses for target in targets):
            match target:
                case ast.Name(name) if not use.routine.has(name, "STORE_GLOBAL"):
                    yield from self.as_variable(use, name)
                case ast.Tuple(parts) | ast.List(parts):
                    yield from self._bind(self._parts(use, target, False), *parts)
                case ast.Attribute(_, name):
                    yield from self.as_attribute(use, name)
                case _:
                    self._note(use, Certainty.OUT_OF_SIGHT)

    def _called(self, use: Use, call: ast.Call) -> Iterator[Use]:
        value = use.value
        if isinstance(value, MethodType):
            yield from self.as_receiver(use._replace(value=value.__self__), value.__name__)
        elif classes.own_bases(type(value)) and not isinstance(value, type):
            yield from self.as_receiver(use, "__call__")
        elif callable(value) and not isinstance(value, type) and not library.is_pure(value):
            self._note(use, Certainty.HANDED_OVER)
        is_method = isinstance(value, BuiltinMethodType)
        yield from self._parts(use, call) if is_method else [use.at(call)] * use.is_held

    def _argument(self, use: Use, call: ast.Call, keyword: str | None) -> Iterator[Use]:
        """Yield the uses that come from passing the value to a call, or note it as handed over."""
        routine, node = use.routine, use.node
        callee, name = routine.known_value(call.func), getattr(call.func, "attr", "")
        others = [x for x in (*call.args, *(k.value for k in call.keywords)) if x is not node]
        is_shown = (
            callee in _KEEPING_NOTHING and node in call.args[: None if callee is print else 1]
        )
        if callee in library.SCALAR_FUNCTIONS or is_shown:
            yield from self.when_read(use)
        elif callee is getattr and call.args[0] is node and others:
            is_spelled = isinstance(others[0], ast.Constant)
            every = (x for x in dir(use.value) if x[:2] != "__")
            for each_name in [str(others[0].value)] if is_spelled else every:  # type: ignore[attr-defined]
                yield from self._attribute(use, call, each_name)
        elif (_only_reads(callee) and callee not in _KEEPING_NOTHING) or (
            callee is MISSING and name in library.READING_METHODS
        ):
            is_copied = callee in library.CONSUMERS or callee is copy.copy or name == "join"
            kept = [*self._parts(use, call), *[use.held_by(call)] * (not is_copied)]
            functions = filter(callable, map(routine.known_value, others))
            if ast.Lambda in map(type, others) or not all(map(_only_reads, functions)):
                for each in kept:
                    self._note(each, Certainty.OUT_OF_SIGHT)
            yield from (*kept, *self.when_read(use))
            yield from self.as_attribute(use, keyword) if keyword and type(callee) is type else ()
        elif targets := self._targets(callee, name):
            for target in targets:
                parameter = _parameter_for(node, call, keyword, target, callee)
                given = use.at(node, target) if parameter else use.held_by(node, target)
                receivers = (
                    target.parameters[:1] if callee is MISSING and _is_method(target) else []
                )
                for variable in [parameter] if parameter else target.parameters[len(receivers) :]:
                    yield from self.as_variable(given, variable)
        elif isinstance(callee, type) and hasattr(callee, "__match_args__"):
            yield from (x for field in callee.__match_args__ for x in self.as_attribute(use, field))
            yield use.held_by(call)
        else:
            strings = {str(x.value) for x in others if isinstance(x, ast.Constant)}
            is_computed = callee is vars or (callee in library.ASSIGNERS and not strings)
            self.assigned[id(use.value)] |= {ANY} if is_computed else strings
            is_copied = callee is MISSING and name in ("extend", "update")
            for given in self._parts(use, node) if is_copied else [use]:
                is_unknown = callee is MISSING
                self._note(given, Certainty.OUT_OF_SIGHT if is_unknown else Certainty.HANDED_OVER)

    def _targets(self, callee: Any, method: str) -> list[Routine]:
        """The functions with source that a call may go to."""
        if callee is MISSING:
            users = self.users.values() if method not in ("", *library.BUILT_IN_METHODS) else ()
            found = list(self.loaded.mentioning(f"def {method}", list(users)))
        else:
            is_class = isinstance(callee, type)
            function = classes.class_attribute(callee, "__init__") if is_class else callee
            found = [self.loaded.routine_of(function)] if classes.is_own_function(function) else []
        return found if all(routine.tree for routine in found) else []


def _kind(value: object) -> object:
    if isinstance(value, MethodType | BuiltinMethodType):
        return type(value.__self__), value.__name__
    return id(value) if isinstance(value, type | ModuleType) else type(value)


def _can_change(value: object) -> bool:
    if isinstance(value, type):
        return bool(classes.own_bases(value))
    return isinstance(value, ModuleType) or not is_constant(value)


def _only_reads(callee: Any) -> bool:
    is_ours = (getattr(callee, "__module__", None) or "").partition(".")[0] == "specializer"
    is_error = isinstance(callee, type) and issubclass(callee, BaseException)
    return callable(callee) and (
        library.is_pure(callee) or classes.is_declared_pure(callee) or is_ours or is_error
    )


def _is_method(routine: Routine) -> bool:
    return routine.parameters[:1] in (["self"], ["cls"])


def _parameter_for(
    argument: ast.expr, call: ast.Call, keyword: str | None, to: Routine, callee: object
) -> str | None:
    """The parameter that gets the argument. None if that is not clear, or it has a star."""
    names = to.parameters
    if keyword in names:
        return keyword
    is_bound = callee is MISSING or isinstance(callee, type)
    is_clear = not is_bound or _is_method(to)
    if keyword is None and is_clear and ast.Starred not in map(type, call.args):
        at = call.args.index(argument) + is_bound
        return names[at] if at < to.code.co_argcount else None
    return None
