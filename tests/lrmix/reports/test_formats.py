"""The formats of `lrmix tables` and `lrmix sizes`."""

import csv
import io
import json
import xml.etree.ElementTree as ElementTree

import pytest

from lrmix.reports.formats import render, show
from lrmix.reports.model import ReportTable
from tests.support.command_line import lrmix
from tests.support.parsers import EXAMPLES

ROWS = [{"name": "a|b_%,\\", "size": 12, "time": 0.012345}, {"name": "MØRK", "size": 3}]
TABLE = ReportTable("one", "Table 1: sizes & times", ("name", "size", "time"), ROWS, ["See `x_y`."])
SIZES = ("sizes", EXAMPLES / "g1.y", "--style", "direct", "--style", "stack", "--method", "slr")


def test_three_significant_digits():
    cells = (0.012345, 1.0, 99.44, 12345.6, 0.0, 7, None)
    assert [*map(show, cells)] == ["0.0123", "1.00", "99.4", "12346", "0", "7", "-"]


def test_text():
    assert render([TABLE], "text").splitlines()[2:5] == [
        "name     size    time",
        "a|b_%,\\    12  0.0123",
        "MØRK        3       -",
    ]


def test_markdown():
    assert render([TABLE], "markdown").splitlines()[2:5] == [
        "| name | size | time |",
        "| --- | ---: | ---: |",
        r"| a\|b\_%,\\ | 12 | 0.0123 |",
    ]


def test_latex():
    text = render([TABLE], "latex")
    assert text.isascii()
    assert r"\caption{sizes \& times}" in text and r"\begin{tabular}{lrr}" in text
    assert r"a\textbar{}b\_\%,\textbackslash{} & 12 & 0.0123 \\" in text
    assert r"\texttt{x\_y}" in text


def test_csv_and_json_keep_every_digit():
    other = ReportTable("two", "", ("name", "calls"), [{"name": "c", "calls": 2}])
    first, _, last = csv.DictReader(io.StringIO(render([TABLE, other], "csv")))
    assert first == {"table": "one", **{k: str(v) for k, v in ROWS[0].items()}, "calls": ""}
    assert (last["table"], last["calls"]) == ("two", "2")
    assert json.loads(render([TABLE], "json"))["one"]["rows"] == [ROWS[0], ROWS[1] | {"time": None}]


def test_sizes_has_the_same_figures_in_every_format():
    nodes = [str(row["nodes"]) for row in json.loads(lrmix(*SIZES, "--format", "json").out)]
    rows = csv.DictReader(io.StringIO(lrmix(*SIZES, "--format", "csv").out))
    assert [row["nodes"] for row in rows] == nodes
    for format, cell in (("text", " {} "), ("markdown", "| {} |"), ("latex", "& {} &")):
        assert cell.format(nodes[1]) in lrmix(*SIZES, "--format", format).out


def test_a_page_links_to_its_plot(tmp_path):
    pytest.importorskip("matplotlib")
    page = tmp_path / "page.md"
    assert lrmix(*SIZES, "--format", "markdown", "-o", page, "--plots", tmp_path / "p").status == 0
    assert "](p/sizes.svg)" in page.read_text(encoding="utf-8")
    words = set(ElementTree.parse(tmp_path / "p" / "sizes.svg").getroot().itertext())
    assert {"direct", "stack", "g1.y, slr"} <= words


def test_what_cannot_be_written_is_found_before_anything_is_measured(monkeypatch, tmp_path):
    monkeypatch.setattr("lrmix.reports.plots.find_spec", lambda name: None)
    monkeypatch.delattr("lrmix.reproduction.experiments.residual_of")
    assert "pip install matplotlib" in lrmix("tables", "--plots", tmp_path).err
    assert lrmix("tables", "-o", tmp_path / "no" / "page.md").status == 1
    assert lrmix(*SIZES, "-o", EXAMPLES / "g1.y").status == 2


@pytest.mark.parametrize("name", ["=1+2.y", "+x.y", "-x.y", "@sum.y", "\t=1.y", " =1.y"])
def test_csv_keeps_a_name_from_becoming_a_formula(name):
    table = ReportTable("sizes", "", ("grammar", name), [{"grammar": name, name: -3}])
    header, row = csv.reader(io.StringIO(render([table], "csv")))
    assert (header, row) == (["grammar", f"'{name}"], [f"'{name}", "-3"])
