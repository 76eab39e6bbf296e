"""Shows the figures of a comparison: as objects for JSON, as tables and charts, and as warnings."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from general_parsers.theory.notation import printable
from lrmix.comparison.contenders import Contender, Measures
from lrmix.reports.model import BarChart, Cell, ReportTable, Row
from lrmix.reproduction.timing import Effort, Timing, method
from lrmix.sizes import Share, Size

MOST_PARTS = 10  # of one parser, in a table for people
CONFLICTS = "conflicts are left to a default, so the parser may reject sentences of the grammar"


@dataclass
class Report:
    contenders: Sequence[Contender]
    inputs: Sequence[str] = ()
    effort: Effort | None = None  # None: that of `sizes`, which has no times
    by_state: bool = False

    def objects(self) -> list[dict[str, Any]]:
        hidden = () if self.effort or self._varies("passes") else ("passes",)
        objects = []
        for contender in self.contenders:
            found = {key: cell for key, cell in contender.labels.items() if key not in hidden}
            if (figures := contender.figures) is None:
                objects.append(found | {"error": contender.error})
                continue
            found |= self._figures(figures)
            if self.effort:
                timings = [_timing(figures, number) for number in range(len(self.inputs))]
                found["seconds"] = [timing and timing.seconds for timing in timings]
                found["spreads"] = [timing and timing.spread for timing in timings]
            if rejections := _rejections(figures):
                found["rejections"] = rejections
            if self.by_state:
                found["by_state"] = [part._asdict() for part in figures.parts]
            objects.append(found)
        return objects

    def tables(self, abridged: bool) -> list[ReportTable]:
        rows = [*map(self._row, self.contenders)]
        columns = [*self._labels, "states", *Size._fields, "conflicts"]
        if self.effort:
            columns.append("generation_seconds")
            columns += dict.fromkeys(c for name in self.inputs for c in self._time_columns(name))
            columns += ["error"] * any(row["error"] for row in rows)
        key = "compare" if self.effort else "sizes"
        table = ReportTable(key, "", columns, rows, [*self._notes()], [*self._charts()])
        return [table, self._parts(abridged)] if self.by_state else [table]

    def warnings(self) -> Iterator[str]:
        yield from dict.fromkeys(each.error for each in self.contenders if each.error)
        conflicting = (c.grammar for c in self.contenders if c.figures and c.figures.conflicts)
        for grammar in dict.fromkeys(conflicting):
            yield f"{grammar}: warning: in some rows, {CONFLICTS}: see `lrmix check`"
        for each in self.contenders:
            for rejection in _rejections(each.figures) if each.figures else ():
                yield f"{rejection} (with {each})"

    def _varies(self, label: str) -> bool:
        return len({contender.labels[label] for contender in self.contenders}) > 1

    @property
    def _labels(self) -> list[str]:
        further = (label for label in ("k", "passes") if self.effort or self._varies(label))
        return ["grammar", "style", "method", *further]

    def _figures(self, figures: Measures) -> dict[str, Cell]:
        found = {"states": figures.states, **figures.size._asdict(), "conflicts": figures.conflicts}
        return found | ({"generation_seconds": figures.generation_seconds} if self.effort else {})

    def _time_columns(self, name: str) -> tuple[str, str]:
        suffix = f" {name}" * (len(self.inputs) > 1)
        return f"microseconds{suffix}", f"spread_percent{suffix}"

    def _row(self, contender: Contender) -> Row:
        if (figures := contender.figures) is None:
            return contender.labels | {"error": contender.error.partition("\n")[0]}
        row = contender.labels | self._figures(figures)
        for number, name in enumerate(self.inputs):
            if timing := _timing(figures, number):
                time, spread = self._time_columns(name)
                row |= {time: timing.seconds * 1e6, spread: timing.spread * 100}
        return row | {"error": "; ".join(_rejections(figures)) or None}

    def _notes(self) -> Iterator[str]:
        if self.effort and any(c.figures and c.figures.conflicts for c in self.contenders):
            yield f"Where `conflicts` is not 0, {CONFLICTS}, however small or fast it is."
        if self.effort and self.inputs:
            yield (
                "A time is that of one parse, and its spread is the interquartile range. Method: "
                f"{method(self.effort)}."
            )

    def _charts(self) -> Iterator[BarChart]:
        title = "Size of the residual parsers"
        yield self._chart("sizes", title, "syntax nodes", lambda figures: figures.size.nodes)
        if self.effort:
            title = "Time to generate"
            yield self._chart("generation", title, "seconds", lambda f: f.generation_seconds)
        for number in range(len(self.inputs)):
            yield self._time_chart(number)

    def _time_chart(self, number: int) -> BarChart:
        def microseconds(figures: Measures) -> Cell:
            return timing.seconds * 1e6 if (timing := _timing(figures, number)) else None

        title = printable(f"Time to parse {self.inputs[number]}")
        return self._chart(f"times-{number + 1}", title, "microseconds", microseconds)

    def _chart(
        self, name: str, title: str, unit: str, height: Callable[[Measures], Cell]
    ) -> BarChart:
        """Return bars with a series for each style, and a group for each setting of the rest."""
        paths = {contender.grammar for contender in self.contenders}
        names_differ = len({Path(path).name for path in paths}) == len(paths)
        pattern = "{grammar}, {method}" + ", k = {k}" * self._varies("k")
        pattern += ", passes: {passes}" * self._varies("passes")
        bars = {}
        for each in self.contenders:
            grammar = Path(each.grammar).name if names_differ else each.grammar
            group = printable(pattern.format_map(each.labels | {"grammar": grammar}))
            bars[printable(each.options.style), group] = each.figures
        groups = [*dict.fromkeys(group for _, group in bars)]
        series = {
            style: [height(found) if (found := bars[style, group]) else None for group in groups]
            for style, _ in bars
        }
        marked = [bar for bar, figures in bars.items() if figures and figures.conflicts]
        return BarChart(name, title, unit, groups, series, marked=marked, mark="with conflicts")

    def _parts(self, abridged: bool) -> ReportTable:
        rows: list[Row] = []
        for contender in self.contenders:
            parts = contender.figures.parts if contender.figures else []
            total = sum(part.nodes for part in parts)
            if abridged and len(rest := parts[MOST_PARTS:]) > 1:
                nodes, pieces = sum(p.nodes for p in rest), sum(p.pieces for p in rest)
                parts = [
                    *parts[:MOST_PARTS],
                    Share(f"{len(rest)} smaller parts", (), nodes, pieces),
                ]
            rows += [
                contender.labels | part._asdict() | {"percent": 100 * part.nodes / total}
                for part in parts
            ]
        columns = [*self._labels, "nodes", "percent", "pieces", "part"]
        return ReportTable("by_state", "Where the size is", columns, rows)


def _timing(figures: Measures, number: int) -> Timing | None:
    outcome = figures.outcomes[number]
    return None if isinstance(outcome, str) else outcome


def _rejections(figures: Measures) -> list[str]:
    return [outcome for outcome in figures.outcomes if isinstance(outcome, str)]
