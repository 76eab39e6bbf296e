"""Makes every figure of ours: builds the parsers, measures their sizes, and times them."""

import ast
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from lrmix.building.progress import Phases
from lrmix.reproduction.bison import Unavailable, compile_bison, load_bison
from lrmix.reproduction.counting import Work, work_of
from lrmix.reproduction.native import NativeBuilds
from lrmix.reproduction.paper import GRAMMARS, TIMES, grammar_named, sentence
from lrmix.reproduction.runners import (
    Load,
    load_general,
    load_source,
    load_system,
    load_table_driven,
)
from lrmix.reproduction.systems import (
    KEPT_LIST,
    SYSTEMS,
    System,
    ablations,
    generator,
    residual_of,
)
from lrmix.reproduction.timing import Effort, Job, Timing, time_jobs
from lrmix.sizes import size_of
from specializer.errors import NonTermination

Input = tuple[str, int]  # a grammar and a number of tokens
Subject = System | str  # or the name of a column
Loads = dict[tuple[Subject, str], Load]  # for each grammar

GENERATED = ("Mossin", "LR", "CPS-LR", "LR-Imp", "typed", "fast")
ABLATED = ("LR", "CPS-LR", "typed")
ABLATION_INPUT = ("G3", 983)
LIST_KEEPER = SYSTEMS["CPS-LR"]._replace(change=KEPT_LIST)
VARIANTS = [system for name in ABLATED for system in ablations(SYSTEMS[name]).values()]


def resolved(subject: Subject) -> Subject:
    return SYSTEMS.get(subject, subject) if isinstance(subject, str) else subject


@dataclass
class Figures:
    effort: Effort | None
    sizes: dict[tuple[System, str], int | None] = field(default_factory=dict)  # None: no end
    generator_sizes: dict[str, int] = field(default_factory=dict)
    duplicates: dict[System, System] = field(default_factory=dict)  # an earlier one with that code
    needs_automaton: set[System] = field(default_factory=set)
    timings: dict[tuple[Subject, Input], Timing] = field(default_factory=dict)
    work: dict[Subject, Work] = field(default_factory=dict)  # on ABLATION_INPUT
    tools: dict[str, str] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)  # why a column is empty

    def seconds(self, subject: Subject, given: Input) -> float | None:
        subject = resolved(subject)
        if isinstance(subject, System) and given == ABLATION_INPUT:
            subject = self.duplicates.get(subject, subject)  # or noise would pass for a difference
        timing = self.timings.get((subject, given))
        return timing and timing.seconds


def measure(effort: Effort | None, phases: Phases, counts: bool = False) -> Figures:
    """With `counts`, calls and instructions are counted even if nothing is timed."""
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
                    figures.missing[name] = result
                else:
                    loads[name, grammar] = result
        jobs = _jobs(loads, figures)
        with phases("timing"):
            progress = partial(phases.count, noun=f"of {effort.processes} rounds done")
            timings = time_jobs([*jobs.values()], effort, Path(scratch), progress)
    figures.timings.update(zip(jobs, timings, strict=True))
    _count(jobs, figures)
    return figures


def _count(jobs: dict[tuple[Subject, Input], Job], figures: Figures) -> None:
    for (subject, given), job in jobs.items():
        if given == ABLATION_INPUT and (isinstance(subject, System) or subject == "tables"):
            figures.work[subject] = work_of(job.load(job.tokens), given[1])


def _specialize_all(figures: Figures, phases: Phases) -> Loads:
    loads: Loads = {}
    sources: dict[str, System] = {}
    sized = [system.with_passes("paper") for system in SYSTEMS.values()]
    systems = (*SYSTEMS.values(), LIST_KEEPER, *sized)
    wanted = [(system, name) for system in systems for name in GRAMMARS]
    wanted += [(system, ABLATION_INPUT[0]) for system in VARIANTS]
    with phases("specializing"):
        for system, grammar in dict.fromkeys(wanted):
            phases.count(len(figures.sizes), "parsers")
            if load := _specialize(system, grammar, figures, sources):
                loads[system, grammar] = load
        for name in GENERATED:
            figures.generator_sizes[name] = size_of(generator(SYSTEMS[name].style).code).nodes
    return loads


def _jobs(loads: Loads, figures: Figures) -> dict[tuple[Subject, Input], Job]:
    columns: list[Subject] = [*(SYSTEMS[name] for name in GENERATED), LIST_KEEPER]
    columns += [subject for subject, _ in loads if isinstance(subject, str)]
    runs = [(subject, given) for given in TIMES for subject in columns]
    distinct = (figures.duplicates.get(system, system) for system in VARIANTS)
    runs += [(system, ABLATION_INPUT) for system in distinct]
    return {
        (subject, given): Job(loads[subject, given[0]], sentence(*given))
        for subject, given in runs
        if (subject, given[0]) in loads
    }


def _specialize(
    system: System, grammar: str, figures: Figures, sources: dict[str, System]
) -> Load | None:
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
