"""The formatter in examples/ changes only white space, and reports every error of a file."""

import runpy
from random import Random
from types import SimpleNamespace

import pytest

from tests.support.parsers import EXAMPLES

GAPS = ["", "", "", "", " ", "\n\n", "\t// a /* b\n", "/* c\n // */", "\n /**/ ", "//\n//d\n"]


@pytest.fixture(scope="module")
def tool():
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / "formatter" / "jsonfmt.py")))


def random_value(rng, depth):
    if not depth or rng.random() < 0.3:
        return [rng.choice(["1", "-2.5e3", "null", '"// x"'])]
    opening, key, closing = rng.choice([("[", [], "]"), ("{", ['"k"', ":"], "}")])
    items = [[",", *key, *random_value(rng, depth - 1)] for _ in range(rng.randrange(4))]
    return [opening, *[word for item in items for word in item][1:], closing]


def test_tokens_and_comments_are_kept_and_a_second_run_changes_nothing(tool):
    def content(tree):
        tokens = [*tree.scan_values(bool)]
        gaps = [*(token.ignored for token in tokens), tree.trailing]
        return tokens, [[found[1] for found in tool.COMMENT.findall(gap)] for gap in gaps]

    rng, parse = Random(0), tool.parser.parse
    for _ in range(300):
        text = "".join(rng.choice(GAPS) + word for word in [*random_value(rng, 3), ""])
        once = tool.formatted(parse(text))
        assert content(parse(once)) == content(parse(text))
        assert tool.formatted(parse(once)) == once


def test_every_error_is_reported_and_nothing_is_written(tool, tmp_path, capsys):
    (file := tmp_path / "a.json").write_text('{"a" 1,\n "b": [1, 2, 3 4, 5, 6],\n "c": [true}')
    assert tool.main(str(file)) == 1
    output, errors = capsys.readouterr()
    places = [line.removeprefix(f"{file}:").split(": ")[0] for line in errors.splitlines()]
    assert (output, places) == ("", ["1:6", "2:16", "3:12"])
