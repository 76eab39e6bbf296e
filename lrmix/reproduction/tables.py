"""Sets our figures beside the paper's."""

import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from statistics import median

from lrmix.reports.model import BarChart, Cell, ReportTable, Row
from lrmix.reproduction import paper
from lrmix.reproduction.experiments import (
    ABLATED,
    ABLATION_INPUT,
    GENERATED,
    GENERATION,
    Figures,
    entrant,
)
from lrmix.reproduction.native import Compiled
from lrmix.reproduction.systems import SYSTEMS, UNCHANGED, Ablation, ablations
from lrmix.reproduction.timing import QUICK, method, processor
from lrmix.reproduction.verdicts import verdicts
from lrmix.version import __version__

SIZED = ("Mossin", "LR", "CPS-LR", "SLR", "MØRK", "LR-Imp", "typed", "fast")
TIMED = ("Mossin", "LR", "CPS-LR", "LR-Imp", "Bison", "general", "typed", "tables", "fast")
BASE = "LR"  # what figures are divided by, so that cells compare with nodes and 1995 with today
ENDLESS = "does not terminate"
TIMED_SOURCES = {"ours, paper's passes": "paper", "ours": "all"}

Series = Mapping[str, float | None]


def tabulate(figures: Figures) -> list[ReportTable]:
    times = (
        [*_times(figures), *_native_times(figures), _generation(figures)] if figures.effort else []
    )
    sizes = [*_sizes(figures), _generators(figures)]
    return [verdicts(figures), *sizes, *times, _ablations(figures), _setting(figures)]


def _relative(series: Series, base: str = BASE) -> Series:
    unit = series[base]
    return {name: figure / unit for name, figure in series.items() if figure and unit}


def _chart(
    name: str, title: str, rows: Sequence[Row], label: str, columns: Iterable[str]
) -> BarChart:
    groups = [label.format_map(row) for row in rows]
    series = {column: [row.get(column) for row in rows] for column in columns}
    return BarChart(
        name, title, f"times that of {BASE}", groups, series, logarithmic=name == "times"
    )


def _sizes(figures: Figures) -> list[ReportTable]:
    """Return Table 1, as it is and divided by LR."""
    absolute: list[Row] = []
    relative: list[Row] = []
    for grammar, theirs in paper.PARSER_SIZES.items():
        size = paper.cons_cells(paper.grammar_named(grammar))
        sources: dict[str, tuple[int, Series]] = {"paper": (paper.GRAMMAR_SIZES[grammar], theirs)}
        for source, passes in (("ours", "paper"), ("ours, all passes", "all")):
            systems = {name: SYSTEMS[name].with_passes(passes) for name in SIZED}
            sources[source] = size, {n: figures.sizes[s, grammar] for n, s in systems.items()}
        for source, (size, sizes) in sources.items():
            label: Row = {"grammar": grammar, "source": source}
            absolute.append({**label, "Size(G)": size, **sizes})
            relative.append({**label, **_relative(sizes)})
    notes = [
        "`ours` is with the paper's passes only (`--passes paper`). "
        "`all passes` is what lrmix writes by default.",
        "The paper counts cons cells. We count the statements and expressions of the residual "
        "parsing code, without the fixed support code. Size(G) is in cons cells in both.",
        "Our Mossin is a reconstruction. Our MØRK is a stand-in: `cps` with `lalr` and trivial "
        "actions. Mossin, LR, CPS-LR and LR-Imp are `stack`, `direct`, `cps` and `imperative` with "
        "`lr`; SLR is `direct` with `slr`; `typed` and `fast` use `lalr`.",
    ]
    labels = ("grammar", "source")
    title = "Table 1: size of the residual parsers, k = 1"
    chart = _chart("sizes", "Size of the residual parsers", relative, "{grammar}, {source}", SIZED)
    return [
        ReportTable("table1", title, (*labels, "Size(G)", *SIZED), absolute, notes),
        ReportTable(
            "table1_relative", "Table 1, LR = 1", (*labels, *SIZED), relative, charts=[chart]
        ),
    ]


def _generators(figures: Figures) -> ReportTable:
    sources: dict[str, Series] = {"paper": paper.GENERATOR_SIZES, "ours": figures.generator_sizes}
    rows: list[Row] = [{"source": source, **sizes} for source, sizes in sources.items()]
    rows += [{"source": f"{name}, LR = 1", **_relative(sizes)} for name, sizes in sources.items()]
    note = (
        "Ours are the generating extensions that `lrmix cogen` writes, in the units of Table 1. "
        "They call the grammar theory and the specializer's engine, which are not counted."
    )
    title = "Table 2: size of the parser generators"
    return ReportTable("table2", title, ("source", *GENERATED), rows, [note])


def _times(figures: Figures) -> list[ReportTable]:
    """Return Table 3, as it is and divided by LR."""
    absolute: list[Row] = []
    relative: list[Row] = []
    for given, theirs in paper.TIMES.items():
        sources: dict[str, Series] = {"paper": theirs}
        for source, passes in TIMED_SOURCES.items():
            sources[source] = {
                name: figures.seconds(entrant(name, passes), given) for name in TIMED
            }
        for source, times in sources.items():
            label: Row = {"grammar": given[0], "tokens": given[1], "source": source}
            absolute.append({**label, **{name: t * 1e6 for name, t in times.items() if t}})
            relative.append({**label, **_relative(times)})
    notes = [
        "From an array of tokens to acceptance, without actions, and called as `parse` calls "
        "them. Here `ours` is with all passes. The paper's times are of Scheme "
        "compiled through C on an IBM RS/6000, and of other sentences with the same lengths.",
        "`general` is the parser of the column LR, not specialized. `tables` is a table-driven "
        "LALR(1) loop in Python. Like Bison's parser, they owe nothing to passes.",
        *_gaps(figures, TIMED),
    ]
    columns = ("grammar", "tokens", "source", *TIMED)
    longest = {(row["grammar"], row["source"]): row for row in relative}.values()
    chart = _chart(
        "times", "Time for the longest sentences", [*longest], "{grammar}, {source}", TIMED
    )
    return [
        ReportTable(
            "table3", "Table 3: time of one parse, in microseconds", columns, absolute, notes
        ),
        ReportTable("table3_relative", "Table 3, LR = 1", columns, relative, charts=[chart]),
    ]


def _native_times(figures: Figures) -> list[ReportTable]:
    """Return Table 3 for the compiled parsers, as it is and divided by Bison."""
    names = figures.effort.native if figures.effort else ()
    absolute: list[Row] = []
    relative: list[Row] = []
    for given, theirs in paper.TIMES.items():
        sources: dict[str, Series] = {"paper": theirs}
        for source, passes in TIMED_SOURCES.items():
            sources[source] = {
                name: figures.seconds(Compiled(name, passes), given) for name in names
            }
        for source, times in sources.items():
            label: Row = {"grammar": given[0], "tokens": given[1], "source": source}
            if source != "paper" and (source == "ours" or any(times.values())):
                times = {**times, "Bison": figures.seconds("Bison", given)}
                absolute.append({**label, **{name: t * 1e6 for name, t in times.items() if t}})
            if any(map(times.get, names)) and times["Bison"]:
                relative.append({**label, **_relative(times, "Bison")})
    notes = ["The same residual programs by way of `--native`, so that they compare with Bison's."]
    notes += _gaps(figures, [str(Compiled(name, "")) for name in names])
    columns, title = ("grammar", "tokens", "source", *names), "Table 3, compiled through C"
    whole_title = f"{title}: time of one parse, in microseconds"
    return [
        ReportTable("table3_native", whole_title, (*columns, "Bison"), absolute, notes),
        ReportTable("table3_native_relative", f"{title}, Bison = 1", columns, relative),
    ]


def _generation(figures: Figures) -> ReportTable:
    """Return the times that it takes to generate parsers."""
    rows: list[Row] = []
    for grammar in paper.GRAMMARS:
        if theirs := paper.GENERATION_TIMES.get(grammar):
            rows.append({"grammar": grammar, "source": "paper", **theirs})
        for source, passes in TIMED_SOURCES.items():
            times = {name: figures.generation[name, passes, grammar] for name in GENERATION}
            rows.append({"grammar": grammar, "source": source, **times})
    note = (
        "From the grammar, once it is read, to the text of the parsing code, by a generator that "
        "is at hand. `Fig. 2` and `Fig. 4` are the styles `fig2` and `fig4`, which compute sets of "
        "items while they are specialized, as the paper's parsers do. The paper gives just this "
        "one time."
    )
    title = "Section 6: time to generate a parser, k = 1, in seconds"
    return ReportTable("generation", title, ("grammar", "source", *GENERATION), rows, [note])


def _gaps(figures: Figures, columns: Sequence[str]) -> list[str]:
    names: dict[str, list[str]] = {}
    for name, reason in figures.missing.items():
        if name in columns:
            names.setdefault(reason, []).append(name)
    return [
        f"Not measured, in whole or in part: {', '.join(some)}. {reason[0].upper()}{reason[1:]}."
        for reason, some in names.items()
    ]


def _ablations(figures: Figures) -> ReportTable:
    """Return a row for each variant whose code differs from that of its parser."""
    grammar, length = ABLATION_INPUT
    rows: list[Row] = []
    notes = [
        f"{grammar} and its sentence of {length} tokens: size as in Table 1, with all passes; time "
        "in microseconds; Python calls and byte code instructions for each token. The ratios are "
        "to the variant under `against`, from which the row differs in one thing, unless its "
        "remark says otherwise. Without The Trick the state is dynamic, so the residual parser is "
        "the general one again: it is small because the automaton is not counted."
    ]
    for name in ABLATED:
        variants = ablations(SYSTEMS[name])
        idle = [v for v in variants if figures.duplicates.get(variants[v].system) == SYSTEMS[name]]
        rows += [_ablation(name, v, variants, figures) for v in variants if v not in idle]
        notes += [f"These leave the code of {name} as it is: {', '.join(idle)}."] if idle else []
    series = {column: [row[column] for row in rows] for column in ("size ratio", "time ratio")}
    groups = [f"{row['parser']} {row['variant']}" for row in rows]
    chart = BarChart(
        "ablations",
        "Ablations",
        "times that of the variant it is set against",
        groups,
        series,
        True,
    )
    return ReportTable("ablations", "Ablations", [*rows[0]], rows, notes, [chart])


def _ablation(name: str, variant: str, variants: Mapping[str, Ablation], figures: Figures) -> Row:
    """Return the figures of one variant, and their ratios to those of the one it is set against."""
    system, against = variants[variant]
    systems = (system, variants[against or UNCHANGED].system)
    size, base_size = (figures.sizes[each, ABLATION_INPUT[0]] for each in systems)
    time, base_time = (figures.seconds(each, ABLATION_INPUT) for each in systems)
    work = figures.work_of(system)
    remark = None if against else "several passes at once"
    remark = "needs the automaton" if system in figures.needs_automaton else remark
    return {
        "parser": name,
        "variant": variant,
        "against": against or UNCHANGED,
        "size": size,
        "size ratio": size and base_size and size / base_size,
        "time": time and time * 1e6,
        "time ratio": time and base_time and time / base_time,
        "calls": work and work.calls,
        "instructions": work and work.instructions,
        "remark": remark if size else ENDLESS,
    }


def _setting(figures: Figures) -> ReportTable:
    """Return the table of the command, the tools and the machine."""
    effort = figures.effort
    option = " --no-timing" if effort is None else " --quick" if effort == QUICK else ""
    facts: dict[str, Cell] = {
        "command": f"lrmix tables{option}",
        "lrmix": __version__,
        "Python": f"{platform.python_implementation()} {platform.python_version()}",
    }
    if effort:
        spreads = [timing.spread for timing in figures.timings.values()]
        facts |= {
            "machine": f"{processor() or platform.machine()}, {os.cpu_count()} cores",
            **figures.tools,
            "timing": method(effort),
            "noise": f"interquartile range {median(spreads):.0%} of a time, at most "
            f"{max(spreads):.0%}",
        }
    rows = [{"what": what, "value": value} for what, value in facts.items()]
    return ReportTable("setting", "This run", ("what", "value"), rows)
