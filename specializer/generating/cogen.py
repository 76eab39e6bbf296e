"""Turn an analysed program into its generating extension, itself a program of the core language.

Static code is copied, so it runs at full speed. Dynamic code becomes calls that emit it.
"""

from collections.abc import Sequence
from typing import Any

from specializer import annotations
from specializer.analysis import control
from specializer.analysis.calls import live_object
from specializer.analysis.division import Division, Mode
from specializer.analysis.labels import ObjectLabel, RecordLabel
from specializer.analysis.variants import Variant
from specializer.analysis.variation import Influence, reached_blocks
from specializer.core.cursors import StaticIterator
from specializer.core.flow import (
    blocks_of,
    operands,
)
from specializer.core.signature import Signature
from specializer.core.syntax import (
    Block,
    ByReference,
    Choose,
    Const,
    Function,
    Jump,
    Let,
    Program,
    Return,
    Var,
)
from specializer.effects import library
from specializer.effects.contents import default_values
from specializer.effects.identity import is_nan
from specializer.findings import CODE, KEYS, Found, place_name
from specializer.frontend.definitions import Definition
from specializer.generating.engine import VERSION, specialize_with
from specializer.generating.plain_lets import PlainWriter
from specializer.generating.regions import Regions
from specializer.generating.shapes import is_bound_method
from specializer.generating.values import CallSite, Extension, ObjectSite, SubjectCode


def generating_extension(
    division: Division, static: Sequence[str], origins: bool = False
) -> Program:
    """Return the extension's program.

    Its goal takes a dict of the static values and a limit, and gives a `Specialized`.
    """
    return _Cogen(division).program(static, origins)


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
            recurses = control.recurses(self.division, variant)
            self._codes[variant] = SubjectCode(
                *title, generator, is_inlined=variant.is_inlined, recurses=recurses
            )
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
                *title, generator, as_is, bool(variant), is_inlined, origin=definition.origin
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
        is_consumed |= self.division.made_mutable(let) is StaticIterator
        flags = plan.may_run, plan.may_stay, is_consumed, variant.definition.is_trusted
        return CallSite(place_name(let.span), callees, tuple(plan.left), *flags)

    def object_site(self, label: ObjectLabel) -> ObjectSite:
        """Return what the division says of the objects with this label, for the engine."""
        if label not in self._sites:
            division, place = self.division, place_name(label.origin.span)
            fields = {
                name: var
                for name, var in division.fields[label].items()
                if name not in (KEYS, CODE)
            }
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
                label in division.environments,
            )
        return self._sites[label]

    def program(self, static: Sequence[str], origins: bool) -> Program:
        """Write the generators of all variants, and a goal that hands them to the engine."""
        division, goal = self.division, self.division.subject.goal
        main = self.function("generate")
        main.comment = f"Specializes {goal.name} to: {', '.join(static) or 'nothing'}."
        named = self._globals()
        for variant in self._variants:
            Regions(self, division, variant, origins).write(self.code_of(variant).generator)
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
            tuple(filter(division.purity.vetting.may_change, named)),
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
                is_code = isinstance(atom.value, library.NAMED) and not is_bound_method(atom.value)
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
            if name in static and reason and reason.obstacle:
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
