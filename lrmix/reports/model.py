"""What a report consists of, whatever its format."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

Cell = str | int | float | None  # None: there is no such figure
Row = Mapping[str, Cell]


@dataclass(frozen=True)
class BarChart:
    """Grouped bars: each series has a figure for each group."""

    name: str  # of its file
    title: str
    unit: str
    groups: Sequence[str]
    series: Mapping[str, Sequence[Cell]]
    logarithmic: bool = False
    marked: Collection[tuple[str, str]] = ()  # the bars that are hatched, by series and group
    mark: str = ""  # what that means


@dataclass(frozen=True)
class ReportTable:
    key: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Row]  # a row may leave columns out
    notes: Sequence[str] = ()
    charts: Sequence[BarChart] = ()

    def is_numeric(self, column: str) -> bool:
        return not any(isinstance(row.get(column), str) for row in self.rows)
