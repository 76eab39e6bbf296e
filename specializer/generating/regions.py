"""Write a function of the generating extension for each region of a variant.

The engine calls it once for each set of static values.
"""

from collections.abc import Sequence

from specializer import annotations
from specializer.analysis import control
from specializer.analysis.division import Division
from specializer.analysis.variants import Variant, named_callee, value_of
from specializer.core import operations as ops
from specializer.core.flow import (
    dominators,
    live_variables,
    next_blocks,
    predecessors,
)
from specializer.core.syntax import (
    Atom,
    Block,
    Choose,
    Const,
    Exit,
    Function,
    If,
    Jump,
    Let,
    Raise,
    Return,
    Var,
)
from specializer.findings import place_name
from specializer.frontend.builder import TryStep
from specializer.generating.let_writer import LetWriter
from specializer.generating.lets import call_operands, write_let
from specializer.generating.plain_lets import ExtensionTables
from specializer.generating.values import Point
from specializer.source.scopes import source_name
from specializer.support import UNBOUND


class Regions:
    """The functions for one variant."""

    def __init__(
        self, tables: ExtensionTables, division: Division, variant: Variant, origins: bool = False
    ) -> None:
        """Find the variant's live variables, loops and dominators, before any code is written."""
        self._tables, self._variant, self._division = tables, variant, division
        self._notes_origins = origins
        self._numbers: dict[Atom, int] = {}  # for origins
        blocks = variant.blocks
        bound = [v for b in blocks for v in (*b.params, *(t for x in b.lets for t in x.targets))]
        order = {variable: index for index, variable in enumerate(bound)}
        live = live_variables(blocks)
        self._live = {block: sorted(live[block], key=order.__getitem__) for block in blocks}
        rank = {block: index for index, block in enumerate(blocks)}
        self._loops = {s for block in blocks for s in block.exit.blocks if rank[s] <= rank[block]}
        self._points = self._division.memoization_points
        self._parent = dominators(blocks, predecessors(blocks, next_blocks))
        self._first: Block | None = None  # of the function that is being written
        self._generators: dict[Block, Const] = {}
        self._memo_points: dict[Block, Const] = {}
        self._pending: list[tuple[Function, Block]] = []
        self._given: set[Block] = set()  # these get a result or an exception, needed or not

    def write(self, function: Function) -> None:
        """Fill `function` with the variant's first region, and write a generator for each other."""
        entry = self._variant.core.entry
        given = [Var(parameter.name) for parameter in entry.params]
        writer = self._start(function, given, self._variant.is_inlined)
        # Callers do not know which of their arguments the callee has to treat as dynamic.
        arguments = [
            writer.ask("lift", argument) if self._division.is_dynamic(parameter) else argument
            for parameter, argument in zip(entry.params, given, strict=True)
        ]
        definition = self._variant.definition
        for at, parameter in enumerate(entry.params):
            if self._division.is_spelled(definition, parameter.name) and arguments[at] is given[at]:
                where = Const(place_name(definition.span)), Const(parameter.name)
                arguments[at] = writer.ask("spelled", *where, given[at])
        self._go(writer, entry, arguments)
        self._fill(writer)
        for generator, block in self._pending:
            self._first = block
            given = [Var(parameter.name) for parameter in block.params]
            unused = [Var("_")] * (block in self._given and not given)
            writer = self._start(generator, [*unused, *given, *self._live[block]], True)
            atoms: list[Atom] = list(given)
            if block in self._given and given and self._division.is_dynamic(block.params[0]):
                atoms = [writer.ask("lift", given[0])]
            writer.block.exit = Jump(atoms, [self._copy(block)])
            self._fill(writer)

    def _start(self, function: Function, parameters: list[Var], is_residual: bool) -> LetWriter:
        writer = LetWriter(self._tables, self._division, self._variant)
        writer.block = function.entry
        function.entry.params = [writer.engine, *parameters]
        self._copies: dict[Block, Block] = {}
        self._unfilled: list[Block] = []
        self._is_residual = is_residual  # as opposed to unfolded into a caller
        return writer

    def _copy(self, block: Block) -> Block:
        if block not in self._copies:
            self._copies[block] = Block(list(block.params))
            self._unfilled.append(block)
        return self._copies[block]

    def _generator(self, block: Block) -> Const:
        if block not in self._generators:
            function = self._tables.function(f"specialize_{self._variant.definition.name}")
            self._generators[block] = Const(function)
            self._pending.append((function, block))
        return self._generators[block]

    def _continuation(self, writer: LetWriter, block: Block) -> list[Atom]:
        self._given.add(block)
        return [self._generator(block), writer.pack(self._live[block])]

    def _point(self, block: Block, generator: Function | None) -> Const:
        if block not in self._memo_points:
            definition = self._variant.definition
            names = tuple(variable.name for variable in (*block.params, *self._live[block]))
            place = str(block.exit.span or definition.span)
            is_entry = block is self._variant.core.entry
            borrows = is_entry and control.lends_objects(self._division, self._variant)
            has_choices = any(isinstance(other.exit, Choose) for other in self._variant.blocks)
            # The arguments of a plain function are the programmer's to generalize.
            own = len(names) if definition.is_in_class else len(block.params) * (not is_entry)
            own = 0 if has_choices or definition.is_trusted or definition.is_memoized else own
            loop = place_name(definition.span) if own else ""
            point = Point(definition.name, place, names, generator, borrows, loop, own)
            self._memo_points[block] = Const(point)
        return self._memo_points[block]

    def _needs_no_memo(self, point: Block) -> bool:
        """Whether looking the point up from here would share no code.

        Undeclared code keeps all its points, since they also count the values that arrive.
        """
        if not self._variant.definition.is_trusted:
            return False
        if point in self._loops or point is self._variant.core.entry:
            return False
        onward = point
        while type(onward.exit) is Jump and all(type(x.op) is ops.Move for x in onward.lets):
            onward = onward.exit.blocks[0]
            if onward in self._points:
                return True
            if onward in self._loops:
                break
        # If all paths lead through our first block, and the point's key has all the static values
        # that have led there, then no other path comes with this key.
        first, above = self._first, self._parent[point]
        while above is not first and above is not self._parent[above]:
            above = self._parent[above]
        if above is not first:
            return False
        deciding = {*above.params}
        while first is not None and first not in self._points:
            source = self._parent[first]
            is_arm = control.branches_dynamically(self._division, source)
            first = self._division.regions[source] if is_arm else None
            deciding.update(first.params if first else ())
        forgotten = deciding.union(self._live[first] if first else ()) - {*self._live[point]}
        return first is not None and all(map(self._division.is_dynamic, forgotten))

    def _go(self, writer: LetWriter, block: Block, arguments: Sequence[Atom]) -> None:
        if block not in self._points or (self._is_residual and self._needs_no_memo(block)):
            writer.block.exit = Jump(arguments, [self._copy(block)])
            return
        point = self._point(block, self._generator(block).value)
        how = "jump" if self._is_residual else "call"
        writer.block.exit = Return((writer.ask(how, point, *arguments, *self._live[block]),))

    def _fill(self, writer: LetWriter) -> None:
        division = self._division
        for block in self._unfilled:
            writer.block = self._copies[block]
            if block in self._loops and block not in self._points:
                writer.ask(
                    "spend_fuel", self._point(block, None), *block.params, *self._live[block]
                )
            result = self._lets(writer, block)
            if result is None:
                self._note_origin(writer, block, block.exit, len(block.lets))
            if result is None and any(map(division.is_bottom, block.exit.args)):
                result = writer.ask("unreachable")
            if result is None and control.branches_dynamically(division, block):
                result = self._dynamic_branch(writer, block.exit)
            if result is None:
                self._static_exit(writer, block.exit)
            else:
                writer.block.exit = Return((result,))

    def _lets(self, writer: LetWriter, block: Block) -> Atom | None:
        """Gives what the generator returns, if it does not get as far as the block's exit."""
        division = self._division
        for index, let in enumerate(block.lets):
            if let not in division.modes:
                return writer.ask("unreachable")
            self._note_origin(writer, block, let, index)
            if let in division.inlining:
                operands = call_operands(writer, let, division.plans[let])
                rest = block.exit.blocks[0]
                if rest not in division.reached:
                    return writer.ask("enter", Const(None), Const(()), *operands)
                return writer.ask("enter", *self._continuation(writer, rest), *operands)
            write_let(writer, let)
        return None

    def _note_origin(self, writer: LetWriter, block: Block, code: Let | Exit, index: int) -> None:
        """Ask the engine to note where `code` is, and the static values there.

        Only values that are at hand anyway are passed, so the memo keys stay as they are.
        """
        environment = self._variant.environments.get(code) if self._notes_origins else None
        if environment is None or code.span is None:
            return
        bound = (target for let in block.lets[:index] for target in let.targets)
        at_hand = {*self._live[block], *block.params, *bound}
        # A comprehension's variable has been renamed, and hides the function's while it is in use.
        own = {key.name: x for key, x in environment.items() if key.name == source_name(key.name)}
        written = {each.atom for each in self._variant.occurrences if each.is_binding} & at_hand
        inner = (pair for pair in environment.items() if pair[0].name not in own)
        own |= {source_name(key.name): atom for key, atom in inner if atom in written}
        static = {
            name: atom
            for name, atom in own.items()
            if name.isidentifier() and getattr(atom, "value", None) is not UNBOUND
            if not self._division.is_dynamic(atom)
        }
        given = {name: x for name, x in static.items() if x in at_hand or isinstance(x, Const)}
        numbers = tuple(
            (n, self._numbers.setdefault(x, len(self._numbers))) for n, x in static.items()
        )
        site = code.span, self._variant.definition.name, numbers, tuple(given)
        writer.ask("note", Const(site), *given.values())

    def _dynamic_branch(self, writer: LetWriter, exit: Exit) -> Atom:
        arms: list[Atom] = []
        for block in exit.blocks:
            is_chosen = isinstance(exit, Choose)
            self._given |= {block} if is_chosen else set()
            arms += [self._generator(block), writer.pack(self._live[block])]
        test = writer.lifted(exit.args[0], "share")
        if isinstance(exit, Choose):
            return writer.ask(exit.annotation, *arms, test, *exit.args[1:])
        maker = self._variant.maker(exit.args[0])
        is_boolean = maker and (
            isinstance(maker.op, ops.Compare | ops.Not | ops.Matches | ops.Iteration)
            or named_callee(maker) is isinstance
        )
        if not is_boolean and not self._variant.definition.is_trusted:
            test = writer.ask("truth", test)
        return writer.ask("branch", test, *arms)

    def _static_exit(self, writer: LetWriter, exit: Exit) -> None:
        """Write an exit that the extension takes itself, as no dynamic value decides it."""
        division = self._division
        match exit:
            case Jump(args, [target]):
                pairs = [
                    (a, division.is_dynamic(p)) for a, p in zip(args, target.params, strict=True)
                ]
                writer.locate(exit, [argument for argument, is_lifted in pairs if is_lifted])
                self._go(writer, target, [writer.lifted(a) if lifts else a for a, lifts in pairs])
            case Choose(args, [target]):
                chosen: Atom = writer.call(getattr(annotations, exit.annotation), *args)
                lifted = [
                    writer.ask("lift", chosen) if division.is_dynamic(p) else chosen
                    for p in target.params
                ]
                self._go(writer, target, lifted)
            case If():
                arms = [Block(), Block()]
                writer.block.exit = If(exit.args, arms)
                for writer.block, target in zip(arms, exit.blocks, strict=True):
                    self._go(writer, target, [])
            case TryStep(_, [body, failed]):
                writer.ask("attempt", *self._continuation(writer, failed))
                self._go(writer, body, [])
            case Raise(args):
                writer.block.exit = Return((writer.ask("throw", *args),))
            case Return([result]):
                if value_of(result) is NotImplemented:
                    writer.ask("decline", Const(self._variant.definition.name))
                if division.is_dynamic(self._variant.result) and not self._is_residual:
                    writer.locate(exit, [result])
                    result = writer.lifted(result)
                elif self._is_residual:
                    writer.locate(exit, [result] * (not self._variant.is_inlined))
                    result = writer.ask("give", result)
                writer.block.exit = Return((result,))
