"""What a residual program does with the static objects that it has been given.

Static code has read such an object, so residual code must not change it. If residual code only
reads it too, a copy in its source will do. If it hands it out, it needs the very object.
"""

import functools
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from specializer import support
from specializer.core import operations as ops
from specializer.core.flow import blocks_of
from specializer.core.syntax import Atom, Const, Function, Jump, Let, Program, Raise, Return
from specializer.effects import library
from specializer.effects.contents import is_constant, parts_of_data
from specializer.effects.purity import Purity

_ANY_DEPTH = 50
_STORING = ("append", "appendleft", "add", "insert")


def _depth(value: Any, levels: int = _ANY_DEPTH, known: dict[int, int] | None = None) -> int:
    """After how many selections nothing mutable is left of `value`."""
    known = {} if known is None else known
    if type(value) in library.SCALARS or not levels:
        return 0 if levels else _ANY_DEPTH
    if id(value) not in known:
        known[id(value)] = _ANY_DEPTH  # should it hold itself
        inner = max((_depth(part, levels - 1, known) for part in parts_of_data(value)), default=0)
        known[id(value)] = inner + 1 if inner or not is_constant(value) else 0
    return known[id(value)]


class Uses:
    """Follows each object through the variables of the program."""

    def __init__(self, program: Program, purity: Purity) -> None:
        self._purity = purity
        self._users: defaultdict[Atom, list[Let]] = defaultdict(list)
        self._flows: defaultdict[Atom, list[Atom]] = defaultdict(list)
        self._handed_out: set[Atom] = set()
        self._attribute_names: dict[Atom, str] = {}
        self._closures: dict[Atom, Atom] = {}  # the code of each
        self._pending: list[tuple[Atom, int]] = []  # what is yet to be followed, with its depth
        self._readers: set[Atom] = set()  # bound methods that only read
        self._methods = {
            n for cls in purity.vetting.classes for n in dir(cls) if callable(getattr(cls, n, 0))
        }
        for function in program.functions:
            self._index(function, is_public=function.signature is not None)

    def _index(self, function: Function, is_public: bool) -> None:
        """Note where each variable flows, which lets use it, and whether it is handed out."""
        for block in blocks_of(function):
            for let in block.lets:
                if isinstance(let.op, ops.Attribute):
                    self._attribute_names[let.targets[0]] = let.op.name
                if isinstance(let.op, ops.MakeClosure):
                    self._closures[let.targets[0]] = let.args[0]
                callee = let.args[0] if isinstance(let.op, ops.Call | ops.MakeClosure) else None
                if type(callee) is Function and (not callee.signature or let.op is ops.CLOSURE):
                    for argument, parameter in zip(let.args[1:], callee.params, strict=False):
                        self._flows[argument].append(parameter)
                    self._flows[callee.entry].append(let.targets[0])  # type: ignore[index]
                else:
                    for argument in let.args:
                        self._users[argument].append(let)
            exit = block.exit
            if isinstance(exit, Jump):
                for argument, parameter in zip(exit.args, exit.blocks[0].params, strict=True):
                    self._flows[argument].append(parameter)
            elif isinstance(exit, Raise) or (isinstance(exit, Return) and is_public):
                self._handed_out.update(exit.args)
            elif isinstance(exit, Return):
                self._flows[exit.args[0]].append(function.entry)  # type: ignore[arg-type]

    def follow(self, constant: Const) -> tuple[bool, bool]:
        """Whether something mutable in the constant may be changed, and may be handed out."""
        depths: dict[Atom, int] = {}
        is_stored = False
        pending = self._pending = [(constant, _depth(constant.value))]
        while pending:
            atom, depth = pending.pop()
            if min(depth, _ANY_DEPTH) > depths.get(atom, 0):
                depths[atom] = depth = min(depth, _ANY_DEPTH)
                pending += [(target, depth) for target in self._flows[atom]]
                for let in self._users[atom]:
                    result = self._result(let, atom, depth)
                    if result is not None:
                        pending += [(target, result) for target in let.targets]
                    elif not self._stores(let, atom):
                        return True, True
                    else:
                        is_stored = True
        if is_stored:
            return not self._purity.survey.is_never_changed(constant.value), True
        return False, not self._handed_out.isdisjoint(depths)

    def _built_in_method(self, let: Let) -> str:
        name = self._attribute_names.get(let.args[0], "") if isinstance(let.op, ops.Call) else ""
        name = let.op.name if isinstance(let.op, ops.Method) else name
        return "" if name in self._methods else name

    def _stores(self, let: Let, atom: Atom) -> bool:
        """Whether the let only puts the atom into another object."""
        if isinstance(let.op, ops.StoreIndex | ops.StoreAttribute):
            return atom is not let.args[1]
        return atom is not let.args[0] and self._built_in_method(let) in _STORING

    def _result(self, let: Let, atom: Atom, depth: int) -> int | None:
        """The depth of the let's result. None if it may change the atom, or lose sight of it."""
        inner = depth if depth == _ANY_DEPTH else depth - 1
        match let.op:
            case ops.Compare() | ops.Not() | ops.Expression(_, False):
                return 0
            case ops.Index() | ops.Unpack(_, None):
                return inner
            case ops.Slice() | ops.Binary() | ops.Unpack():
                return depth if inner else 0
            case ops.Augmented() if atom is not let.args[0]:
                return None if inner else 0
            case ops.Display() | ops.Dictionary() | ops.Construct():
                return depth + 1
            case ops.Attribute(name) if (
                name in library.READING_METHODS and name not in self._methods
            ):
                self._readers.update(let.targets)
                return inner if name in ("get", "index", "count") else depth
            case ops.Attribute(name):
                return None if name in self._methods or name in library.MUTATING_METHODS else inner
            case ops.Call() if atom is let.args[0]:
                return depth if atom in self._readers else None
            case ops.Call() if not inner and self._built_in_method(let) in ("extend", "update"):
                return 0
            case ops.Call() if self._lends(let, inner):
                return None
            case ops.Call():
                return self._call(getattr(let.args[0], "value", None), depth, inner)
        return None

    def _lends(self, let: Let, inner: int) -> bool:
        """Whether a library function gives mutable parts of an argument to impure code."""
        assert isinstance(let.op, ops.Call)
        callee, count = getattr(let.args[0], "value", None), let.op.count
        keywords = dict(zip(let.op.keywords, let.args[count + 1 :], strict=True))
        function = library.function_among(callee, let.args[1 : count + 1], keywords)
        if function is None or not (inner or callee is functools.reduce):
            return False
        if type(own := self._closures.get(function, function)) is Function:
            self._pending += [
                (x, inner + (callee is functools.reduce)) for x in own.params[own.captured :]
            ]
            return False
        value = getattr(function, "value", function)
        return type(function) is not Const or not (value is None or self._purity.is_pure(value))

    def _call(self, callee: Any, depth: int, inner: int) -> int | None:
        if callee in library.SCALAR_FUNCTIONS or callee is print:
            return 0
        if callee is support.during or callee is support.raised or callee is support.unstopped:
            return depth
        if callee is next:
            return inner
        if callee in library.CONSUMERS or callee in library.REARRANGERS or callee is iter:
            return depth + (callee is zip or callee is enumerate) if inner else 0
        is_error = isinstance(callee, type) and issubclass(callee, BaseException)
        is_pure = self._purity.is_pure_constructor if is_error else self._purity.is_pure
        return _ANY_DEPTH if callee is not None and is_pure(callee) else None


def is_literal_data(objects: Iterable[Any]) -> bool:
    """Whether the source of a residual program can have a copy of its own."""
    return all(
        type(value) in (list, dict, set) or (is_constant(value) and not _is_anonymous(value))
        for value in objects
    )


def _is_anonymous(value: Any) -> bool:
    return "<" in getattr(value, "__qualname__", "") or type(value) is object
