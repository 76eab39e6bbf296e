"""Turn an analysed program into its generating extension, itself a program of the core language.

Static code is copied, so it runs at full speed. Dynamic code becomes calls that emit it. Each
region becomes a function, which the engine calls once for each set of static values.
"""

from collections.abc import Sequence
from typing import Any

from specializer import annotations
from specializer.analysis import control
from specializer.analysis.calls import live_object
from specializer.analysis.division import Division, Mode
from specializer.analysis.labels import ObjectLabel, RecordLabel
from specializer.analysis.variants import Variant, constant, named_callee
from specializer.analysis.variation import Influence, reached_blocks
from specializer.core import operations as ops
from specializer.core.flow import (
    blocks_of,
    dominators,
    live_variables,
    next_blocks,
    operands,
    predecessors,
)
from specializer.core.signature import Signature
from specializer.core.syntax import (
    Atom,
    Block,
    ByReference,
    Choose,
    Const,
    Exit,
    Function,
    If,
    Jump,
    Let,
    Program,
    Raise,
    Return,
    Var,
)
from specializer.effects import library
from specializer.effects.identity import is_nan
from specializer.effects.purity import default_values
from specializer.findings import KEYS, Found, place_name
from specializer.frontend.builder import TryStep
from specializer.frontend.definitions import Definition
from specializer.generating.engine import VERSION, specialize_with
from specializer.generating.lets import LetWriter, PlainWriter
from specializer.generating.values import CallSite, Extension, ObjectSite, Point, SubjectCode


def generating_extension(division: Division, static: Sequence[str]) -> Program:
    """Its goal takes a dict of the static values and a limit, and gives a `Specialized`."""
    return _Cogen(division).program(static)


class _Cogen:
    def __init__(self, division: Division) -> None:
        self.division = division
        self.functions: list[Function] = []
        self._variants = division.variants_in_use()
        self._codes: dict[Variant, SubjectCode] = {}
        self._closure_codes: dict[Definition, SubjectCode] = {}
        self._sites: dict[ObjectLabel, ObjectSite] = {}

    def function(self, name: str) -> Function:
        self.functions.append(Function(name, Block()))
        return self.functions[-1]

    def code_of(self, variant: Variant) -> SubjectCode:
        if variant not in self._codes:
            definition = variant.definition
            generator = self.function(f"specialize_{definition.name}")
            title = definition.name, place_name(definition.span), definition.signature
            self._codes[variant] = SubjectCode(*title, generator, is_inlined=variant.is_inlined)
        return self._codes[variant]

    def closure_code(self, definition: Definition) -> SubjectCode:
        """What a closure carries: the forms that residual code and static code may call."""
        if definition not in self._closure_codes:
            variant, core = (
                self.division.escaping.get(definition),
                self.division.run_as_is.get(definition),
            )
            as_is = core and self.function(f"run_{definition.name}")
            generator = variant and self.code_of(variant).generator
            title = definition.name, str(definition.span), definition.signature
            is_inlined = bool(variant and variant.is_inlined)
            self._closure_codes[definition] = SubjectCode(
                *title, generator, as_is, bool(variant), is_inlined
            )
            if core and as_is:
                self._copy(core, as_is)
        return self._closure_codes[definition]

    def _copy(self, core: Function, function: Function) -> None:
        writer, copies = PlainWriter(self), {b: Block(list(b.params)) for b in blocks_of(core)}
        function.entry = copies[core.entry]
        for block, writer.block in copies.items():
            for let in block.lets:
                writer.write(let)
            exit, targets = block.exit, [copies[target] for target in block.exit.blocks]
            if isinstance(exit, Choose):
                chosen = writer.call(getattr(annotations, exit.annotation), *exit.args)
                writer.block.exit = Jump([chosen][: len(targets[0].params)], targets)
            else:
                writer.block.exit = type(exit)(exit.args, targets)

    def call_site(self, let: Let, variant: Variant) -> CallSite:
        plan = self.division.plans[let]
        callees = tuple(
            (
                self.closure_code(d) if d.parent else live_object(d),
                is_bound,
                self.code_of(plan.unfolded[d]),
            )
            for d, is_bound in plan.bindings
        )
        is_consumed = bool(let.targets) and variant.is_consumed(let.targets[0])
        flags = plan.may_run, plan.may_stay, is_consumed, variant.definition.is_trusted
        return CallSite(place_name(let.span), callees, tuple(plan.left), *flags)

    def object_site(self, label: ObjectLabel) -> ObjectSite:
        if label not in self._sites:
            division, place = self.division, place_name(label.origin.span)
            fields = {name: var for name, var in division.fields[label].items() if name != KEYS}
            blocks = reached_blocks(division, self._variants)
            deciding = [KEYS] * (label.cls not in library.SEQUENCES or label in division.selected)
            if label in division.tracked:
                static = (item for item in fields.items() if not division.is_dynamic(item[1]))
                deciding += [
                    name for name, var in static if Influence(division, blocks, var).decides()
                ]
            self._sites[label] = ObjectSite(
                place,
                label.cls,
                tuple(fields),
                tuple(name for name, var in fields.items() if division.is_dynamic(var)),
                tuple(division.findings.details(Found.SHARED, place)),
                tuple(deciding),
                label in division.tracked,
            )
        return self._sites[label]

    def program(self, static: Sequence[str]) -> Program:
        division, goal = self.division, self.division.subject.goal
        main = self.function("generate")
        main.comment = f"Specializes {goal.name} to: {', '.join(static) or 'nothing'}."
        named = self._globals()
        for variant in self._variants:
            _Regions(self, variant).write(self.code_of(variant).generator)
        escaping = [d for d in division.escaping if d.parent is None and d not in division.kept]
        homes = (v.definition.python.__globals__.get("__name__") for v in self._variants)
        extension = Extension(
            self.code_of(division.goal),
            default_values(goal.python),
            tuple((definition.python, self.closure_code(definition)) for definition in escaping),
            self._records(),
            tuple(dict.fromkeys(map(str, homes))),
            VERSION,
            (goal.python.__module__, goal.python.__qualname__),
            named,
            self._late_arguments(static),
            division.subject.minds_identity,
            tuple(filter(division.purity.is_live, named)),
        )
        writer = PlainWriter(self)
        writer.block = main.entry
        main.entry.params = [Var("static"), Var("limit"), Var("live")]
        main.signature = Signature(("static", "limit", "live"), optional=("live",))
        main.defaults = {"live": Const(())}
        main.entry.exit = Return((writer.call(specialize_with, Const(extension), *main.params),))
        return Program(self.functions)

    def _globals(self) -> tuple[Any, ...]:
        """The objects that undeclared code names. The engine must be able to tell them."""
        variants = [variant for variant in self._variants if not variant.definition.is_trusted]
        found: dict[int, Any] = {}
        for atom in dict.fromkeys(operands(reached_blocks(self.division, variants))):
            if isinstance(atom, Const) and (
                type(atom.value) not in library.SCALARS or is_nan(atom.value)
            ):
                is_standard = library.is_standard(getattr(atom.value, "__module__", None) or "-")
                is_code = isinstance(atom.value, library.NAMED)
                if type(atom.value) is tuple and not atom.name:
                    found[id(atom.value)] = atom.value  # a literal
                elif atom.name and not (
                    is_code and (is_standard or not isinstance(atom.value, type))
                ):
                    if type(atom.value) is tuple:
                        atom.value = ByReference(atom.value)
                    found[id(atom.value)] = atom.value
        return tuple(found.values())

    def _late_arguments(self, static: Sequence[str]) -> tuple[tuple[str, str], ...]:
        goal, late = self.division.goal, []
        for name, parameter in zip(goal.definition.signature.names, goal.parameters, strict=True):
            reason = self.division.reasons.get(parameter)
            if name in static and reason and reason.text.startswith(("holds", "has the")):
                text = (
                    f"{reason.span}: the static argument `{name}` {reason.text}, so it is treated "
                    "as dynamic. Give it as immutable data, or declare its class @pure"
                )
                late.append((name, text))
        return tuple(late)

    def _records(self) -> tuple[type, ...]:
        made = (let.targets for let, mode in self.division.modes.items() if mode is Mode.PARTIAL)
        labels = (x for targets in made for var in targets for x in self.division.labels[var])
        classes = dict.fromkeys(label.cls for label in labels if isinstance(label, RecordLabel))
        return tuple(cls for cls in classes if not issubclass(cls, tuple))


class _Regions:
    """The functions for one variant."""

    def __init__(self, cogen: _Cogen, variant: Variant) -> None:
        self._cogen, self._variant, self._division = cogen, variant, cogen.division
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
        entry = self._variant.core.entry
        given = [Var(parameter.name) for parameter in entry.params]
        writer = self._start(function, given, self._variant.is_inlined)
        # Callers do not know which of their arguments the callee has to treat as dynamic.
        arguments = [
            writer.ask("lift", argument) if self._division.is_dynamic(parameter) else argument
            for parameter, argument in zip(entry.params, given, strict=True)
        ]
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
        writer = LetWriter(self._cogen, self._division, self._variant)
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
            function = self._cogen.function(f"specialize_{self._variant.definition.name}")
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
        for let in block.lets:
            if let not in division.modes:
                return writer.ask("unreachable")
            if let in division.inlining:
                operands = writer.call_operands(let, division.plans[let])
                rest = block.exit.blocks[0]
                if rest not in division.reached:
                    return writer.ask("enter", Const(None), Const(()), *operands)
                return writer.ask("enter", *self._continuation(writer, rest), *operands)
            writer.write(let)
        return None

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
                if constant(result) is NotImplemented:
                    writer.ask("decline", Const(self._variant.definition.name))
                if division.is_dynamic(self._variant.result) and not self._is_residual:
                    writer.locate(exit, [result])
                    result = writer.lifted(result)
                elif self._is_residual:
                    writer.locate(exit, [result] * (not self._variant.is_inlined))
                    result = writer.ask("give", result)
                writer.block.exit = Return((result,))
