"""The cache never gives a wrong parser, and survives deployment."""

import os
import pwd
import shutil

import lark
import pytest

import lrmix
from lrmix import loading
from lrmix.building import pipeline
from lrmix.loader import cache, cached_modules, fingerprints
from tests.support.parsers import EXAMPLES, ROOT
from tests.support.processes import python

WORDS = '%import .words.WORD\nstart: WORD+\n%ignore " "\n'
LETTERS, DIGITS = "WORD: /[a-z]+/\n", "WORD: /[0-9]+/\n"


@pytest.fixture
def grammar(tmp_path, monkeypatch):
    (project := tmp_path / "project").mkdir()
    monkeypatch.setenv("LRMIX_CACHE_DIR", str(project / "cache"))
    (project / "words.lark").write_text(LETTERS)
    (path := project / "main.lark").write_text(WORDS)
    return path


@pytest.fixture
def builds(monkeypatch):
    paths, read = [], loading.read_grammar
    monkeypatch.setattr(loading, "read_grammar", lambda p, *r: paths.append(p) or read(p, *r))
    return paths


def test_it_follows_the_grammar_its_imports_and_the_options(grammar, builds):
    assert lrmix.load(grammar).parse("a b") == lrmix.load(grammar).parse("a b")
    assert len(builds) == 1
    lrmix.load(grammar, method="slr")
    grammar.with_name("words.lark").write_text(DIGITS)
    assert lrmix.load(grammar).parse("1 2").children == ["1", "2"]
    grammar.write_text(WORDS.replace("+", "*"))
    assert lrmix.load(grammar).parse("").children == []
    assert len(builds) == 4


def test_a_new_file_that_shadows_an_import(grammar):
    (earlier := grammar.with_name("earlier")).mkdir()
    assert lrmix.load(grammar, import_paths=[earlier]).parse("a").children == ["a"]
    (earlier / "words.lark").write_text(DIGITS)
    assert lrmix.load(grammar, import_paths=[earlier]).parse("1").children == ["1"]


@pytest.mark.parametrize("edited", ["words.lark", "main.lark"])
def test_a_file_that_is_edited_during_the_build(grammar, monkeypatch, edited):
    build = pipeline.build_automaton

    def editing(*arguments):
        grammar.with_name(edited).write_text(DIGITS + "start: WORD" * (edited == "main.lark"))
        return build(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(pipeline, "build_automaton", editing)
        assert lrmix.load(grammar).parse("a").children == ["a"]
    assert lrmix.load(grammar).parse("1").children == ["1"]


def test_another_lark_or_other_bundled_grammars(grammar, builds, tmp_path, monkeypatch):
    lrmix.load(grammar)
    other = shutil.copytree(os.path.dirname(lark.__file__), tmp_path / "site" / "lark")
    monkeypatch.syspath_prepend(other.parent)
    monkeypatch.setattr(loading, "package_digest", fingerprints.package_digest.__wrapped__)
    lrmix.load(grammar)
    assert len(builds) == 1
    for count, changed in enumerate(["__init__.py", "grammars/common.lark"], 2):
        with (other / changed).open("a") as file:
            file.write("\n")
        lrmix.load(grammar)
        assert len(builds) == count


def test_a_helper_of_one_s_own_general_parser(grammar, builds, monkeypatch):
    monkeypatch.syspath_prepend(grammar.parent)
    (helper := grammar.with_name("helper_of_a_style.py")).write_text("def unused(): pass\n")
    source = (ROOT / "tests/released/stored/my_parser.py").read_text()
    (style := grammar.with_name("mine.py")).write_text(f"import {helper.stem}\n{source}")
    lrmix.load(grammar, style=style)
    lrmix.load(grammar, style=style)
    helper.write_text("def unused(): return 1\n")
    lrmix.load(grammar, style=style)
    assert len(builds) == 2


def test_it_survives_a_copy_with_other_times_and_another_spelling(grammar, builds, monkeypatch):
    lrmix.load(grammar, import_paths=[grammar.with_name("library")])
    image = grammar.parent.with_name("image")
    shutil.copytree(grammar.parent, image, copy_function=shutil.copyfile)
    shutil.rmtree(grammar.parent)
    monkeypatch.chdir(image)
    module = lrmix.load("./main.lark", import_paths=["library"], cache="cache")
    assert module.parse("a").children == ["a"] and len(builds) == 1


def test_the_installation_is_known_by_its_content(tmp_path):
    copy = shutil.copytree(ROOT / "specializer", tmp_path / "copy", copy_function=shutil.copyfile)
    assert fingerprints.folder_digest(copy) == fingerprints.folder_digest(ROOT / "specializer")
    (copy / "errors.py").write_text("")
    assert fingerprints.folder_digest(copy) != fingerprints.folder_digest(ROOT / "specializer")


def test_warnings_name_the_file_as_this_call_spells_it(caplog, monkeypatch, builds, tmp_path):
    lrmix.load(EXAMPLES / "lr2.y", cache=tmp_path)
    monkeypatch.chdir(EXAMPLES)
    lrmix.load("lr2.y", cache=tmp_path)
    first, second = caplog.messages
    assert "1 shift/reduce conflict" in first and first == f"{EXAMPLES}{os.sep}{second}"
    assert len(builds) == 1


@pytest.mark.parametrize("setting", [None, "~/cache"])
def test_without_a_home_directory(grammar, monkeypatch, setting):
    def nobody(_):
        raise KeyError

    monkeypatch.setattr(pwd, "getpwuid", nobody)
    for name in ("HOME", "XDG_CACHE_HOME", "LRMIX_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    if setting:
        monkeypatch.setenv("LRMIX_CACHE_DIR", setting)
    monkeypatch.chdir(grammar.parent)
    assert lrmix.load(grammar).parse("a").children == ["a"]
    assert sorted(os.listdir()) == ["main.lark", "words.lark"]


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

    plain = lrmix.load(grammar)
    joining, larks = (
        lrmix.load(grammar, transformer=Joining()),
        lrmix.load(grammar, lark_trees=True),
    )
    assert joining.parse("a b") == "a-b"
    assert (type(larks.parse("a")), type(plain.parse("a"))) == (lark.Tree, lrmix.Tree)
    assert len(builds) == 2  # the lexer for Lark's tokens is another


def test_other_compiler_flags_outdate_a_native_entry(tmp_path, monkeypatch):
    entry = cached_modules.CacheEntry(compile("", "", "exec"), [], [], "compiled", "-O3")
    assert cached_modules.write_entry(tmp_path, "module", "", entry)
    monkeypatch.delenv("CFLAGS", raising=False)
    assert cached_modules.read_entry(tmp_path, "module", "grammar.y")
    for flags, serves in {"-O3": True, "-O0": False, "": False}.items():
        monkeypatch.setenv("CFLAGS", flags)
        assert bool(cached_modules.read_entry(tmp_path, "module", "grammar.y")) == serves


def test_python_s_optimization_is_in_the_key(grammar):
    (path := grammar.with_name("g.y")).write_text(
        "%language \"python\"\n%%\ns: 'a' { $$ = __debug__ }"
    )
    program = f"import lrmix; print(lrmix.load({str(path)!r}).parse('a'))"
    assert [python(*flags, "-c", program).stdout for flags in (["-O"], [])] == ["False\n", "True\n"]


def test_anybody_may_read_it_and_only_its_owner_write(grammar):
    usual = os.umask(0)
    try:
        lrmix.load(grammar, cache=(folder := grammar.with_name("outer")) / "inner")
    finally:
        os.umask(usual)
    modes = {(path.is_dir(), path.stat().st_mode & 0o777) for path in (folder, *folder.rglob("*"))}
    assert modes == {(True, 0o755), (False, 0o644)}
