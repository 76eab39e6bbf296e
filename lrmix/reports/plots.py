"""Draws charts with matplotlib, which is the optional extra `plots`."""

import io
import math
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from lrmix.errors import Failure
from lrmix.output import write_atomically
from lrmix.reports.model import BarChart

_HATCH = "///"


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise Failure("lrmix: plots need matplotlib: pip install matplotlib")


def draw(chart: BarChart, directory: Path) -> Path:
    """Write the chart into `directory` as an SVG file, and return its path."""
    from matplotlib import colormaps, rc_context
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    series = {
        name: [cell if isinstance(cell, int | float) else math.nan for cell in cells]
        for name, cells in chart.series.items()
        if any(isinstance(cell, int | float) for cell in cells)
    }
    # Text stays text, and the same figures give the same file.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "lrmix", "text.parse_math": False}):
        figure = Figure(figsize=(9, 4.5), layout="constrained")
        axes = figure.subplots()
        width = 0.8 / max(len(series), 1)
        colours = colormaps["tab20" if len(series) > 10 else "tab10"]
        legend = []
        for number, (name, heights) in enumerate(series.items()):
            places = [group - 0.4 + (number + 0.5) * width for group in range(len(heights))]
            bars = axes.bar(places, heights, width, color=colours(number % 20))
            legend.append(Patch(color=colours(number % 20), label=name))
            for bar, group in zip(bars, chart.groups, strict=True):
                if (name, group) in chart.marked:
                    bar.set(hatch=_HATCH, edgecolor="black", linewidth=0)
        if chart.marked:
            legend.append(Patch(fill=False, hatch=_HATCH, label=chart.mark))
        is_crowded = len(chart.groups) > 5 or sum(map(len, chart.groups)) > 80
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if is_crowded else {}
        axes.set_xticks(range(len(chart.groups)), chart.groups, **slant)
        axes.set(title=chart.title, ylabel=chart.unit)
        if chart.logarithmic:
            axes.set_yscale("log")
            axes.yaxis.set_major_formatter("{x:g}")
        if series:
            figure.legend(handles=legend, loc="outside right upper")
        picture = io.BytesIO()
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    directory.mkdir(parents=True, exist_ok=True)
    write_atomically(path := directory / f"{chart.name}.svg", picture.getvalue())
    return path
