"""`lrmix.load` and its cache."""

import pickle
import subprocess
import sys

import lark
import pytest

import lrmix
from lrmix import cache, loading
from tests.support.parsers import EXAMPLES, ROOT

WORDS = '%import .words.WORD\nstart: WORD+\n%ignore " "\n'


@pytest.fixture
def grammar(tmp_path, monkeypatch):
    monkeypatch.setenv("LRMIX_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "words.lark").write_text("WORD: /[a-z]+/\n")
    (path := tmp_path / "main.lark").write_text(WORDS)
    return path


@pytest.fixture
def builds(monkeypatch):
    paths, read = [], loading.read_grammar
    monkeypatch.setattr(loading, "read_grammar", lambda p, *r: paths.append(p) or read(p, *r))
    return paths


def test_the_cache_follows_the_grammar_its_imports_and_the_options(grammar, builds):
    assert lrmix.load(grammar).parse("a b") == lrmix.load(grammar).parse("a b")
    assert len(builds) == 1
    lrmix.load(grammar, style="cps")
    grammar.with_name("words.lark").write_text("WORD: /[0-9]+/\n")
    assert lrmix.load(grammar).parse("1 2").children == ["1", "2"]
    grammar.write_text(WORDS.replace("+", "*"))
    assert lrmix.load(grammar).parse("").children == []
    assert len(builds) == 4


def test_a_damaged_entry_is_rebuilt(grammar, builds):
    lrmix.load(grammar)
    for suffix, length in ((".bin", 500), (".bin", 0), (".py", 500)):
        (file,) = grammar.with_name("cache").glob(f"*{suffix}")
        file.write_bytes(file.read_bytes()[:length])
        assert lrmix.load(grammar).parse("a").children == ["a"]
    lrmix.load(grammar)
    assert len(builds) == 4


def test_without_a_usable_cache(grammar):
    assert lrmix.load(grammar, cache=False).parse("a").children == ["a"]
    assert lrmix.load(grammar, cache=grammar / "below a file").parse("a").children == ["a"]
    assert not grammar.with_name("cache").exists()


def test_old_entries_go_and_other_files_stay(grammar, monkeypatch):
    monkeypatch.setattr(cache, "KEPT_ENTRIES", 1)
    for method in ("lr", "slr"):
        module = lrmix.load(grammar, method=method, cache=grammar.parent)
    names = {file.name for file in grammar.parent.iterdir()}
    assert names == {"main.lark", "words.lark", f"{module.__name__}.py", f"{module.__name__}.bin"}


def test_options_for_parsing_belong_to_one_load(grammar, builds):
    class Joining(lark.Transformer):
        start = "-".join

    joining = lrmix.load(grammar, transformer=Joining())
    larks, plain = lrmix.load(grammar, lark_trees=True), lrmix.load(grammar)
    assert joining.parse("a b") == "a-b"
    assert (type(larks.parse("a")), type(plain.parse("a"))) == (lark.Tree, lrmix.Tree)
    assert len(builds) == 1


def test_another_process_unpickles_trees_and_loads_without_the_generator(grammar):
    script = (
        "import pickle, sys; tree = pickle.load(sys.stdin.buffer); import lrmix;"
        f"assert lrmix.load({str(grammar)!r}).parse('a b') == tree;"
        "assert tree.children[1].column == 3;"
        "assert not {'lark', 'astor', 'lrmix.pipeline'} & set(sys.modules)"
    )
    pickled = pickle.dumps(lrmix.load(grammar).parse("a b"))
    subprocess.run([sys.executable, "-c", script], input=pickled, cwd=ROOT, check=True)


def test_the_entry_points_and_the_prologue_s_classes_can_be_pickled(tmp_path):
    (path := tmp_path / "point.y").write_text(
        "%{\nfrom dataclasses import dataclass\n@dataclass\nclass Point:\n    x: 'str'\n%}\n"
        "%%\ns: 'a' { $$ = Point($1) } ;"
    )
    module = lrmix.load(path, actions="python")
    parse = pickle.loads(pickle.dumps(module.parse))
    assert pickle.loads(pickle.dumps(parse("a"))) == module.Point("a")


def test_warnings_are_logged_from_the_cache_too(caplog):
    lrmix.load(EXAMPLES / "lr2.y")
    lrmix.load(EXAMPLES / "lr2.y")
    assert ["1 shift/reduce conflict" in message for message in caplog.messages] == [True, True]


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"style": "slow"}, "slow"),
        ({"method": "ll"}, "ll"),
        ({"k": -1}, "-1"),
        ({"keep_all_tokens": True}, "keep_all_tokens"),
        ({"ambiguity": "explicit"}, "ambiguity"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, named):
    with pytest.raises(ValueError, match=named):
        lrmix.load(EXAMPLES / "g1.y", **options)
