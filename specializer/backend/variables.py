"""Leave single assignment behind: nest temporaries into expressions, and name the rest.

A parameter of a join point shares a name with its arguments wherever their lives do not overlap,
so most jumps need no assignment at all.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from specializer.backend.names import Names
from specializer.core import operations as ops
from specializer.core.flow import live_variables, use_counts
from specializer.core.snippets import facts_of
from specializer.core.syntax import Atom, Block, Function, Jump, Let, Var
from specializer.effects import classes, library

TypeOf = Callable[[Atom], str]

_DEEPEST_EXPRESSION = 6
# These become statements, or expressions that read their operands in an order of their own.
_STATEMENTS = (ops.Augmented, ops.Unpack, ops.Fields, ops.Paste, ops.Caught)


def _copied(let: Let) -> Sequence[Atom]:
    """The operand with which the let's target starts out, if there is one."""
    if type(let.op) is ops.Paste and (name := facts_of(let.op.snippet).copied):
        return [let.args[let.op.snippet.parameters.index(name)]]
    return let.args[:1] if type(let.op) is ops.Augmented else ()


def _read_late(let: Let) -> Sequence[Atom]:
    """The operands that are still needed after the let's target has been assigned."""
    if type(let.op) is ops.Paste and not facts_of(let.op.snippet).assigns_last:
        return [atom for atom in let.args if atom not in _copied(let)]
    return let.args[1:] if type(let.op) is ops.Augmented and let.args[0] is not let.args[1] else ()


def _keeps_alive(let: Let) -> bool:
    """Whether the subject's variable may be all that saves the result from its finalizer."""
    if type(let.op) is not ops.Call or let.op.droppable or not any(x.name for x in let.targets):
        return False
    callee = getattr(let.args[0], "value", None)
    is_built_in = getattr(callee, "__module__", "") in ("builtins", "specializer.support")
    is_known = is_built_in or library.is_pure(callee) or classes.is_declared_pure(callee)
    return callable(callee) and not is_known


class Variables:
    def __init__(
        self,
        function: Function,
        blocks: Sequence[Block],
        names: Names,
        fixed: Mapping[Var, str],
        type_of: TypeOf | None = None,
    ) -> None:
        """Nest the temporaries, and name the other variables.

        Variables of different types never share a name.
        """
        self._type_of = type_of
        self.uses = use_counts(blocks)
        self.kept = {let.targets[0] for b in blocks for let in b.lets if _keeps_alive(let)}
        self.nested: dict[Atom, Let] = {}
        self.statements = {block: self._nest(block) for block in blocks}
        self._conflicts: defaultdict[Var, set[Var]] = defaultdict(set)
        self._find_conflicts(blocks)
        self._groups = {variable: [variable] for variable in self._conflicts}
        # Assigning to a captured variable would make it local to the inner function.
        captured = function.params[: function.captured]
        self._coalesce(blocks, set(captured), set(fixed))
        # A group is named after the parameter in which the most values meet.
        self._arrivals = Counter(
            parameter for block in blocks for to in block.exit.blocks for parameter in to.params
        )
        self._arrivals.update(dict.fromkeys(function.params, len(blocks)))
        self.names: dict[Atom, str] = {}
        for variable, name in fixed.items():
            self.names.update(dict.fromkeys(self._groups[variable], name))
        off_limits = set(fixed.values())
        # What is unpacked and never read needs no name of its own.
        has_blank = not (type_of or names.is_global("_") or "_" in off_limits)
        for let in (let for lets in self.statements.values() for let in lets):
            if has_blank and len(let.targets) > 1:
                self.names.update((target, "_") for target in let.targets if not self.uses[target])
                off_limits.add("_")
        self._type_of_name: dict[str, str] = {}
        if type_of:
            self._type_of_name = {name: type_of(variable) for variable, name in fixed.items()}
        for variable in (*function.params, *reversed(self._groups)):
            if variable not in self.names:
                self._name(self._groups[variable], names, off_limits)
            if variable in captured:
                off_limits.add(self.names[variable])

    def _nest(self, block: Block) -> list[Let]:
        """Nest a let into its only use if it would be evaluated next there anyway."""
        kept: list[Let] = []
        depth: dict[Atom, int] = {}  # of the variables that could be nested
        fields = set()
        uses = self.uses

        def absorb(operands: Sequence[Atom]) -> int:
            deepest = 0
            for atom in reversed(operands):
                if atom in depth and kept and kept[-1].targets == (atom,):
                    if type(kept[-1].op) in _STATEMENTS or depth[atom] >= _DEEPEST_EXPRESSION:
                        break
                    self.nested[atom] = kept.pop()
                    deepest = max(deepest, depth[atom])
            return deepest

        is_open = False  # the latest let could be nested
        for let in block.lets:
            kind, args, inner = type(let.op), let.args, 0
            if is_open and kind is not ops.Paste and kind is not ops.Fields:
                # CPython 3.11 takes `frame.f(x)` for a method call, which is slow for a field.
                inner = absorb(args[1:] if kind is ops.Call and args[0] in fields else args)
            if is_open := len(let.targets) == 1 and uses.get(let.targets[0]) == 1:
                is_open = let.targets[0] not in self.kept
            if is_open:
                depth[let.targets[0]] = inner + 1
            # An attribute that the subject has put into a variable is taken to be no method.
            if kind is ops.Load or (kind is ops.Attribute and let.targets[0].name):
                fields.add(let.targets[0])
            kept.append(let)
        if is_open and type(block.exit) is not Jump:
            absorb(block.exit.args)
        return kept

    def _read(self, operands: Sequence[Atom], live: set[Var]) -> None:
        for atom in operands:
            if type(atom) is Var:
                if atom in self.nested:
                    self._read(self.nested[atom].args, live)
                else:
                    live.add(atom)

    def _find_conflicts(self, blocks: Sequence[Block]) -> None:
        """Note which variables are live at the same time, and so cannot share a name."""
        live_in = live_variables(blocks) if len(blocks) > 1 else {}
        conflicts = self._conflicts

        def bind(variables: Sequence[Var], live: set[Var]) -> None:
            live.update(variables)
            for variable in reversed(variables):
                conflicts[variable] = live.copy()
            live.difference_update(variables)

        for block in reversed(blocks):
            live = set[Var]().union(*map(live_in.__getitem__, block.exit.blocks))
            self._read(block.exit.args, live)
            for let in reversed(self.statements[block]):
                if type(let.op) in _STATEMENTS:
                    self._read(_read_late(let), live)
                if let.targets:
                    bind(let.targets, live)
                self._read(let.args, live)
            if block.params:
                bind(block.params, live)
        for variable, others in list(conflicts.items()):
            for other in others:
                conflicts[other].add(variable)

    def _coalesce(self, blocks: Sequence[Block], apart: set[Var], fixed: set[Var]) -> None:
        """Let a copy's source and target share a name wherever they do not conflict."""
        pairs: list[tuple[Var, Atom]] = []
        for block in reversed(blocks):
            for let in self.statements[block]:
                if type(let.op) in _STATEMENTS:
                    pairs += [(let.targets[0], atom) for atom in _copied(let)]
            if type(block.exit) is Jump:
                pairs += zip(block.exit.blocks[0].params, block.exit.args, strict=True)
        for target, source in pairs:
            if not isinstance(source, Var) or source in apart or source in self.nested:
                continue
            if self._type_of and self._type_of(source) != self._type_of(target):
                continue
            first, second = self._groups[target], self._groups[source]
            if len(first) < len(second):
                first, second = second, first
            if first is second or (first[0] in fixed and second[0] in fixed):
                continue
            groups = self._groups
            if all(
                groups[other] is not first for each in second for other in self._conflicts[each]
            ):
                if second[0] in fixed:
                    fixed.add(first[0])
                first += second
                self._groups.update(dict.fromkeys(second, first))

    def _name(self, group: list[Var], names: Names, off_limits: set[str]) -> None:
        taken: set[Any] = set(off_limits)
        for member in group:
            taken.update(map(self.names.get, self._conflicts[member]))
        if type_of := self._type_of:
            own = type_of(group[0])
            taken |= {name for name, other in self._type_of_name.items() if other != own}
        named = [member for member in group if member.name]
        if len(named) > 1:
            named = [max(named, key=self._arrivals.__getitem__)]
        is_kept = not self.kept.isdisjoint(group)
        taken.update(self.names.values() if is_kept else ())
        name = names.new_local(named[0].name if named else "value", taken)
        off_limits.update([name] * is_kept)
        self.names.update(dict.fromkeys(group, name))
        if type_of:
            self._type_of_name[name] = type_of(group[0])
