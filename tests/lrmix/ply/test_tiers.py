"""The two tiers, the cache, and `install`."""

import copy
import traceback
from types import SimpleNamespace

import pytest

from lrmix.ply import engine, lex, yacc

TEXT, VALUES = "let a = 2 * -3; 1 + ; a - 1 - 1;", [None, None, -8]
START = "import sys, lrmix.ply; lrmix.ply.install(); import calc\n"


def specialized(calculator):
    return calculator.read_text().replace("yacc()", "yacc(specialize='now')")


def test_the_second_tier_makes_no_call_of_p_nor_of_a_rule_that_passes_on(calculator, loaded):
    parser = loaded(specialized(calculator))["parser"]
    assert parser.is_specialized and parser.parse(TEXT) == VALUES
    passing = [str(rule) for rule in parser.productions if rule.shape != rule.len]
    assert passing == ["statement -> value", "value -> NUMBER"]
    with pytest.MonkeyPatch.context() as patch:
        for name in "__getitem__", "__setitem__", "__len__":
            patch.delattr(yacc.YaccProduction, name)
        assert parser.parse(TEXT) == VALUES


def test_an_inlined_function_has_the_users_globals_and_lines(calculator, loaded):
    variables = loaded(specialized(calculator))
    variables["names"] = {"b": 5}
    assert variables["parser"].parse("b;") == [5]
    with pytest.raises(KeyError) as caught:
        variables["parser"].parse("c;")
    frame = traceback.extract_tb(caught.tb)[-1]
    assert (frame.name, frame.line) == ("p_name", "p[0] = names[p[1]]")


def test_a_helper_is_inlined_too_and_can_still_be_replaced(calculator, loaded, monkeypatch):
    source = specialized(calculator).replace("p[0] = -p[2]", "negate(p)")
    variables = loaded("def negate(q):\n    q[0] = -q[2] - q.lineno(1)\n" + source)
    with monkeypatch.context() as patch:
        for name in "__getitem__", "lineno":
            patch.delattr(yacc.YaccProduction, name)
        assert variables["parser"].parse("-1;") == [-2]
    variables["negate"] = lambda p: p.__setitem__(0, "replaced")
    assert variables["parser"].parse("-1;") == ["replaced"]


def test_slices_and_indices_from_the_end_are_inlined(calculator, loaded, monkeypatch):
    source = specialized(calculator).replace("-p[2]", "p[1:], p[::-2], p[len(p) - 1], p[-1]")
    parser = loaded(source)["parser"]
    monkeypatch.delattr(yacc.YaccProduction, "__getitem__")
    assert parser.parse("7; -1;")[1][:3] == (["-", 1], [1, None], 1)


def test_lexers_whose_rules_are_of_the_users_own_class_are_told_apart():
    class Regex(str):
        pass

    for regex, first in (Regex("a"), "a"), (Regex("a+"), "aa"), ("a", "a"), ("a+", "aa"):
        rules = SimpleNamespace(tokens=["A"], t_A=regex)
        (lexer := lex.lex(rules, errorlog=lex.NullLogger())).input("aa")
        assert lexer.token().value == first


def test_a_function_is_left_alone_if_its_file_has_changed(calculator, loaded, tmp_path):
    variables = loaded(calculator.read_text(), "edited.py")
    (file := tmp_path / "edited.py").write_text(file.read_text().replace("-p[2]", "+p[2]"))
    exec("parser = yacc.yacc(specialize='now')", variables)
    assert variables["parser"].parse("-1;") == [-1]


def test_the_cache_does_not_give_the_code_of_an_earlier_version(calculator, python):
    program = START + "print(calc.parser.parse('-1;'), calc.parser.is_specialized)"
    assert python(program, "-B", LRMIX_SPECIALIZE="now") == "[-1] True\n"
    assert python(program, "-B") == "[-1] True\n"
    calculator.write_text(calculator.read_text().replace("-p[2]", "+p[2]"))
    assert python(program, "-B") == "[1] False\n"


def test_what_the_user_replaces_is_heeded(calculator, loaded, monkeypatch):
    parser = loaded(specialized(calculator))["parser"]
    parser.productions[-2].callable = lambda p: p.__setitem__(0, 10 * p[1])
    assert parser.parse("1 + 2;") == [30]

    class Doubling(yacc.YaccProduction):
        def __setitem__(self, n, value):
            super().__setitem__(n, value * 2 if type(value) is int else value)

    monkeypatch.setattr(yacc, "YaccProduction", Doubling)
    assert loaded(specialized(calculator))["parser"].parse("1;") == [4]


def test_a_parser_moves_up_when_that_pays(calculator, loaded, monkeypatch):
    monkeypatch.setattr(engine, "SAVED_PER_TOKEN", engine.PRICE / 50)
    parser = loaded(calculator.read_text().replace("p_name", "p_hot"))["parser"]
    tiers = []
    for _ in range(5):
        assert parser.parse(TEXT) == VALUES
        tiers.append(parser.is_specialized)
    assert tiers == sorted(tiers) and (tiers[0], tiers[-1]) == (False, True)


def test_a_shipped_cache_has_the_second_tier(calculator, python):
    ship = "from lrmix.cli import main; main(['ship', 'parsers', 'calc'])"
    assert python(ship) == "parsers has 1 specialized parser\n"
    program = START.replace("install()", "install(cache='parsers')")
    assert python(program + "print(calc.parser.is_specialized)") == "True\n"


def test_copies(calculator, loaded, python):
    variables = loaded(specialized(calculator))
    parser, lexer = copy.deepcopy((variables["parser"], variables["lexer"]))
    assert parser.parse(TEXT, lexer) == VALUES
    program = "import pickle; p, l = pickle.loads(pickle.dumps((calc.parser, calc.lexer)))\n"
    assert python(START + program + "print(p.parse('2 * 3;', l))") == "[6]\n"


def test_a_warm_start_imports_nothing_slow(calculator, python):
    slow = "general_parsers.theory", "dataclasses", "inspect", "logging", "pickle", "ast", "lark"
    program = START + f"calc.parser.parse('1;'); print([m for m in {slow} if m in sys.modules])"
    assert "general_parsers.theory" in python(program)
    assert python(program) == "[]\n"


def test_a_first_start_imports_only_the_theory_that_it_needs(calculator, python):
    slow = "general_parsers.theory.grammar", "general_parsers.theory.lookaheads", "heapq", "inspect"
    assert python(START + f"print([m for m in {slow} if m in sys.modules])") == "[]\n"


def test_a_copy_of_ply_in_a_package_has_a_default_lexer_of_its_own(calculator, python, tmp_path):
    (package := tmp_path / "vendor").mkdir()
    (package / "__init__.py").write_text(
        "from .ply import lex\nfrom .ply.yacc import yacc\n"
        "tokens, t_X = ['X'], '.'\nlex.lex(errorlog=lex.NullLogger())"
    )
    program = "lrmix.ply.install('vendor.ply'); import vendor; print(calc.parser.parse('1;'))\n"
    program += "print(calc.lex is lrmix.ply.lex, vendor.ply.lex.Lexer is calc.lex.Lexer)"
    assert python(START + program) == "[1]\nTrue True\n"


def test_install_says_when_it_comes_too_late(python):
    pytest.importorskip("ply")
    program = "import ply.lex, lrmix.ply; lrmix.ply.install(); import ply.lex; print(ply.lex.lex)"
    assert "comes too late for what has imported ply" in python(program)
