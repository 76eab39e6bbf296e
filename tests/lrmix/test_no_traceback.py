"""No grammar gives a traceback: it gets a parser, or a message that names it."""

import compileall
import shutil
import subprocess
import sys

import pytest
from lark import load_grammar

from bench.growth import SHAPES
from checks.damaged_grammars import fault_of, faults, samples
from tests.support.command_line import lrmix
from tests.support.native import grammar_file
from tests.support.parsers import ROOT, build

PYTHON = '%language "python"\n'


def test_damaged_grammars():
    assert [*faults(samples(), 15, seed=0)] == []


@pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)
def test_the_shapes_of_the_benchmark(shape):
    text, sentence = shape.grammar(14), shape.sentence(14)
    assert build(text).parse(sentence) == build(text, general=True, style="direct").parse(sentence)


def test_a_rule_of_over_three_hundred_symbols():
    assert len(build("%%\ns: " + "'a' 'b' " * 155 + ";").parse("ab" * 155).children) == 310


def test_a_huge_integer_in_an_action():
    assert build(PYTHON + "%%\ns: 'a' { $$ = 0x1" + "0" * 5000 + " };").parse("a") == 16**5000


def nested(depth, opener):
    return "".join(f"{' ' * n}{opener}\n{' ' * n} if 0: return A\n" for n in range(depth))


def most_loops():
    """As many as this Python can nest, so that only the code around the action is too much."""
    for depth in range(1, 90):
        try:
            compile(nested(depth, "while 1:").replace("return ", ""), "", "exec")
        except SyntaxError:
            return nested(depth - 1, "while 1:")


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        (".lark", 'start: A\nA: ("a" { b } | "c")\n', ":2:9: unexpected '{'"),
        (".y", PYTHON + "%token A /a/ {\n" + nested(97, "if 1:") + "}\n%%\ns: A;", "too deeply"),
        (".y", PYTHON + "%token A /a/ {\n" + most_loops() + "}\n%%\ns: A;", "too deeply"),
        (".y", PYTHON + "%%\ns: { $$ = 1" + " + 1" * 2500 + " };", "too deeply"),
    ],
    ids=["a typo", "levels", "loops", "operands"],
)
def test_refusals(suffix, text, message):
    done = lrmix("specialize", path := grammar_file(text, suffix))
    assert done.status == 1 and done.err.startswith(str(path)) and message in done.err


def test_the_check_notices_a_traceback(monkeypatch):
    monkeypatch.setattr("lrmix.building.pipeline.build_automaton", None)
    assert "TypeError" in fault_of(grammar_file("%%\ns: 'a';"), ["specialize"])


@pytest.mark.parametrize("part", ["load_grammar", "_get_parser"])
def test_a_lark_that_lacks_a_private_part(monkeypatch, part):
    monkeypatch.delattr(load_grammar, part)
    done = lrmix("check", grammar_file("start: INT ~ 2\n%import common.INT", ".lark"))
    assert done.status == 1 and f"lacks `{part}`" in done.err


def test_a_program_without_source_files_is_told_what_to_do(tmp_path):
    for name in ("lrmix", "specializer", "general_parsers"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__*[es]__"))
    compileall.compile_dir(tmp_path, legacy=True, quiet=2)
    for source in list(tmp_path.rglob("*.py")):
        source.unlink()
    command = [sys.executable, "-m", "lrmix", "specialize", grammar_file("%%\ns: 'a';")]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stderr.startswith("lrmix makes parsers from its own source files")
