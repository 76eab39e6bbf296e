"""What a report consists of, whatever its format."""

from collections.abc import Mapping, Sequence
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


@dataclass(frozen=True)
class ReportTable:
    key: str
    title: str
    columns: Sequence[str]
    rows: Sequence[Row]  # a row may leave columns out
    notes: Sequence[str] = ()
    chart: BarChart | None = None

    def is_numeric(self, column: str) -> bool:
        return not any(isinstance(row.get(column), str) for row in self.rows)
