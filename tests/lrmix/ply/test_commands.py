"""The commands on a PLY module, and the module that `specialize` writes for one."""

import json

import pytest

import lrmix
from lrmix.cli import main

PARSE = "print(calc.parser.parse('let a = 2 * -3; 1 + ; a - 1 - 1;'), calc.errors)"
RESULT = "[None, None, -8] [20]\n"


@pytest.fixture
def command(calculator, capsys, monkeypatch):
    monkeypatch.chdir(calculator.parent)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_check_counts_conflicts_as_ply_does_and_says_that_it_runs_the_module(calculator, command):
    script = "print('hello')\ninput('calc> ')\n"
    calculator.write_text(calculator.read_text().replace('("left", "*"), ', "") + script)
    status, out, err = command("check calc.py --json")
    assert status == 0 and json.loads(out)["shift_reduce"] == 3  # as in test_specifications.py
    assert "calc.py:1:1: note: this module has been run" in err


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("value : NAME", "value : WORD", "calc.py:53: 'WORD' is neither in `tokens` nor"),
        ("{}, []", "{}, 1 / 0", "calc.py:7:1: running the module has raised ZeroDivisionError"),
    ],
)
def test_a_faulty_module(calculator, command, old, new, message):
    calculator.write_text(calculator.read_text().replace(old, new))
    status, _, err = command("check calc.py")
    assert status == 1 and message in err and "Traceback" not in err


def test_check_blames_no_conflict_for_a_rule_that_the_start_never_leads_to(calculator, command):
    status, _, err = command("check calc.py --start value")
    assert status == 0 and "ever being reduced" not in err


def test_explore_takes_its_input_through_the_modules_lexer(command, tmp_path):
    (tmp_path / "text").write_text("let answer = 42;")
    status, _, err = command("explore calc.py --input text -o page.html")
    assert (status, err.count("\n")) == (0, 1)
    assert "answer" in (tmp_path / "page.html").read_text("utf-8")


def test_what_needs_the_functions_is_refused(calculator, command):
    with pytest.raises(ValueError, match=r"lrmix\.ply\.install"):
        lrmix.load(calculator)
    assert "parses by itself" in command("parse calc.py calc.py --trace")[2]
    for option in "--native", "--start value", "--indent", "-k 2", "--keep-all-tokens":
        assert f"leave out {option.split()[0]}\n" in command(f"specialize calc.py {option}")[2]


def test_a_written_module_needs_neither_ply_nor_lrmix(calculator, command, python):
    assert command("specialize calc.py -o written.py")[0] == 0
    assert python("import written; print(written.parse('2 * 3;'))", "-S") == "[6]\n"
    assert python("import written; written.install(); import calc\n" + PARSE, "-S") == RESULT
    own = (
        "# Moved down.\n\nfrom written import lex, yacc\n"
        + calculator.read_text().split("\n", 2)[2]
    )
    calculator.write_text(own)
    assert python("import calc\n" + PARSE, "-S") == RESULT
    calculator.write_text(own.replace("value : NUMBER", "value : NUMBER ')'"))
    assert "run `lrmix specialize` on calc again" in python("import calc", "-S")
    assert command("specialize calc.py -o written.py")[0] == 0
    assert python("import calc; print(calc.parser.parse('4);'))", "-S") == "[4]\n"
