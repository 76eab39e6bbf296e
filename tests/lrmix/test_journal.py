"""A journal gives back what was computed, and a stored regex is the regex."""

import re
from random import Random

import pytest
import regex

from lrmix.loader.journal import Journal
from lrmix.loader.regexes import StoredRegexes, stored_regexes


def opened(folder, *shipped):
    return Journal("lrmix_0", str(folder), (*map(str, shipped), str(folder)))


def test_a_later_run_has_the_results(tmp_path):
    assert opened(tmp_path / "shipped").result("a", lambda: [1]) == [1]
    assert opened(tmp_path / "own").result(("b", 2), lambda: None) is None
    assert opened(tmp_path / "own", tmp_path / "shipped").known == {"a": [1], ("b", 2): None}


def test_damage_loses_results_and_changes_none(tmp_path):
    results = {number: "x" * number for number in range(3)}
    first = opened(tmp_path)
    for key, value in results.items():
        first.result(key, lambda value=value: value)
    (file,) = tmp_path.iterdir()
    whole = file.read_bytes()
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole))]
    for content in (*flipped, whole[:-1], whole + bytes(16)):
        file.write_bytes(content)
        later = opened(tmp_path)
        assert later.known.items() <= results.items() and not file.exists()
    later.result("new", lambda: 1)
    assert opened(tmp_path).known == {"new": 1}


def test_a_folder_that_cannot_be_written_is_no_error(tmp_path):
    (tmp_path / "file").touch()
    assert opened(tmp_path / "file" / "cache").result("a", lambda: 1) == 1


PARTS = (
    *(r"\w+", r"\S", r"[^a-f]*?", "k", "é", "\U0001f600?", r"(a|ab)", r"(?P<name>\d{1,2})"),
    *(r"(?i:s)", r"(?=b)", r"(?<!a)", r"\b", ".", "$", r"(.)\1", r"[\u0100-\uffff]+", "a++"),
)


@pytest.mark.parametrize("module", [re, regex], ids=["re", "regex"])
def test_a_stored_regex_matches_as_the_regex_does(tmp_path, module):
    random = Random(0)
    cases = [
        ("".join(random.sample(PARTS, random.randint(1, 3))), random.choice([0, 2, 8, 16]))
        for _ in range(150)
    ]
    cases += [(rb"(?P<b>[\x80-\xff]\w)", 2)]
    texts = ["".join(random.choices("abkKsſ\u212aé1\n \U0001f600", k=5)) for _ in range(40)]  # noqa: RUF001
    cold = StoredRegexes(module, opened(tmp_path))
    for case in cases:
        cold.compile(*case)
    warm = StoredRegexes(module, opened(tmp_path))
    warm._translated = None
    for source, flags in cases:
        plain, stored = module.compile(source, flags), warm.compile(source, flags)
        assert (stored.pattern, stored.flags) == (plain.pattern, plain.flags)
        for text in texts if isinstance(source, str) else map(str.encode, texts):
            theirs, ours = (
                [(m.regs, m.lastgroup) for m in p.finditer(text)] for p in (plain, stored)
            )
            assert ours == theirs
    with pytest.raises(module.error):
        cold.compile("(")


def test_a_patched_module_compiles_for_itself(monkeypatch):
    assert stored_regexes(re, "name") is not re
    compile = re.compile
    monkeypatch.setattr(re, "compile", lambda *arguments: compile(*arguments))
    assert stored_regexes(re, "name") is re
