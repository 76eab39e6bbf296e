"""Messages about faulty specifications, refusals, and what `debug` writes."""

import io
import re

import pytest

from lrmix.ply import lex, yacc


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"[a-z]+"', '"[a-z+"', ":14: the regex of t_NAME is faulty: unterminated character set"),
        ('"[a-z]+"', r'r"\p{L}+"', r":14: the regex of t_NAME is faulty: bad escape \p"),
        ('"[a-z]+"', '"(?<=a*)b"', ":14: the regex of t_NAME is faulty: look-behind requires"),
        ('"[a-z]+"', '"#"', "in verbose mode, write # as [#]"),
        ('"[a-z]+"', '"[a-z]*"', ":14: the regex of t_NAME matches the empty string"),
        ('    "[a-z]+"\n', "", ":14: t_NAME has no regex"),
        ("t_NAME(t)", "t_NAME()", ":14: t_NAME must take one argument"),
        ("t_NAME(t)", "t_NUMBER(t)", ":14: t_NUMBER replaces the function of that name on line 9"),
        ("names, e", "t_DOT = '[.]'\nnames, e", ":7: t_DOT is a rule for 'DOT', which is not in"),
        ("names, e", "states = [('x', 'open')]\nnames, e", ":7: `states` must list each state"),
        ("names, e", "states = [('x', 'exclusive')]\nnames, e", ":7: the state x has no rule"),
        ('"LET"]', '"L T"]', ":4: 'L T' is no name for a token"),
    ],
)
def test_a_faulty_lexer(calculator, loaded, capsys, old, new, message):
    with pytest.raises(SyntaxError, match=re.escape(message)):
        loaded(calculator.read_text().replace(old, new))
    assert re.search(r"ERROR: .*rules\.py.*" + re.escape(message), capsys.readouterr().err)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("value : NAME", "value : WORD", ":53: 'WORD' is neither in `tokens` nor has it a rule"),
        ("value : NAME", "value NAME", ":53: expected `name : symbols`"),
        ("value : NAME", "value : NAME | LET", "give each alternative a line of its own"),
        ("value : NAME", "value : NUMBER", ":53: `value : NUMBER` is written twice"),
        ("value : NAME", "NAME : value", ":53: 'NAME' is a token, so it can have no rule"),
        ("value : NAME", "loop : loop NAME", ":53: 'loop' derives no text"),
        ("value '*' value", "value '**' value", ":41: '**' is neither a name nor one character"),
        ("%prec NEGATIVE", "%prec MINUS", ":45: 'MINUS' is not in `precedence`"),
        (" %prec NEGATIVE", "", ":6: 'NEGATIVE' is neither a token nor after a %prec"),
        ("p_name(p)", "p_name(p, q)", ":52: p_name must take one argument"),
        ("yacc.yacc()", "yacc.yacc(start='sum')", "the start symbol 'sum' has no rule"),
        ("yacc.yacc()", "yacc.yacc('LR')", "method='LR' is not supported"),
    ],
)
def test_a_faulty_parser(calculator, loaded, old, new, message):
    with pytest.raises(yacc.YaccError, match=re.escape(message)):
        loaded(calculator.read_text().replace(old, new))


@pytest.mark.parametrize(("options", "times"), [("", 1), ("write_tables=0", 2), ("debug=0", 0)])
def test_conflicts_are_reported_when_ply_would(calculator, loaded, capsys, options, times):
    source = calculator.read_text().replace('("left", "*"), ', "")
    source = source.replace("yacc()", f"yacc({options})").replace("p_name", f"p_name{times}")
    loaded(source), loaded(source)
    assert capsys.readouterr().err.count("rules.py:41: 3 shift/reduce conflicts") == times


def test_a_table_file_silences_warnings_and_is_not_run(calculator, python, tmp_path):
    pytest.importorskip("ply")
    calculator.write_text(calculator.read_text().replace('"LET"]', '"LET", "IDLE"]'))
    ours = "import lrmix.ply; lrmix.ply.install(); import calc"
    assert "calc.py:4: the token 'IDLE' is in no rule" in python(ours, LRMIX_CACHE_DIR="one")
    python("import calc")
    with open(tmp_path / "parsetab.py", "a") as file:
        file.write("print('the tables have run')")
    assert python(ours, LRMIX_CACHE_DIR="two") == ""


def test_a_debuglog_is_written_only_with_new_tables(calculator, loaded, caplog):
    log = "debuglog=__import__('logging').getLogger('states')"
    source = calculator.read_text().replace("yacc()", f"yacc({log})").replace("p_name", "p_logged")
    with caplog.at_level("INFO"):
        loaded(source), loaded(source)
    assert caplog.messages.count("state 19") == 1


def test_debug(calculator, loaded, tmp_path):
    source, log = calculator.read_text(), yacc.PlyLogger(text := io.StringIO())
    parser = loaded(source)["parser"]
    assert not (tmp_path / "parser.out").exists()
    assert parser.parse("1 + 2;", debug=log) == [3]
    assert "Stack  : statements value + value . LexToken(;,';',1,5)" in text.getvalue()
    assert "Action : reduce by rule 6 (value -> value + value)" in text.getvalue()
    loaded(source.replace("yacc()", "yacc(debug=True, write_tables=False)"))
    assert "    (9) value -> - . value" in (tmp_path / "parser.out").read_text()


def test_what_is_not_supported_is_refused_by_name(calculator, loaded, python):
    with pytest.raises(NotImplementedError, match="`Grammar`"):
        yacc.Grammar(["A"])
    with pytest.raises(NotImplementedError, match="`LexerReflect`"):
        lex.LexerReflect({})
    with pytest.raises(AttributeError, match="lexre"):
        loaded(calculator.read_text())["lexer"].lexre = []
    program = "import lrmix.ply; lrmix.ply.install(); import calc"
    assert "do not run Python with -OO" in python(program, "-OO", "-B")
