"""`lrmix explore`: the file and its data. tests/browser/ drives the page."""

import json
import re
from functools import cache

import pytest

from lrmix.building.pipeline import Build
from lrmix.explorer import page
from lrmix.options import Options
from tests.support.command_line import lrmix
from tests.support.pages import (
    DANGLING,
    HOSTILE,
    HOSTILE_TEXT,
    INCLUDING,
    MARKUP,
    Contents,
    explore,
)
from tests.support.parsers import EXAMPLES, ROOT

G1 = EXAMPLES / "g1.y"


@pytest.fixture(scope="module", autouse=True)
def _analyse_each_style_once():
    cogen = cache(lambda parse, name, real=page.cogen: real(parse, {name: None}, origins=True))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(page, "cogen", lambda parse, static, origins: cogen(parse, *static))
        yield


@pytest.fixture(scope="module")
def g1(tmp_path_factory):
    done, path = explore(tmp_path_factory.mktemp("g1"), G1, text="(())")
    assert done == (0, "", "")
    return path, Contents(path).parts


def test_the_page_stands_alone_and_is_the_same_each_time(g1):
    path, _ = g1
    links = {a[name] for _, a in Contents(path).tags for name in ("src", "href") if name in a}
    assert links == {"data:,"}
    assert str(ROOT / "general_parsers") not in path.read_text(encoding="utf-8")
    assert explore(path.parent, G1, "--check", text="(())")[0].status == 0


def test_an_included_text_has_places_of_its_own(tmp_path):
    done, path = explore(tmp_path, INCLUDING, "--quick", text="a; @")
    parse = Contents(path).parts["parse"]
    assert parse["included"] == [{"name": "other", "text": "inner; ;"}]
    assert [0, 5, 1] in [step["token"] for step in parse["steps"]]
    assert done.err.startswith("other:1:8: unexpected ';'")


def test_first_follow_and_items(g1):
    main, states = g1[1]["main"], g1[1]["states"]
    names = [symbol["name"] for symbol in main["symbols"]]
    sets = g1[1]["sets"]
    first, follow = (sets["sets"][each] for each in sets["symbols"][names.index("S")])
    assert [names[each] for each in first + follow] == ["l", "$end", "l", "r"]
    state = states["states"][1]
    assert [item[:2] for item in state["kernel"]] == [[3, 1], [4, 1]]
    closure = {names[lhs]: states["sets"][at] for lhs, at in states["lists"][state["closure"]]}
    assert closure == {name: [names.index("l"), names.index("r")] for name in "ST"}


def test_the_code_and_its_sizes_are_those_of_other_commands(g1):
    parts = g1[1]
    assert len(parts["main"]["programs"]) == 5
    for each in parts["main"]["programs"][::2]:
        data, style, passes = parts[each["part"]], each["style"], each["passes"]
        source = Build(G1, Options(style, passes=passes)).residual_parser.source
        assert data["lines"] == source.splitlines()
        options = "--style", style, "--passes", passes, "--method", "ielr", "--by-state", "--json"
        (row,) = json.loads(lrmix("sizes", G1, *options).out)
        assert data["shares"] == [[x["states"], x["nodes"]] for x in row["by_state"] if x["states"]]


def test_a_state_has_the_code_under_its_heading(g1):
    for name in ("residual", "direct-paper", "direct-all", "cps-paper", "cps-all"):
        data = g1[1][name]
        owners = [data["lists"][each] for each in data["states"]]
        assert {state for states in owners for state in states} >= {0, 1, 2, 3, 4, 5, 7, 8}
        for line, states in zip(data["lines"], owners, strict=True):
            if found := re.match(r"def (?:parser|state)_(\d+)\(", line):
                assert int(found[1]) in states, (name, line)
            if "node('T', [l, r" in line:
                assert states == [4], name


def test_states_that_share_one_function_all_lead_to_it(tmp_path):
    grammar = "%% s: d d '+' d | '(' d d ')' ; d: '0' | '1' | '2' ;"
    parts = Contents(explore(tmp_path, grammar, "--quick")[1]).parts
    data, symbols = parts["residual"], parts["main"]["symbols"]
    names = [s["symbol"] and symbols[s["symbol"]]["name"] for s in parts["states"]["states"]]
    (at, *_) = (n for n, line in enumerate(data["lines"]) if "node('d'" in line)
    assert {names[state] for state in data["lists"][data["states"][at]]} == {"'0'", "'1'", "'2'"}


def test_a_residual_line_leads_to_its_source_and_static_values(g1):
    data, general = g1[1]["direct-paper"], g1[1]["general-direct"]
    at = data["lines"].index("    if kind == 3:  # l")
    (frame, state), *_ = data["lists"][data["origins"][at]]
    place, variables, _ = data["frames"][frame]
    file, line, *_ = data["places"][place]
    pieces = general["files"][file][line - 1]["pieces"]
    assert (file, state) == ("general_parsers/direct.py", 1)
    assert "lookup(kind" in "".join(text for text, _ in pieces)
    assert ["state", "state 1", 1] in [data["values"][each] for each in data["lists"][variables]]
    marks = {text: general["marks"][mark] for text, mark in pieces if mark is not None}
    assert (marks["action"][1], marks["kind"][1]) == ("static", "dynamic")
    assert "`kind`" in marks["kind"][2][0]


def test_every_dynamic_expression_says_why(g1):
    marks = [m for name, part in g1[1].items() if name.startswith("general") for m in part["marks"]]
    assert len(marks) > 100
    assert [text for text, time, reasons, _ in marks if time == "dynamic" and not reasons] == []


def test_conflicts_and_a_syntax_error(tmp_path):
    done, path = explore(tmp_path, DANGLING, "--quick", "--bare", text="if a then x = (a + )")
    assert done.status == 0
    assert "input.txt:1:20: unexpected ')'" in done.err
    parts, checked = Contents(path).parts, lrmix("check", tmp_path / "g.y").out
    main, parse = parts["main"], parts["parse"]
    for conflict in main["conflicts"]:
        assert conflict["advice"] in checked
        assert conflict["options"][0]["example"] in checked
    assert [conflict["states"] for conflict in main["conflicts"]] == [[14], [15]]
    ((at, error),) = parse["errors"].items()
    assert (int(at), parse["steps"][-1]["token"]) == (len(parse["steps"]) - 1, [19, 20])
    assert {main["symbols"][each]["name"] for each in error["expected"]} == {"NAME", "'('"}


def test_no_text_becomes_markup(tmp_path, g1):
    done, path = explore(tmp_path, HOSTILE, "--quick", text=HOSTILE_TEXT, name="<b>$data.y")
    contents = Contents(path)
    assert done.status == 0
    found, usual = (
        [tag for tag, a in c.tags if "type" not in a] for c in (contents, Contents(g1[0]))
    )
    assert found == usual
    assert contents.parts["parse"]["text"] == HOSTILE_TEXT
    assert any(MARKUP in line for line in contents.parts["residual"]["lines"])


def test_only_an_input_makes_the_grammar_s_code_run(tmp_path):
    grammar = '%language "python"\n%{\nprint("prologue")\n%}\n%%\ns: "a" { 1 / 0 } ;'
    assert explore(tmp_path, grammar, "--quick")[0] == (0, "", "")
    done, path = explore(tmp_path, grammar, "--quick", text="a")
    assert (done.out, "prologue" in done.err) == ("", True)
    assert "ZeroDivisionError" in str(Contents(path).parts["parse"]["errors"])


def test_a_grammar_that_gives_no_parser_still_gets_its_conflicts(tmp_path):
    grammar = 'start: a "x" "y" | b "x" "z"\na: "n"\nb: "n"\n'
    done, path = explore(tmp_path, grammar, name="g.lark", text="nxy")
    parts = Contents(path).parts
    assert (done.status, len(parts["main"]["conflicts"]), "states" in parts) == (0, 1, True)
    assert parts["main"]["leftOut"]["residual"] in done.err


def test_what_is_too_large_is_left_out_by_name(tmp_path, monkeypatch):
    monkeypatch.setitem(page.MOST_STATES, "comparison", 5)
    monkeypatch.setattr(page, "MOST_STEPS", 10)
    done, path = explore(tmp_path, G1, text="()" * 50)
    parts = Contents(path).parts
    assert "more than 5 states; --whole" in parts["main"]["leftOut"]["cps-all"]
    assert (len(parts["parse"]["steps"]), parts["parse"]["text"]) == (10, "()()()")
    assert done.err.count("--whole") == 2
    assert explore(tmp_path, G1, "--whole", text="()" * 50)[0] == (0, "", "")
    monkeypatch.setattr(page, "MOST_BYTES", 3000)
    parts = Contents(explore(tmp_path, G1, "--quick")[1]).parts
    assert [*parts] == ["main", "sets", "states"]
    assert "5 MB" in parts["main"]["leftOut"]["residual"]


@pytest.mark.parametrize(
    ("options", "said"),
    [(["--native"], "--native"), (["--tokens"], "--input"), (["--input", "missing"], "missing")],
)
def test_a_mistake_leaves_the_old_page_whole(tmp_path, options, said):
    (tmp_path / "page.html").write_text("old")
    done, path = explore(tmp_path, G1, *options)
    assert (bool(done.status), said in done.err, path.read_text()) == (True, True, "old")
