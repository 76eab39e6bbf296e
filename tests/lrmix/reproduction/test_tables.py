"""`lrmix tables`. Nothing here depends on how long anything takes."""

import json
import re
import sys
from functools import partial

import pytest

from checks.table_cells import PAGE, mended, untimed_tables
from general_parsers.runtime.run import Rejected
from lrmix.reports.model import ReportTable
from lrmix.reproduction import experiments, paper, timing
from lrmix.reproduction.bison import Unavailable, compile_bison, load_bison
from lrmix.reproduction.counting import work_of
from lrmix.reproduction.native import Compiled, NativeBuilds
from lrmix.reproduction.runners import load_general, load_system, load_table_driven
from lrmix.reproduction.systems import (
    KEPT_LIST,
    NO_TRICK,
    SYSTEMS,
    System,
    residual_of,
    with_closures,
)
from lrmix.reproduction.verdicts import CLAIMS, verdict, verdicts
from lrmix.sentences import Sentences
from tests.support.command_line import lrmix
from tests.support.earley import recognize
from tests.support.markers import needs_bison
from tests.support.parsers import EXAMPLES, build_of


@pytest.fixture(scope="module")
def tables():
    """A whole run, on the smallest grammar, with the briefest of timings and nothing compiled."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(timing, "QUICK", timing.Effort(processes=1, values=2, seconds=0.0002))
        patch.setenv("PATH", "")
        for facts in (paper.GRAMMARS, paper.PARSER_SIZES, paper.TIMES):
            for key in [key for key in facts if "G1" not in key]:
                patch.delitem(facts, key)
        for module in ("tables", "experiments"):
            patch.setattr(f"lrmix.reproduction.{module}.ABLATION_INPUT", ("G1", 28))
        done = lrmix("tables", "--quick", "--json")
    assert (done.status, done.err) == (0, "")
    return json.loads(done.out)


def ours(table):
    return [row for row in table["rows"] if row["source"] == "ours"]


def test_table_1_agrees_with_the_paper_on_the_grammars_and_with_sizes(tables):
    rows = ours(tables["table1"])
    assert [row["Size(G)"] for row in rows] == [24]
    options = ("--style", "direct", "--style", "cps", "--method", "lr", "--actions", "none")
    for passes, row in (("all", tables["table1"]["rows"][2]), ("paper", rows[0])):
        done = lrmix("sizes", EXAMPLES / "g1.y", *options, "--passes", passes, "--json")
        direct, cps = json.loads(done.out)
        assert (row["LR"], row["CPS-LR"]) == (direct["nodes"], cps["nodes"])
    assert ours(tables["table1_relative"])[0]["CPS-LR"] == cps["nodes"] / direct["nodes"]
    assert re.search("reconstruction.*stand-in", " ".join(tables["table1"]["notes"]))


def test_table_2(tables):
    theirs, mine, *_ = tables["table2"]["rows"]
    assert theirs["LR"] == 3494
    assert len({mine[name] for name in paper.GENERATOR_SIZES}) == 3


def test_every_cell_of_the_page_that_is_not_a_time():
    """`python -m checks.table_cells --mend` brings the page up to date."""
    page = PAGE.read_text(encoding="utf-8")
    if "| Python | CPython {}.{}.".format(*sys.version_info) not in page:
        pytest.skip("the page counts the instructions of another Python")
    assert mended(page, untimed_tables()) == page


def test_mending_the_page_leaves_the_times_alone():
    page = "## T\n\n| parser | size | time |\n| --- | ---: | ---: |\n| LR | 1 | 2.00 |\n"
    fresh = ReportTable("", "T", ("parser", "size", "time"), [{"parser": "LR", "size": 7}])
    assert mended(page, [fresh]) == page.replace("| 1 |", "| 7 |")
    with pytest.raises(LookupError, match="CPS"):
        mended(page.replace("LR", "CPS"), [fresh])


def test_table_3_has_every_time_or_says_why_not(tables):
    rows = ours(tables["table3"])
    assert [row["tokens"] for row in rows] == [2, 8, 28]
    assert {name for row in rows for name, cell in row.items() if not cell} == {"Bison"}
    assert "Bison and a C compiler are missing" in tables["table3"]["notes"][-1]
    for row in tables["verdicts"]["rows"]:
        assert (row["verdict"] == "not measured") == ("Bison" in row["claim"])


def test_each_claim_is_judged_under_both_settings(tables):
    found = {(row["claim"], row["passes"]): row for row in tables["verdicts"]["rows"]}
    assert found.keys() == {(claim, passes) for claim, _ in found for passes in ("paper", "all")}
    sizes = dict(zip(("paper", "all"), tables["table1"]["rows"][1:], strict=True))
    times = dict(zip(("paper", "all"), tables["table3"]["rows"][1:3], strict=True))
    generation = dict(zip(("paper", "all"), tables["generation"]["rows"], strict=True))
    for passes in ("paper", "all"):
        size, time, made = sizes[passes], times[passes], generation[passes]
        assert found["SLR is smaller than LR", passes]["lowest"] == size["SLR"] / size["LR"]
        row = found["CPS is faster than direct style", passes]
        assert row["lowest"] - 1e-9 < time["CPS-LR"] / time["LR"] < row["highest"] + 1e-9
        assert (
            found["SLR takes less time to generate", passes]["lowest"] == made["SLR"] / made["LR"]
        )
        assert made["Fig. 2"] and made["Fig. 4"]


def test_the_ablations(tables):
    rows = {(row["parser"], row["variant"]): row for row in tables["ablations"]["rows"]}
    endless = [key for key, row in rows.items() if row["remark"] == "does not terminate"]
    assert endless == [("CPS-LR", "without collapse")]
    assert all(row["size"] and row["time"] for key, row in rows.items() if key not in endless)
    assert rows["LR", NO_TRICK]["remark"] == "needs the automaton"
    assert rows["LR", "without any pass"]["size ratio"] > 1
    unchanged = rows["CPS-LR", "unchanged"]
    listed, closures = rows["CPS-LR", KEPT_LIST], rows["CPS-LR", "without defunctionalize"]
    assert listed["against"] == closures["variant"]
    assert listed["time ratio"] == pytest.approx(listed["time"] / closures["time"])
    assert listed["instructions"] > closures["instructions"]
    assert closures["calls"] > 1 > unchanged["calls"]
    assert "without defunctionalize" in tables["ablations"]["notes"][1]  # LR has no closures


def test_the_list_of_continuations_is_really_there():
    slicing = re.compile(r"\[:\d\]").search
    for passes in ("paper", "all"):
        listed, plain = (with_closures(passes, change) for change in (KEPT_LIST, ""))
        assert slicing(residual_of(listed, "G1").code) and not slicing(
            residual_of(plain, "G1").code
        )


def test_a_verdict_follows_the_figures():
    smaller, factor = CLAIMS[0], next(claim for claim in CLAIMS if claim.least)
    found = [verdict(smaller, ratios) for ratios in ([0.5, 0.9], [0.5, 1.1], [1.0, 2.0], [])]
    assert found == ["holds", "holds in part", "fails", "not measured"]
    assert (verdict(factor, [1.9, 3.0]), verdict(factor, [1.1, 0.3])) == ("holds", "fails")


def test_the_paper_s_own_figures_bear_out_its_claims():
    figures = experiments.Figures(None)
    for name, system in SYSTEMS.items():
        figures.sizes |= {
            (system.with_passes("paper"), g): sizes.get(name)
            for g, sizes in paper.PARSER_SIZES.items()
        }
    for given, times in paper.TIMES.items():
        for name, seconds in times.items():
            figures.timings[experiments.entrant(name, "paper"), given] = timing.Timing(seconds, 0)
    rows = [row for row in verdicts(figures).rows if row["ours"] and row["passes"] == "paper"]
    assert [row["verdict"] for row in rows] == ["holds"] * 6
    assert [row["ours"] for row in rows] == [row["paper"] for row in rows]


@pytest.mark.parametrize("name", paper.GRAMMARS)
def test_the_grammars_are_the_examples_and_the_sentences_are_theirs(name):
    def rules(grammar):
        return [[grammar.symbols[s].name for s in (r.lhs, *r.rhs)] for r in grammar.rules]

    grammar = paper.grammar_named(name)
    assert rules(grammar) == rules(build_of(EXAMPLES / f"{name.lower()}.y").grammar)
    assert paper.cons_cells(grammar) == paper.GRAMMAR_SIZES[name]
    lengths = [length for other, length in paper.TIMES if other == name and length < 200]
    assert all(recognize(grammar, paper.sentence(name, n)).accepted for n in lengths)


def agrees_with_earley(load):
    def accepts(tokens):
        try:
            load(tokens)(2)
        except (Rejected, RuntimeError, ValueError):
            return False
        return True

    grammar = paper.grammar_named("G2")
    sentences = Sentences(grammar).mixed(8, largest=12)
    expected = [recognize(grammar, tokens).accepted for tokens in sentences]
    return len(set(expected)) == 2 and [*map(accepts, sentences)] == expected


@pytest.mark.parametrize(
    "load",
    [
        partial(load_table_driven, "G2"),
        partial(load_general, SYSTEMS["LR"], "G2"),
        partial(load_system, System("direct", "slr", change=NO_TRICK), "G2"),
        partial(load_system, System("cps", "slr", change=NO_TRICK), "G2"),
        partial(load_system, System("cps", "slr", change=KEPT_LIST), "G2"),
    ],
)
def test_what_is_timed_really_parses(load):
    assert agrees_with_earley(load)


def test_timing_without_pyperf(monkeypatch):
    monkeypatch.setattr(timing, "has_pyperf", lambda: False)
    monkeypatch.delattr(timing, "_runner")
    (values,) = timing.take_turns([lambda loops: sum(range(100 * loops))], 3, 0.0002, id)
    assert len(values) == 3 and min(values) > 0 and timing.processor() is None
    assert "without pyperf" in timing.method(timing.QUICK)


def test_parsers_of_one_style_are_timed_apart():
    tokens = paper.sentence("G2", 35)
    loads = [load(System("direct", "slr"), "G2", tokens) for load in (load_system, load_general)]
    residual, general = (work_of(repeat, len(tokens)) for repeat in loads)
    assert 3 * residual.instructions < general.instructions


@needs_bison
def test_bison_s_parser_really_parses(tmp_path, monkeypatch):
    assert "Bison" in compile_bison(paper.grammar_named("G2"), tmp_path / "g2.so")
    assert agrees_with_earley(partial(load_bison, tmp_path / "g2.so"))
    monkeypatch.setenv("CC", "false")
    with pytest.raises(Unavailable, match="false failed"):
        compile_bison(paper.grammar_named("G2"), tmp_path / "other.so")


def test_a_native_column_says_what_is_missing(tmp_path, monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    builds = NativeBuilds(["fast"], tmp_path, patience=60)
    assert "a native parser needs" in builds.results()[Compiled("fast", "all"), "G1"]
    builds.close()
