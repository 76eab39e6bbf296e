"""Which values may meet in a residual program, by unification (Steensgaard 1996).

Two places are in one class if a value may flow from one to the other. That is coarse, but it takes
linear time, and a class is what can be given one representation or one type.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from specializer.core import operations as ops
from specializer.core.flow import bindings, blocks_of, direct_callee
from specializer.core.syntax import (
    UNDEFINED,
    Atom,
    Block,
    Const,
    Function,
    Jump,
    Let,
    Program,
    Return,
)

INTEGERS, FUNCTIONS, TUPLES, RECORDS, UNKNOWN = 1, 2, 4, 8, 16


@dataclass(eq=False, slots=True, repr=False)
class Values:
    """A class. Only the root of a unified class is up to date."""

    kinds: int = 0  # a set of the bits above
    inner: Sequence[Values] = ()  # the items of tuples, or the parameters and result of functions
    escapes: bool = False  # code that we do not see may get such a value
    name: object = None  # for subclasses of `ValueFlow`; `MIXED` once two have met
    parent: Values | None = None

    @property
    def root(self) -> Values:
        root = self
        while root.parent is not None:
            root = root.parent
        while self.parent is not None:
            self.parent, self = root, self.parent
        return root

    @property
    def parts(self) -> list[Values]:
        return [part.root for part in self.inner]

    @property
    def is_function(self) -> bool:
        """Whether these are closures of the program, which only the program calls."""
        return self.kinds == FUNCTIONS and not self.escapes


MIXED = object()


def unify(first: Values, second: Values) -> None:
    pending = [(first, second)]
    for first, second in pending:
        kept, lost = first.root, second.root
        if kept is lost:
            continue
        lost.parent = kept
        kept.kinds |= lost.kinds
        kept.escapes |= lost.escapes
        if lost.name is not None:
            kept.name = lost.name if kept.name in (None, lost.name) else MIXED
        if not kept.inner:
            kept.inner = lost.inner
        elif len(kept.inner) == len(lost.inner):
            pending += zip(kept.inner, lost.inner, strict=True)
        elif lost.inner:
            for each in (kept, *lost.parts):
                each.kinds |= UNKNOWN
                each.escapes = True


class ValueFlow:
    def __init__(self, program: Program) -> None:
        self._all: list[Values] = []
        self._variables: dict[Atom, Values] = {}
        self._results = {function: self.new() for function in program.functions}
        self._closures: dict[Function, Values] = {}
        self._records: dict[int, Values] = {}
        self._fields: dict[int, list[Values]] = {}
        self._sums: list[tuple[Values, Values]] = []  # an operand, and the result
        goal = program.functions[0]
        self._escape([goal])
        for function in program.functions:
            self._escape(function.defaults.values())
            for block in blocks_of(function):
                self._constrain(block, function)
        self._spread_ignorance()

    def of(self, atom: Atom) -> Values:
        found = self._variables.get(atom)
        if found is not None:
            return found if found.parent is None else found.root
        if isinstance(atom, Function):
            return self.closure_of(atom)
        if isinstance(atom, Const):
            return self.new() if atom is UNDEFINED else self._constant(atom.value)
        found = self._variables[atom] = self.new()
        return found

    def result_of(self, function: Function) -> Values:
        return self._results[function].root

    def closure_of(self, function: Function) -> Values:
        if function not in self._closures:
            signature = function.signature
            is_plain = signature and signature.names == signature.positional
            inner = [*map(self.of, function.params[function.captured :]), self._results[function]]
            self._closures[function] = self.new(FUNCTIONS, inner)
            self._closures[function].escapes = not is_plain or bool(function.defaults)
        return self._closures[function].root

    def record_of(self, tag: int) -> Values:
        if tag not in self._records:
            self._records[tag] = self.new(RECORDS)
        return self._records[tag].root

    def fields_of(self, tag: int) -> list[Values]:
        return [field.root for field in self._fields[tag]]

    def tags(self) -> dict[Values, list[int]]:
        """The tags in each class of records."""
        found: dict[Values, list[int]] = {}
        for tag in sorted(self._records):
            found.setdefault(self.record_of(tag), []).append(tag)
        return found

    def parts(self) -> set[Values]:
        """The classes that are inside tuples, or that closures take or give."""
        return {part for each in self._all if each.parent is None for part in each.parts}

    def new(self, kinds: int = 0, inner: Sequence[Values] = ()) -> Values:
        self._all.append(Values(kinds, inner))
        return self._all[-1]

    def _constant(self, value: object) -> Values:
        if type(value) is tuple and 0 < len(value) <= 8:
            return self.new(TUPLES, [self.new(_kind(item)) for item in value])
        return self.new(_kind(value))

    def _escape(self, atoms: Iterable[Atom]) -> None:
        for atom in atoms:
            if type(atom) is not Const:
                self.of(atom).escapes = True

    def _constrain(self, block: Block, function: Function) -> None:
        for parameter, argument in bindings(block):
            unify(self.of(parameter), self.of(argument))
        for let in block.lets:
            self.constrain_let(let)
        if type(block.exit) is Return:
            unify(self._results[function], self.of(block.exit.args[0]))
        elif type(block.exit) is not Jump:
            self._escape(block.exit.args)

    def constrain_let(self, let: Let) -> None:
        """Unify the classes of those operands and results between which the let passes values."""
        of, args, targets = self.of, let.args, let.targets
        match let.op:
            case ops.Move():
                pass
            case ops.Call() if callee := direct_callee(let):
                unify(self._results[callee], of(targets[0]))
            case ops.Call(is_positional=True) if type(args[0]) is not Const:
                unify(of(args[0]), self.new(FUNCTIONS, [*map(of, args[1:]), of(targets[0])]))
            case ops.MakeClosure():
                unify(of(args[0]), of(targets[0]))
            case ops.Display("tuple", starred) if args and not any(starred):
                unify(of(targets[0]), self.new(TUPLES, [*map(of, args)]))
            case ops.Unpack(star=None) if targets:
                unify(of(args[0]), self.new(TUPLES, [*map(of, targets)]))
            case ops.MakeRecord(tag):
                self._record(tag, targets[0], args)
            case ops.Fields(tag):
                self._record(tag, args[0], targets)
            case ops.Tag():
                of(targets[0]).kinds |= INTEGERS
            case ops.Binary("+" | "-"):
                self._escape(args)
                of(targets[0]).kinds |= INTEGERS
                self._sums += [(of(atom), of(targets[0])) for atom in args]
            case _:
                self._escape(args)
                for target in targets:
                    of(target).kinds |= UNKNOWN

    def _record(self, tag: int, whole: Atom, parts: Sequence[Atom]) -> None:
        unify(self.record_of(tag), self.of(whole))
        given = [*map(self.of, parts)]
        for field, part in zip(self._fields.setdefault(tag, given), given, strict=True):
            unify(field, part)

    def _spread_ignorance(self) -> None:
        """What is taken out of an unknown value is unknown, and what is in an escaping one escapes.

        Whoever can call a function can both give it values and get values from it.
        """
        results: dict[Values, list[Values]] = {}
        for operand, result in self._sums:
            results.setdefault(operand.root, []).append(result.root)
        pending = [each for each in self._all if each.parent is None]
        for each in pending:
            is_known = each.kinds in (0, INTEGERS, FUNCTIONS, TUPLES, RECORDS)
            is_open = not is_known or (each.escapes and each.kinds == FUNCTIONS)
            unknown = [*(each.parts if is_open else ())]
            unknown += results.get(each, ()) if each.kinds & ~INTEGERS else ()
            for part in unknown:
                if not part.kinds & UNKNOWN:
                    part.kinds |= UNKNOWN
                    pending.append(part)
            for part in each.parts if is_open or each.escapes else ():
                if not part.escapes:
                    part.escapes = True
                    pending.append(part)


def _kind(value: object) -> int:
    return INTEGERS if type(value) is int else UNKNOWN
