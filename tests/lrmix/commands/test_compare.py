"""`lrmix compare`, and what `sizes` shares with it. No test depends on how long anything takes."""

import csv
import io
import json
import re
from xml.etree import ElementTree

import pytest

from lrmix.comparison import trials
from lrmix.reproduction import timing
from lrmix.sizes import Share, Size, parts_of
from specializer.core.remarks import headings_of, one_line
from tests.support.command_line import lrmix
from tests.support.parsers import EXAMPLES, ROOT

G1, LR2, SUMS = (EXAMPLES / name for name in ("g1.y", "lr2.y", "sums.y"))
DIRECT = ("--style", "direct", "--method", "lalr")


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (path := tmp_path / name).parent.mkdir(exist_ok=True)
        path.write_text(text)
        return path

    return write


@pytest.fixture
def no_workers(monkeypatch):
    """Each job takes a second for each character or token."""

    def time_jobs(jobs, *_):
        return [timing.Timing(float(len(job.tokens)), 0.25) for job in jobs]

    monkeypatch.setattr(trials, "time_jobs", time_jobs)


def rows_of(*arguments, status=0):
    done = lrmix(*arguments, "--json")
    assert done.status == status, done.err
    return json.loads(done.out)


def manual_s_parser():
    page = (ROOT / "docs" / "own-parser.md").read_text(encoding="utf-8")
    return re.findall(r"(?s)```python\n(.*?)```", page)[0]


def test_a_row_for_each_combination_with_the_figures_of_sizes():
    choices = (*DIRECT, "-k", "1", "-k", "2", "--passes", "all", "--passes", "none")
    rows = rows_of("compare", G1, *choices)
    assert [f"{row['k']} {row['passes']}" for row in rows] == ["1 all", "1 none", "2 all", "2 none"]
    assert len({row["nodes"] for row in rows}) == 4
    assert all(row.pop("generation_seconds") >= 0 for row in rows)
    assert all(row.pop("seconds") == row.pop("spreads") == [] for row in rows)
    assert rows == rows_of("sizes", G1, *choices)
    (last,) = rows_of("sizes", G1, *DIRECT, "-k", "2", "--passes", "none")
    assert [*last] == ["grammar", "style", "method", "k", "states", *Size._fields, "conflicts"]
    assert last.items() < rows[-1].items()


def test_sizes_has_a_column_for_k_only_if_that_varies():
    columns = ["grammar", "style", "method", "states", *Size._fields, "conflicts"]
    assert lrmix("sizes", G1, *DIRECT).out.split()[:9] == columns
    assert lrmix("sizes", G1, *DIRECT, "-k", "1", "-k", "2").out.split()[3] == "k"


def test_workers_time_a_parser_of_one_s_own(write, monkeypatch):
    monkeypatch.setattr(timing, "QUICK", timing.Effort(processes=1, values=2, seconds=0.0002))
    head, column = manual_s_parser().split("def goto_column")
    write("own_columns.py", f"def goto_column{column}")
    own = write("mine.py", f"from own_columns import goto_column\n{head}")
    inputs = ("--input", write("a", "l r"), "--input", write("b", "l l r r"), "--tokens")
    rows = rows_of("compare", G1, *DIRECT, "--style", own, *inputs, "--quick")
    assert [row["style"] for row in rows] == ["direct", str(own)]
    assert all(len(row["spreads"]) == 2 and min(row["seconds"]) > 0 for row in rows)


def test_siblings_of_one_name_are_kept_apart(write):
    source = "from own_setting import N\ndef parse(automaton, start, run): return (start,) * N\n"
    styles = []
    for folder, setting in (("one", "N = 1"), ("two", "N = [1, 2, 3]")):
        write(f"{folder}/own_setting.py", setting)
        styles += ["--style", write(f"{folder}/mine.py", source)]
    one, two, again = rows_of("sizes", G1, "--method", "slr", *styles, *styles[:2])
    assert one["bytes"] == again["bytes"] != two["bytes"]


def test_residual_code_needs_no_sibling_that_python_cannot_find(write, monkeypatch):
    write("own_box.py", "class Box(list): pass")
    own = write(
        "mine.py", "from own_box import Box\ndef parse(automaton, start, run): return Box(run)"
    )
    assert "it needs `from own_box import Box`" in lrmix("specialize", G1, "--style", own).err
    monkeypatch.syspath_prepend(own.parent)
    assert "from own_box import Box" in lrmix("specialize", G1, "--style", own).out


def test_conflicts_are_never_silent(write):
    choices = (*DIRECT, "--style", "nondeterministic", "-k", "1", "-k", "2")
    done = lrmix("sizes", LR2, *choices, "--json")
    assert [row["conflicts"] for row in json.loads(done.out)] == [1, 0, 0, 0]
    assert done.status == 0 and "conflicts are left to a default" in done.err
    assert "Where `conflicts` is not 0" in lrmix("compare", LR2, *DIRECT).out
    settled = lrmix("sizes", write("left.y", "%left '+'\n" + SUMS.read_text()), *DIRECT)
    assert (settled.out.split()[-1], settled.err) == ("0", "")


@pytest.mark.usefixtures("no_workers")
def test_a_row_that_rejects_an_input_gets_no_time_for_it(write, tmp_path):
    two, one = write("two", "a: b c: d"), write("one", "a: b")
    command = ("compare", LR2, *DIRECT, "-k", "1", "-k", "2", "--input", two, "--input", one)
    weak, strong = rows_of(*command, status=1)
    assert (weak["seconds"], strong["seconds"]) == ([None, 4], [9, 4])
    assert weak["rejections"][0].startswith(f"{two}:1:7: ") and "rejections" not in strong
    done = lrmix(*command, "--format", "csv")
    weak, strong = csv.DictReader(io.StringIO(done.out))
    assert [row[f"microseconds {two}"] for row in (weak, strong)] == ["", "9000000.0"]
    assert strong[f"spread_percent {one}"] == "25.0" and "unexpected ':'" in weak["error"]
    assert "--method lalr -k 1)" in done.err


@pytest.mark.usefixtures("no_workers")
def test_the_plots_mark_conflicts(write, tmp_path):
    pytest.importorskip("matplotlib")
    choices = (*DIRECT, "-k", "1", "-k", "2", "--input", write("one", "a: b"))
    done = lrmix("compare", LR2, *choices, "--format", "markdown", "--plots", tmp_path)
    assert re.findall(r"/([\w-]+)\.svg\)", done.out) == ["sizes", "generation", "times-1"]
    words = set(ElementTree.parse(tmp_path / "times-1.svg").getroot().itertext())
    assert {"direct", "lr2.y, lalr, k = 2", "with conflicts"} <= words


def test_an_input_that_nothing_accepts_ends_the_run(write):
    output, bad = write("out", "kept"), write("bad", "1 + \n2\n")  # an `error` rule would recover
    done = lrmix("compare", EXAMPLES / "calculator.y", *DIRECT, "--input", bad, "-o", output)
    assert (done.status, output.read_text()) == (1, "kept")
    assert done.err.startswith(f"{bad}:1:5: ") and "no parser accepts" in done.err


@pytest.mark.usefixtures("no_workers")
def test_ambiguous_input(write):
    choices = (*DIRECT, "--style", "nondeterministic", "--input", write("sum", "n+n+n"))
    assert "see --first" in rows_of("compare", SUMS, *choices, status=1)[1]["rejections"][0]
    assert [row["seconds"] for row in rows_of("compare", SUMS, *choices, "--first")] == [[5], [5]]


@pytest.mark.usefixtures("no_workers")
def test_actions_get_their_parameters_and_print_nothing(write):
    grammar = "%language \"python\"\n%parse-param {n}\n%%\ns: 'a' { print(1 / n) };"
    command = ("compare", write("p.y", grammar), *DIRECT, "--input", write("a", "a"))
    assert rows_of(*command, "--param", "n=1")[0]["seconds"] == [1]
    assert "raised ZeroDivisionError" in lrmix(*command, "--param", "n=0").err
    assert "see --param" in lrmix(*command).err


def test_what_cannot_be_built_is_a_row_that_says_why(write):
    own = write("leaky.py", "def parse(automaton, start, run): return automaton")
    choices = (*DIRECT, "--style", own, "--method", "lr", "--max-states", "10")
    done = lrmix("compare", G1, *choices, "--format", "csv")
    fine, large, leaky, _ = csv.DictReader(io.StringIO(done.out))
    assert (done.status, fine["error"], large["nodes"]) == (0, "", "")
    assert "states" in large["error"] and "would not stand alone" in leaky["error"]


@pytest.mark.parametrize(
    "wrong", [("--style", "none"), ("--without", "none"), ("--tokens",), ("--input", G1, "-o", G1)]
)
def test_wrong_usage_is_no_row(wrong):
    done = lrmix("compare", G1, *wrong)
    assert (done.status, done.out) == (2, "")


def test_by_state_shares_out_every_node():
    choices = (*DIRECT, "--style", "cps", "--style", "fast", "--passes", "none", "--by-state")
    for row in rows_of("sizes", G1, *choices):
        assert sum(part["nodes"] for part in row["by_state"]) == row["nodes"]
        assert {n for part in row["by_state"] for n in part["states"]} == {*range(row["states"])}
    assert "smaller parts" in lrmix("sizes", EXAMPLES / "g2.y", *DIRECT, "--by-state").out


def test_a_heading_holds_to_the_end_of_its_block():
    source = """\
TABLE = 1
def f(x):
    if x:
        g()
        return 1
    else:
        pass
    return x
def g():
    # State 3: this comment is no remark
    pass
"""
    remarks = {
        1: headings_of("State 1\ns: a . b"),
        3: one_line("State 2\ns: a b .\n\nState 3\ns: b ."),
        4: one_line("reduce s: a . b"),
        6: one_line("s: . a"),
        10: one_line("State 1\ns: a . b"),
    }
    assert parts_of(source, remarks, 4) == [
        Share("State 1", (1,), 6, 2),
        Share("State 2 or State 3", (2, 3), 5, 1),
        Share("data", (), 3, 1),
        Share("def g", (), 1, 1),
        Share("s: . a", (), 1, 1),
    ]
