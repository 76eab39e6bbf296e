"""`lrmix steps`. Nothing here depends on how long anything takes."""

import json

import pytest

from general_parsers.runtime.run import Rejected
from lrmix.derivation import subject, walk
from lrmix.derivation.script import STEPS
from lrmix.loader.instances import parser_of
from lrmix.options import Options
from lrmix.readers.formats import read_grammar
from lrmix.reproduction.runners import repeater
from lrmix.reproduction.timing import Effort
from lrmix.sentences import Sentences
from lrmix.sizes import size_of
from tests.support.command_line import lrmix
from tests.support.earley import recognize
from tests.support.parsers import EXAMPLES

LISTS = "%%\nlist: %empty | list item ;\nitem: 'a' 'b' | '(' list ')' ;\n"


@pytest.fixture(autouse=True)
def brief_timings(monkeypatch):
    monkeypatch.setattr(walk, "EFFORT", Effort(processes=1, values=2, seconds=0.0002))


def saved(folder, name, text):
    (path := folder / name).write_text(text, encoding="utf-8")
    return path


def steps_of(*arguments):
    done = lrmix("steps", *arguments, "--json")
    assert done.status == 0, done.err
    found = json.loads(done.out)
    return found, {step["name"]: step for step in found["steps"]}


def test_the_whole_derivation(tmp_path):
    grammar, text = saved(tmp_path, "lists.y", LISTS), saved(tmp_path, "input", "ab(ab())")
    found, steps = steps_of(grammar, "--input", text)
    assert (found["method"], found["tokens"], found["notes"]) == ("lr", 8, [])
    assert [name for name, step in steps.items() if step["needs_theory"]] == ["naive"]
    assert "items" in [variable["name"] for variable in steps["naive"]["dynamic"]]
    flip = {"function": "parser", "name": "items", "before": "dynamic", "after": "static"}
    assert flip in steps["trick"]["flips"]
    endless = steps.pop("static-list")
    assert not endless["terminates"] and "`continuations` keeps growing" in endless["why"]
    assert all(step["seconds"] and step["piece"]["lines"] for step in steps.values())
    assert all(step["nodes"] == size_of(step["residual"]).nodes for step in steps.values())
    assert {step["state_functions"] for step in [*steps.values()][1:]} == {found["states"]}
    sizes = [step["nodes"] for step in steps.values()][1:7]
    assert sizes == sorted(set(sizes), reverse=True)  # up to the constructor lets, each step gains
    assert "ResultReduce(" in steps["constructor-lets"]["residual"]
    assert "ResultReduce(" not in steps["tuples"]["residual"]

    shown = lrmix("steps", grammar).out
    for step in steps.values():
        lines = [*step["change"]["lines"], *step["piece"]["lines"], f"{step['nodes']:,} nodes"]
        assert all(" ".join(line.split()) in " ".join(shown.split()) for line in lines)


@pytest.mark.parametrize("k", [1, 2])
def test_every_step_s_parser_recognizes_the_grammar(tmp_path, k):
    path, options = saved(tmp_path, "lists.y", LISTS), Options(k=k)
    taken = subject.StepGrammar(str(path), read_grammar(path, options), options)
    entry, grammar = parser_of(taken.build.general_module()), taken.build.grammar
    sentences = Sentences(grammar).mixed(16, largest=12)

    def accepts(function, tokens):
        try:
            repeater(entry, function, tokens)(1)
        except Rejected:
            return False
        return True

    expected = [recognize(grammar, tokens).accepted for tokens in sentences]
    assert {*expected} == {True, False}
    for step in (step for step in STEPS if not step.copies_states):
        function = walk.take_step(step, taken, runnable=True).function
        assert [accepts(function, tokens) for tokens in sentences] == expected, step.name


def test_without_recursion_the_static_list_ends_or_is_not_tried(tmp_path):
    def doubling(levels):
        rules = "".join(f"s{n}: 'a' s{n + 1} | 'b' s{n + 1} ;\n" for n in range(levels))
        return saved(tmp_path, "finite.y", f"%%\n{rules}s{levels}: 'c' ;\n")

    found, steps = steps_of(doubling(3), "--step", "static-list")
    assert [*steps] == ["static-list"] and steps["static-list"]["state_functions"] > found["states"]
    shown = lrmix("steps", doubling(14), "--step", "11").out
    assert "not tried" in shown and "does not end" not in shown
    grammar = saved(tmp_path, "both.y", doubling(14).read_text() + "s0: '(' s0 ')' ;\n")
    assert not steps_of(grammar, "--step", "11")[1]["static-list"]["terminates"]


def test_a_larger_lark_grammar_with_conflicts_gets_lalr(tmp_path, monkeypatch):
    monkeypatch.setattr(subject, "MOST_CANONICAL", 5)
    rules = 'start: start "+" start | A "=" B\nA: /[a-z]/\nB: /[a-z0-9]/\n'
    grammar, text = saved(tmp_path, "sums.lark", rules), saved(tmp_path, "input", "a=a+b=1")
    found, steps = steps_of(grammar, "--input", text, "--step", "tuples")
    assert (found["method"], found["conflicts"], found["tokens"]) == ("lalr", 1, 7)
    assert "so this is LALR" in found["notes"][0] and "may reject" in found["notes"][-1]
    assert steps["tuples"]["seconds"] and steps["tuples"]["compared_with"]["number"] == 7


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (["--step", "nope"], 2, "there is no step 'nope'"),
        (["--tokens"], 2, "--tokens needs an --input"),
        (["--method", "ielr"], 2, "choose from lr, slr, lalr"),
        (["--max-states", "5"], 1, "g2.y:7:1: the automaton is too large for --max-states 5"),
        (["--input", EXAMPLES / "g1.y"], 1, "g1.y:1:1: unexpected"),
        (["--input", EXAMPLES / "g1.y", "--tokens"], 1, "g1.y:1:1: "),
    ],
)
def test_what_cannot_be_done_is_told(options, status, message):
    done = lrmix("steps", EXAMPLES / "g2.y", *options)
    assert (done.status, done.out) == (status, "") and message in done.err
