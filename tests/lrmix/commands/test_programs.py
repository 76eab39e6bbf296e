"""`lrmix mix`, `bta` and `cogen`."""

import subprocess
import sys
from pathlib import Path

import pytest

from lrmix.cli import main

PROGRAMS = Path(__file__).parents[3] / "examples" / "programs"
POWER = str(PROGRAMS / "power.py")


def test_mix(capsys):
    assert main(["mix", POWER, "power", "--static", "n=5"]) == 0
    namespace = {}
    exec(capsys.readouterr().out, namespace)
    assert namespace["power"](2) == 32


@pytest.mark.parametrize(("table", "is_named"), [("[1]", True), ("constant([1])", False)])
def test_mix_names_the_tables_that_it_has_folded(table, is_named, tmp_path, capsys):
    file = tmp_path / "priced.py"
    file.write_text(f"from specializer import constant\nT = {table}\ndef f(x): return x + T[0]")
    assert main(["mix", str(file), "f"]) == 0
    output = capsys.readouterr()
    assert "x + 1" in output.out
    assert ("note: the output will not see a later change in `T`" in output.err) is is_named


def test_mix_imports_primitives_from_the_program(tmp_path):
    (tmp_path / "greeting.py").write_text(
        "from specializer import effectful\n"
        "print('loading')\n"
        "@effectful\n"
        "def say(text): print(text)\n"
        "def greet(word, name): say(word + name)\n"
    )
    command = [
        sys.executable,
        "-m",
        "lrmix",
        "mix",
        "greeting.py",
        "greet",
        "--static",
        "word='hi '",
    ]
    source = subprocess.check_output(command, cwd=tmp_path, text=True, stderr=subprocess.DEVNULL)
    script = [sys.executable, "-c", source + "greet('you')"]
    assert subprocess.check_output(script, cwd=tmp_path, text=True) == "loading\nhi you\n"


def test_bta_marks_and_explains(capsys):
    assert main(["bta", POWER, "power", "--static", "n"]) == 0
    lines = capsys.readouterr().out.splitlines()
    product = next(index for index, line in enumerate(lines) if "return root * root" in line)
    assert lines[product + 1].index("^" * 11) == lines[product].index("root * root")
    words = [" ".join(line.split()) for line in lines]
    assert "n static" in words
    why = words[words.index("root dynamic") + 1 :]
    assert why[0].startswith("because `root` is given the result of power")
    assert "because `x` is a dynamic parameter of the goal (line 7)" in why


def test_cogen_writes_a_program_that_gives_what_mix_gives(tmp_path, capsys):
    generator = tmp_path / "generator.py"
    assert main(["cogen", POWER, "power", "--static", "n", "-o", str(generator)]) == 0
    assert main(["mix", POWER, "power", "--static", "n=6"]) == 0
    made = subprocess.check_output([sys.executable, generator, "--static", "n=6"], text=True)
    assert made == capsys.readouterr().out


def test_mix_and_an_extension_take_a_global_as_a_value(tmp_path):
    (tmp_path / "sizes.py").write_text(
        "from functools import singledispatch\n"
        "SHAPE = range(3)\n"
        "@singledispatch\ndef size(shape, x): return 0\n"
        "@size.register\ndef _(shape: range, x): return len(shape) * x\n"
        "def main(shape, x): return size(shape, x)\n"
    )

    def run(*words):
        return subprocess.check_output([sys.executable, *words], cwd=tmp_path, text=True)

    run("-m", "lrmix", "cogen", "sizes.py", "main", "--static", "shape", "-o", "generator.py")
    mixed = run("-m", "lrmix", "mix", "sizes.py", "main", "--static", "shape=SHAPE")
    assert mixed == run("generator.py", "--static", "shape=SHAPE")
    assert mixed == "def main(x):\n    return 3 * x\n"


@pytest.mark.parametrize(
    ("text", "options", "status", "message"),
    [
        ("def f(:", [], 1, "bad.py:1:7: "),
        ("x = 1\n1 / 0", [], 1, "bad.py:2:1: loading the program raised ZeroDivisionError"),
        ("def g(): pass", [], 1, "there is no function `f`"),
        ("def f(x):\n    yield x", [], 1, "bad.py:2:5: `yield`"),
        ("def f(x): pass", ["--static", "y=1"], 1, "bad.py:1:1: f has no parameter `y`"),
        ("def f(x): pass", ["--static", "x"], 2, "needs a value"),
        ("def f(x): pass", ["--static", "x=two words"], 2, "is no Python literal"),
        ("def f(x): pass", ["--without", "all"], 2, "there is no pass 'all'"),
    ],
)
def test_faults_leave_the_output_whole(tmp_path, capsys, text, options, status, message):
    program, output = tmp_path / "bad.py", tmp_path / "out.py"
    program.write_text(text)
    output.write_text("kept")
    assert main(["mix", str(program), "f", "-o", str(output), *options]) == status
    assert message in capsys.readouterr().err
    assert output.read_text() == "kept"


def test_bta_shows_one_function_or_only_what_is_dynamic(tmp_path, capsys):
    (program := tmp_path / "scaled.py").write_text(
        "def main(n, x):\n    doubled = n * 2\n    return outer(doubled, x)\n"
        "def outer(n, x):\n    def inner(y):\n        return y * n\n    return inner(x + 1)\n"
    )

    def bta(*options):
        status = main(["bta", str(program), "main", "--static", "n", *options])
        return status, " ".join("".join(capsys.readouterr()).split())

    _, shown = bta("--only", "outer")
    assert "in outer:" in shown and "in inner:" in shown and "doubled" not in shown
    _, shown = bta("--only", "inner")
    assert "return y * n" in shown and "return inner" not in shown
    _, shown = bta("--dynamic")
    assert "y dynamic because" in shown and "static" not in shown and "|" not in shown
    assert shown.count("is a dynamic parameter of the goal") == 1
    status, shown = bta("--only", "nothing")
    assert status == 2 and "These are: main, outer, inner" in shown
