"""Makes every figure of ours: builds the parsers, measures their sizes, and times them."""

import ast
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from lrmix.building.pipeline import Build
from lrmix.building.progress import Phases
from lrmix.options import Options
from lrmix.reproduction.bison import Unavailable, compile_bison, load_bison
from lrmix.reproduction.counting import Work, work_of
from lrmix.reproduction.native import Compiled, NativeBuilds
from lrmix.reproduction.paper import GRAMMARS, TIMES, file_named, grammar_named, sentence
from lrmix.reproduction.runners import (
    Load,
    load_general,
    load_source,
    load_system,
    load_table_driven,
)
from lrmix.reproduction.systems import (
    KEPT_LIST,
    SETTINGS,
    SYSTEMS,
    System,
    ablations,
    generator,
    residual_of,
    with_closures,
)
from lrmix.reproduction.timing import Effort, Job, Timing, generated, time_jobs
from lrmix.sizes import size_of
from specializer.errors import NonTermination

Input = tuple[str, int]  # a grammar and a number of tokens
Entrant = System | Compiled | str  # or the name of a baseline
Loads = dict[tuple[Entrant, str], Load]  # for each grammar

GENERATED = ("Mossin", "LR", "CPS-LR", "LR-Imp", "typed", "fast")
ABLATED = ("LR", "CPS-LR", "typed")
ABLATION_INPUT = ("G3", 983)
VARIANTS = [each.system for name in ABLATED for each in ablations(SYSTEMS[name]).values()]
# The two that differ only in the list of continuations.
WITH_LIST, WITHOUT_LIST = "CPS-LR with list", "CPS-LR with closures"
# Those whose time to generate is taken.
GENERATION = {name: SYSTEMS[name] for name in ("LR", "CPS-LR", "SLR")}
GENERATION |= {"Fig. 2": System("fig2"), "Fig. 4": System("fig4")}


def entrant(name: str, passes: str) -> Entrant:
    """Return what a column's name stands for under one of the `SETTINGS`."""
    if name in (WITH_LIST, WITHOUT_LIST):
        return with_closures(passes, KEPT_LIST if name == WITH_LIST else "")
    return SYSTEMS[name].with_passes(passes) if name in SYSTEMS else name


@dataclass
class Figures:
    effort: Effort | None
    sizes: dict[tuple[System, str], int | None] = field(default_factory=dict)  # None: no end
    generator_sizes: dict[str, int] = field(default_factory=dict)
    duplicates: dict[System, System] = field(default_factory=dict)  # an earlier one with that code
    needs_automaton: set[System] = field(default_factory=set)
    timings: dict[tuple[Entrant, Input], Timing] = field(default_factory=dict)
    # In seconds, by column, setting and grammar.
    generation: dict[tuple[str, str, str], float] = field(default_factory=dict)
    work: dict[Entrant, Work] = field(default_factory=dict)  # on ABLATION_INPUT
    tools: dict[str, str] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)  # why a column is empty

    def seconds(self, subject: Entrant, given: Input) -> float | None:
        if isinstance(subject, System) and given == ABLATION_INPUT:
            subject = self.duplicates.get(subject, subject)  # or noise would pass for a difference
        timing = self.timings.get((subject, given))
        return timing and timing.seconds

    def work_of(self, subject: Entrant) -> Work | None:
        same = self.duplicates.get(subject) if isinstance(subject, System) else None
        return self.work.get(same or subject)


def measure(effort: Effort | None, phases: Phases, counts: bool = False) -> Figures:
    """Return all figures, or without `effort` the sizes.

    With `counts`, calls and instructions are counted even if nothing is timed.
    """
    figures = Figures(effort)
    if effort is None:
        loads = _specialize_all(figures, phases)
        _count(_jobs(loads, figures) if counts else {}, figures)
        return figures
    with (
        TemporaryDirectory(prefix="lrmix-tables-") as scratch,
        closing(NativeBuilds(effort.native, Path(scratch), effort.patience)) as builds,
    ):
        loads = _specialize_all(figures, phases)
        with phases("compiling"):
            loads |= _baselines(Path(scratch), figures)
            for (name, grammar), result in builds.results().items():
                if isinstance(result, str):
                    figures.missing[str(name)] = result
                else:
                    loads[name, grammar] = result
        with phases("generating"):
            figures.generation = _times_to_generate(effort.builds)
        jobs = _jobs(loads, figures)
        with phases("timing"):
            progress = partial(phases.count, noun=f"of {effort.processes} rounds done")
            timings = time_jobs([*jobs.values()], effort, Path(scratch), progress)
    figures.timings.update(zip(jobs, timings, strict=True))
    _count(jobs, figures)
    return figures


def _count(jobs: dict[tuple[Entrant, Input], Job], figures: Figures) -> None:
    for (subject, given), job in jobs.items():
        if given == ABLATION_INPUT and (isinstance(subject, System) or subject == "tables"):
            figures.work[subject] = work_of(job.load(job.tokens), given[1])


def _timed_systems() -> list[System]:
    names = (*GENERATED, WITH_LIST, WITHOUT_LIST)
    found = (entrant(name, passes) for passes in reversed(SETTINGS) for name in names)
    return [system for system in found if isinstance(system, System)]


def generator_size(code: str) -> int:
    """Return the nodes of a generating extension, without the definitions of named strings.

    A string gets a name if it is long, and many hold a path. So counting those definitions would
    make the size depend on where lrmix is installed.
    """
    module = ast.parse(code)
    module.body = [
        statement
        for statement in module.body
        if not (isinstance(statement, ast.Assign) and isinstance(statement.value, ast.Constant))
    ]
    return size_of(ast.unparse(module)).nodes


def _specialize_all(figures: Figures, phases: Phases) -> Loads:
    """Make every residual parser, note its size, and return how to run it."""
    loads: Loads = {}
    sources: dict[str, System] = {}
    sized = [s.with_passes(passes) for passes in reversed(SETTINGS) for s in SYSTEMS.values()]
    wanted = [(system, name) for system in sized for name in GRAMMARS]
    wanted += [(system, name) for system in _timed_systems() for name in GRAMMARS if figures.effort]
    wanted += [(system, ABLATION_INPUT[0]) for system in VARIANTS]
    with phases("specializing"):
        for system, grammar in dict.fromkeys(wanted):
            phases.count(len(figures.sizes), "parsers")
            if load := _specialize(system, grammar, figures, sources):
                loads[system, grammar] = load
        for name in GENERATED:
            figures.generator_sizes[name] = generator_size(generator(SYSTEMS[name].style).code)
    return loads


def _jobs(loads: Loads, figures: Figures) -> dict[tuple[Entrant, Input], Job]:
    columns: list[Entrant] = [*_timed_systems()]
    columns += [subject for subject, _ in loads if not isinstance(subject, System)]
    runs = [(subject, given) for given in TIMES for subject in columns]
    distinct = (figures.duplicates.get(system, system) for system in VARIANTS)
    runs += [(system, ABLATION_INPUT) for system in distinct]
    return {
        (subject, given): Job(loads[subject, given[0]], sentence(*given))
        for subject, given in runs
        if (subject, given[0]) in loads
    }


def _times_to_generate(builds: int) -> dict[tuple[str, str, str], float]:
    """Return each median time from a grammar to the text of the parsing code."""
    times: dict[tuple[str, str, str], list[float]] = {}
    # By turns, so that a slow spell of the machine does not fall on one parser.
    for _, name, passes, grammar in product(range(builds), GENERATION, SETTINGS, GRAMMARS):
        system, file = GENERATION[name], file_named(grammar)
        # In a copy, what an earlier build has worked out about the grammar is of no help.
        file = replace(file, grammar=replace(file.grammar))
        build = Build(
            f"{grammar}.y", Options(system.style, system.method, passes=passes), file=file
        )
        build.generate = generator(system.style).function
        times.setdefault((name, passes, grammar), []).append(generated(build)[1])
    return {key: median(found) for key, found in times.items()}


def _specialize(
    system: System, grammar: str, figures: Figures, sources: dict[str, System]
) -> Load | None:
    """Note the parser's size, and whether an earlier one has its code. Return how to run it."""
    try:
        residual = residual_of(system, grammar)
    except NonTermination:
        figures.sizes[system, grammar] = None
        return None
    figures.sizes[system, grammar] = size_of(residual.code).nodes
    tree = f"{system.style} {system.method} {ast.dump(ast.parse(residual.code))}"
    if grammar == ABLATION_INPUT[0] and sources.setdefault(tree, system) != system:
        figures.duplicates[system] = sources[tree]
    if residual.unimportable:
        figures.needs_automaton.add(system)
        return partial(load_system, system, grammar)
    return partial(load_source, system, grammar, residual.source)


def _baselines(directory: Path, figures: Figures) -> Loads:
    loads: Loads = {}
    for grammar in GRAMMARS:
        loads["general", grammar] = partial(load_general, SYSTEMS["LR"], grammar)
        loads["tables", grammar] = partial(load_table_driven, grammar)
        try:
            library = directory / f"bison_{grammar}.so"
            figures.tools["Bison"] = compile_bison(grammar_named(grammar), library)
            loads["Bison", grammar] = partial(load_bison, library)
        except Unavailable as reason:
            figures.missing["Bison"] = str(reason)
    return loads
