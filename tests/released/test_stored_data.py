"""What a release wrote still opens: pickles, modules, general parsers, generating extensions."""

import io
import pickle
import sys
from contextlib import chdir
from importlib import import_module

import lark
import pytest

import lrmix
import lrmix.lark
from lrmix.cli import main
from tests.released import inputs
from tests.support import processes
from tests.support.parsers import standalone


def python(folder, *arguments):
    return processes.python(*arguments, before=[folder], cwd=folder).stdout


def check_pickles(data, trees, pairs):
    """`trees` and `pairs` are today's parsers for the grammars that the data came from."""
    assert type(data["tree"]) is trees.Tree and data["tree"] == trees.parse(inputs.JSON_TEXT)
    token = data["token"]
    assert type(token) is trees.Token
    assert (token.value, token.line, token.column, token.end_column) == (1, 2, 4, 5)
    with pytest.raises(trees.ParseError) as caught:
        trees.parse(inputs.FAULTY_JSON)
    error = data["error"]
    assert type(error) is trees.ParseError and str(error) == str(caught.value)
    assert (error.line, error.column, error.found, error.expected) == (2, 6, "}", (",", "]"))
    assert data["located"] == pairs.parse(inputs.LARK_TEXT)
    place = data["located"].children[1].meta
    assert (place.line, place.column, place.end_column, place.start_pos) == (2, 2, 7, 7)
    assert type(data["ambiguity"]).__name__ == "AmbiguityError"
    assert len(data["ambiguity"].readings) == 2 and "ambiguous" in str(data["ambiguity"])


def test_pickles_from_loaded_modules(stored):
    (stored / "pairs.lark").write_text(inputs.LARK_GRAMMAR)
    data = pickle.loads((stored / "loaded.pickle").read_bytes())
    trees = lrmix.load(stored / "json.y", actions="tree")
    check_pickles(data, trees, lrmix.load(stored / "pairs.lark"))


def test_pickles_from_modules_that_have_been_written_anew(stored, monkeypatch):
    (stored / "pairs.lark").write_text(inputs.LARK_GRAMMAR)
    for name, arguments in {
        "json_trees": ["json.y", "--actions=tree"],
        "pairs": ["pairs.lark", "--propagate-positions"],
        "sums": ["sums.y", "--style=gll"],
    }.items():
        with chdir(stored):
            assert main(["specialize", *arguments, "-o", f"{name}.py"]) == 0
        monkeypatch.setitem(sys.modules, name, None)  # so that it is taken out again
        del sys.modules[name]
    monkeypatch.syspath_prepend(stored)
    data = pickle.loads((stored / "written.pickle").read_bytes())
    check_pickles(data, import_module("json_trees"), import_module("pairs"))


@pytest.mark.parametrize("stored", ["2697278"], indirect=True)
def test_a_pickled_and_a_saved_lark(stored):
    data = pickle.loads((stored / "larks.pickle").read_bytes())
    loaded = lrmix.lark.Lark.load(io.BytesIO(data["saved"]))
    for name, parser in (*data["parsers"].items(), ("lalr", loaded)):
        grammar, options, text = inputs.LARKS[name]
        assert type(parser) is lrmix.lark.Lark and parser.fallback_reason is None
        assert parser.parse(text) == data["trees"][name]
        assert parser.parse(text) == lark.Lark(grammar, **options).parse(text)
        assert pickle.loads(pickle.dumps(parser)).parse(text) == data["trees"][name]
        with pytest.raises(lark.UnexpectedInput):
            parser.parse(text + "?")
    for tree in data["trees"]["lalr"], loaded.parse(inputs.LARK_TEXT):
        place = tree.children[1].meta
        assert (place.line, place.column, place.end_column, place.start_pos) == (2, 2, 7, 7)


def test_a_written_module_runs_beside_today_s(stored):
    old = standalone((stored / "json_trees.py").read_text())
    new = lrmix.load(stored / "json.y", actions="tree")
    assert new.parse(inputs.JSON_TEXT) == old.parse(inputs.JSON_TEXT)


def test_a_general_parser_of_one_s_own(stored):
    module = lrmix.load(stored / "json.y", style=stored / "my_parser.py")
    assert module.parse(inputs.JSON_TEXT) == {"a": [1, True]}
    with pytest.raises(lrmix.ParseError, match="2:6: unexpected '}'"):
        module.parse(inputs.FAULTY_JSON)


@pytest.mark.parametrize(
    ("program", "static", "call", "result"),
    [
        ("power", "n=5", "power(2)", 32),
        ("matcher", "pattern='aba'", "find('abbaba')", 3),
        ("interpreter", "program=COLLATZ", "run(27)", 111),
    ],
)
def test_a_generating_extension(stored, program, static, call, result):
    (stored / "power.py").unlink()  # its extension never needed it
    if static.endswith("COLLATZ"):
        static = "program=" + python(stored, "-c", "from interpreter import *; print(COLLATZ)")
    source = python(stored, f"{program}_cogen.py", "--static", static)
    assert eval(call, vars(standalone(source))) == result


@pytest.mark.parametrize("style", ["my_parser", "direct", "imperative", "cps", "stack"])
def test_a_parser_generator(stored, style):
    module = standalone(python(stored, f"{style}_cogen.py", "json.y"))
    assert module.parse(inputs.JSON_TEXT) == {"a": [1, True]}


@pytest.mark.parametrize("stored", ["4054e8a"], indirect=True)
@pytest.mark.parametrize("style", ["fast", "typed", "nondeterministic", "gll"])
def test_a_parser_generator_of_another_style_is_upgraded(stored, style):
    assert main(["upgrade", str(stored / f"{style}_cogen.py")]) == 0
    module = standalone(python(stored, f"{style}_cogen.py", "json.y"))
    assert module.parse(inputs.JSON_TEXT) == {"a": [1, True]}


@pytest.mark.parametrize("stored", ["2697278"], indirect=True)
@pytest.mark.parametrize("style", ["fast", "typed", "nondeterministic", "gll"])
def test_a_parser_generator_of_another_style_runs_as_it_is(stored, style):
    module = standalone(python(stored, f"{style}_cogen.py", "json.y"))
    assert module.parse(inputs.JSON_TEXT) == {"a": [1, True]}


def test_other_files_are_not_upgraded(stored, capsys):
    before = (file := stored / "my_parser_cogen.py").read_bytes()
    assert main(["upgrade", str(file)]) == 1
    assert "needs no upgrade" in capsys.readouterr().err and file.read_bytes() == before
