"""The whole way: analyse a function, write its generating extension, run that, tidy the result."""

import ast
import linecache
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial, reduce
from hashlib import sha256
from importlib import import_module
from types import FunctionType
from typing import TYPE_CHECKING, Any

from specializer.backend.guards import GuardingWriter, has_guards
from specializer.backend.module import Module, ModuleWriter
from specializer.backend.output import GlobalDefinition, Import, Listing, in_usual_order
from specializer.core.copying import copy_program
from specializer.core.origins import CodeOrigin
from specializer.core.syntax import Program
from specializer.effects.contents import is_constant, walk
from specializer.effects.identity import has_copies, is_nan
from specializer.effects.survey import one_survey
from specializer.errors import NonTermination, SpecializationError, SpecializationWarning
from specializer.findings import (
    IDENTITY_MATTERS,
    ONLY_WHAT_IS_MET,
    Finding,
    Findings,
    Found,
    place_name,
)
from specializer.generating.engine import VERSION, Specialized, Stale
from specializer.generating.paths import paths_to
from specializer.generating.termination import DEFAULT_LIMIT
from specializer.lazy import cached_property
from specializer.passes.postprocessor import Pass, postprocess
from specializer.passes.simplify import simplify_function
from specializer.typed.inference import adopt_ascriptions

# A stored extension runs without the front end and the analysis, so those are imported late.
if TYPE_CHECKING:
    from specializer.analysis.division import Division
    from specializer.checking import EntryCheck

Generate = Callable[[Mapping[str, Any], int], Specialized]
_ENDLESS = Finding(Found.ENDLESS, "")


class Written:
    """A program as Python. Of the attributes, `source` and `function` are public."""

    _module: Module

    @property
    def imports(self) -> tuple[Import, ...]:
        return self._module.imports

    @property
    def listing(self) -> Listing:
        """All that follows the imports, with its line map."""
        return self._module.body

    @property
    def body(self) -> str:
        return self.listing.text

    @property
    def code(self) -> str:
        """The body without the fixed support code, such as a trampoline."""
        return self._module.code.text

    @property
    def remarks(self) -> Mapping[int, Sequence[str]]:
        """The remarks that stand above each line of `code`. Lines count from 0."""
        return self._module.code.origins

    @property
    def definitions(self) -> tuple[GlobalDefinition, ...]:
        return self._module.definitions

    @property
    def names(self) -> frozenset[str]:
        return self._module.names

    @property
    def unimportable(self) -> tuple[str, ...]:
        """Names in `source` for objects that no import can reach. `function` has them."""
        return tuple(name for name in self._module.unimportable if name not in self._stand_ins)

    @cached_property
    def _stand_ins(self) -> dict[str, str]:
        """Expressions for objects that no import can reach, where there are any."""
        texts: dict[str, str] = {}
        mutable: list[int] = []
        for name in self._module.unimportable:
            value = self._module.bindings[name]
            parts = walk(value).objects
            mutable += [k for k, part in parts.items() if not is_constant(part) or has_copies(part)]
            if is_nan(value):
                texts[name] = f"{type(value).__name__}({str(value)!r})"
            elif all(type(part) in (list, dict, tuple) for part in parts.values()):
                with suppress(ValueError, SyntaxError, RecursionError, MemoryError):
                    if ast.literal_eval(repr(value)) == value:  # not so if it contains itself
                        texts[name] = repr(value)
        return texts if len(mutable) == len(set(mutable)) else {}

    @property
    def source(self) -> str:
        """A whole module."""
        notes = [f"# To be bound before this module runs: {name}" for name in self.unimportable]
        definitions = [f"{name} = {text}" for name, text in self._stand_ins.items()]
        header = "\n".join([*map(str, self.imports), *notes, *definitions])
        return f"{header}\n\n\n{self.body}" if header else self.body

    @cached_property
    def function(self) -> Callable[..., Any]:
        return self._load()

    def _load(self) -> Callable[..., Any]:
        return _loaded(self._module)


def _loaded(module: Module) -> Callable[..., Any]:
    body = module.body.text
    file = f"<residual {sha256(body.encode(errors='replace')).hexdigest()[:12]}>"
    linecache.cache[file] = (len(body), None, body.splitlines(True), file)
    namespace = {**module.bindings, "__name__": "residual"}
    exec(compile(body, file, "exec"), namespace)
    return namespace[module.goal]  # type: ignore[no-any-return]


class Residual(Written):
    """A specialized program. `function` takes the dynamic parameters, in their order."""

    def __init__(
        self,
        specialized: Specialized,
        name: str | None,
        reserved: Collection[str],
        provided: Collection[str],
        annotate: bool = False,
        by_name: bool = False,
    ) -> None:
        """Choose the back end. The Python is only written when it is first asked for."""
        if annotate and any(map(has_guards, specialized.program.functions)):
            raise SpecializationError(
                "a program with `ascribe` cannot have a dynamic `try` or `with`"
            )
        writer: type[ModuleWriter] = GuardingWriter
        if annotate:
            writer = import_module("specializer.typed.module").TypedModuleWriter
        self._writer = partial(writer, by_name=by_name)
        self.warnings = specialized.warnings
        self.program: Program = specialized.program
        self.static_failures = specialized.static_failures
        self.options = (name, specialized.modules, frozenset(reserved), tuple(provided))
        self._readings = specialized.readings
        self._check: EntryCheck | None = None
        self.check_costs: tuple[str, ...] = ()  # warnings that matter only to `function`
        self.folded_tables: tuple[str, ...] = ()  # mutable, and folded without a declaration

    @cached_property
    def _module(self) -> Module:  # type: ignore[override]
        return self._writer(copy_program(self.program), *self.options).write()

    @property
    def origins(self) -> dict[int, tuple[CodeOrigin, ...]]:
        """The operations that each line of `source` comes from. Lines count from 1."""
        if not self.program.has_origins:
            raise AttributeError("origins are noted only by specialize(..., origins=True)")
        first = self.source.count("\n") - self.body.count("\n") + 1
        return {first + line: found for line, found in sorted(self._module.traced.items())}

    def check_on_entry(self, division: "Division", static: Mapping[str, Any]) -> None:
        """Let `function` check that what specialization has read is still as it is now."""
        from specializer.assumptions import Assumptions
        from specializer.checking import EntryCheck, frame_warnings

        readings, goal = self._readings, division.subject.goal
        assert readings is not None
        definitions = (variant.definition for variant in division.variants.values())
        entered = [
            definition.python
            for definition in definitions
            if not readings.entered.isdisjoint((place_name(definition.span), str(definition.span)))
        ]
        assumptions = Assumptions(division.purity, [goal.python, *entered], readings)
        texts = dict.fromkeys(frame_warnings(self.program, assumptions))
        self.warnings += tuple(f"{goal.span}: {text}" for text in texts)
        self.check_costs = tuple(f"{goal.span}: {text}" for text in assumptions.warnings)
        self.folded_tables = tuple(assumptions.tables)
        self._check = EntryCheck(assumptions, goal.python, static)

    @property
    def source(self) -> str:
        if self._check:
            self._check.warn_if_changed("has changed, but `source` has the old value")
        return super().source

    def _load(self) -> Callable[..., Any]:
        if self._check is None:
            return super()._load()
        return self._check.load(
            copy_program(self.program), lambda x: _loaded(self._writer(x, *self.options).write())
        )


class GeneratingExtension(Written):
    """A program that specializes one function. Its `function` is what `run_extension` takes."""

    def __init__(
        self, division: "Division", static: Collection[str], origins: bool, terse: bool
    ) -> None:
        from specializer.generating.cogen import generating_extension

        self.division, self._notes_origins = division, origins
        self.program = generating_extension(division, list(static), origins)
        self.program.is_terse = terse
        for function in self.program.functions:
            simplify_function(function)
        homes = (
            v.definition.python.__globals__.get("__name__") for v in division.variants_in_use()
        )
        self._homes = [*dict.fromkeys(map(str, homes))]
        modules = [*self._homes, "specializer.annotations", "specializer.effects.classes"]
        self._module = ModuleWriter(self.program, modules=modules, is_extension=True).write()

    @property
    def imports(self) -> tuple[Import, ...]:
        """All that comes from the specializer is taken from the interface that stays the same."""
        interface = f"specializer.extension_v{VERSION}"
        return in_usual_order(
            each._replace(module=interface) if _is_from_a_phase(each) else each
            for each in self._module.imports
        )

    @cached_property
    def _stand_ins(self) -> dict[str, str]:
        wanted = {id(self._module.bindings[name]): name for name in self._module.unimportable}
        return {wanted[key]: path for key, path in paths_to(wanted, self._homes).items()}

    def _load(self) -> Generate:
        generate = partial(super()._load(), live=_live(self.division.findings))
        goal = self.division.subject.goal
        vars(generate).update(subject=goal.python, division=self.division)
        vars(generate).update(origins=self._notes_origins)
        return generate


def _is_from_a_phase(imported: Import) -> bool:
    return bool(imported.name) and imported.package == "specializer" != imported.module


def _live(findings: Iterable[Finding]) -> list[object]:
    return [found.value for found in findings if found.kind is Found.LIVE]


@one_survey()
def binding_times(
    function: Callable[..., Any], static: Mapping[str, Any], findings: Iterable[Finding] = ()
) -> "Division":
    """Return the division of `function`, analysing again while the analysis makes findings."""
    from specializer.analysis.control import steering_functions
    from specializer.analysis.solver import analyse
    from specializer.frontend.definitions import Subject

    if not isinstance(function, FunctionType):
        raise SpecializationError(f"only a Python function can be specialized, not {function!r}")
    subject = Subject(function, _live(findings), IDENTITY_MATTERS in findings)
    division = analyse(subject, static, Findings(findings))
    if subject.is_outdated:
        return binding_times(function, static, [*findings, IDENTITY_MATTERS])
    if changed := subject.purity.vetting.second_thoughts(is_complete=True):
        live = [Finding(Found.LIVE, "", id(value), value) for value in changed]
        if not set(live) <= set(findings):
            return binding_times(function, static, [*findings, *live])
    steering = [] if _ENDLESS in findings else [*steering_functions(division)]
    if not set(steering) <= set(findings):
        return binding_times(function, static, [*findings, *steering])
    return division


def cogen(
    function: Callable[..., Any],
    static: Mapping[str, Any],
    findings: Iterable[Finding] = (),
    origins: bool = False,
    terse: bool = False,
) -> GeneratingExtension:
    """Return the generating extension of `function`.

    The static values may be None. The extension then meets their functions as it runs.

    With `origins` it notes where each piece of residual code comes from. A `terse` one is only run,
    so its text is not laid out.
    """
    return GeneratingExtension(binding_times(function, static, findings), static, origins, terse)


class _Attempt:
    """Runs an extension. While that makes findings, analyses its subject again with them."""

    def __init__(
        self,
        generate: Generate,
        static: Mapping[str, Any],
        limit: int,
        given: Iterable[Finding] = (),
    ) -> None:
        """`given` are the findings with which `generate` was made."""
        self._static, self._limit = static, limit
        self.subject: Any = getattr(generate, "subject", None)
        self._origins: bool = getattr(generate, "origins", False)
        self.division: Division | None = None
        self.rivals: set[FunctionType] = set()  # analysed, although no call may ever go to them
        self.specialized = self._run(generate, Findings(given) or None)

    def _run(self, generate: Generate, findings: Findings | None) -> Specialized:
        """Return what `generate` gives, or else what a new extension does that has its findings."""
        narrowed = {ONLY_WHAT_IS_MET}.intersection(findings or ())
        causes: tuple[str, ...] = ()
        while True:
            self.division = getattr(generate, "division", None)
            self.rivals |= self.division.rivals if self.division else set()
            try:
                return _with_causes(generate(self._static, self._limit), causes)
            except NonTermination:
                if not (self.division and self.division.findings.count(Found.STEERS)):
                    raise
                findings = Findings([_ENDLESS, *narrowed])
            except Stale as stale:
                # A written extension names places as they were when it was written.
                news, causes = stale.findings if self.subject else (), stale.causes or causes
                self.subject, before = self.subject or _imported(*stale.subject), findings
                findings = Findings([*(findings or ()), *news])
                if before is not None and len(findings) == len(before):
                    places = "".join(f" {found.place}" for found in news[:1])
                    raise SpecializationError(
                        f"no division fits the static data at{places or ' the goal'}. Make the "
                        "value that is made or changed there dynamic with generalize(...)"
                    ) from None
            # What the analysis has found by itself would take it further rounds to find again.
            kinds = {Found.IDENTITY, *[Found.STEERS] * (_ENDLESS not in findings)}
            own = [x for x in (self.division.findings if self.division else ()) if x.kind in kinds]
            generate = self._generator([*findings, *own])

    def _generator(self, findings: list[Finding]) -> Generate:
        return cogen(self.subject, self._static, findings, self._origins, terse=True).function

    def or_better(self, findings: list[Finding]) -> "_Attempt":
        """Another attempt, which starts from these findings, unless that leaves more undone."""
        with suppress(SpecializationError):
            other = _Attempt(self._generator(findings), self._static, self._limit, findings)
            return min(other, self, key=_what_is_left)
        return self


def _with_causes(specialized: Specialized, causes: tuple[str, ...]) -> Specialized:
    """If a static argument has turned dynamic, say why, although that code is no longer reached."""
    is_told = causes and specialized.warns_of_change
    return specialized._replace(warnings=causes) if is_told else specialized


@one_survey()
def generate_and_revise(
    generate: Generate, static: Mapping[str, Any], limit: int
) -> tuple[Specialized, "Division | None"]:
    """Run an extension until its division holds. Return the result and that division.

    There is no division if a written extension has fitted at once.
    """
    best = _Attempt(generate, static, limit)
    if best.specialized.warnings and best.division and best.rivals - best.division.met:
        # What is left may be the fault of a function that these static values never call.
        kept = [x for x in best.division.findings if x.kind in (Found.CALLEE, Found.IDENTITY)]
        best = best.or_better([ONLY_WHAT_IS_MET, *kept])
    division, readings = best.division, best.specialized.readings
    if division and readings and readings.spelled and not division.generalizes:
        # A string of the static program has been lifted, and then handed to a function.
        best = best.or_better([*division.findings, *readings.spelled])
    return best.specialized, best.division


def _what_is_left(attempt: _Attempt) -> tuple[int, int]:
    live = attempt.division.findings.count(Found.LIVE) if attempt.division else 0
    return live, len(attempt.specialized.warnings)


def findings_for(function: Callable[..., Any], static: Mapping[str, Any]) -> Findings:
    """What specialization finds out, if all of the static values are given and it ends."""
    if any(value is None for value in static.values()):
        return Findings()
    try:
        _, division = generate_and_revise(cogen(function, static).function, static, DEFAULT_LIMIT)
    except NonTermination:
        return Findings()
    return division.findings if division else Findings()


def _imported(module: str, name: str) -> Any:
    try:
        return reduce(getattr, name.split("."), import_module(module))
    except (ImportError, AttributeError) as error:
        raise SpecializationError(
            f"these static values need `{module}.{name}` to be analysed again, but {error}"
        ) from None


def run_extension(
    generate: Generate,
    static: Mapping[str, Any],
    *,
    name: str | None = None,
    reserved: Collection[str] = (),
    provided: Collection[str] = (),
    without: Collection[str] = (),
    limit: int = DEFAULT_LIMIT,
    after_each_pass: Pass | None = None,
    annotate: bool = False,
    by_name: bool = False,
    terse: bool = False,
    checked: bool = False,
) -> Residual:
    """Return the residual program that an extension makes of the static values, postprocessed.

    `name` is for its goal, and `reserved` names are avoided. Objects of the `provided` modules need
    no import. `checked` adds the check on entry. `terse` saves the time for comments and layout.
    """
    specialized, division = generate_and_revise(generate, static, limit)
    specialized.program.is_terse = terse
    annotate |= adopt_ascriptions(specialized.program)
    postprocess(specialized.program, without, after_each_pass)
    residual = Residual(specialized, name, reserved, provided, annotate, by_name)
    if checked and division and not division.subject.goal.is_trusted:
        residual.check_on_entry(division, static)
    return residual


@one_survey()
def specialize(
    function: Callable[..., Any],
    static: Mapping[str, Any] | None = None,
    *,
    checked: bool = True,
    origins: bool = False,
    **options: Any,
) -> Residual:
    """Specialize `function` to the values of some of its parameters, given by name.

    Public options: `without` names postprocessor passes to leave out; `limit` is the work after
    which a growing static argument counts as endless; with `origins`, the result's attribute of
    that name says where each line comes from; without `checked`, `function` trusts that no later
    code changes what was folded. See `run_extension` for the others.
    """
    static = static or {}
    generate = cogen(function, static, origins=origins, terse=True).function
    residual = run_extension(generate, static, checked=checked, **options)
    for text in (*residual.warnings, *residual.check_costs):
        warnings.warn(text, SpecializationWarning, stacklevel=3)
    return residual
