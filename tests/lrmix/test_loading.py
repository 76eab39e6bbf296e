"""The options of `lrmix.load`."""

from pathlib import Path

import pytest

import lrmix
from tests.support.parsers import EXAMPLES


def test_the_passes_change_the_code_and_not_the_result():
    modules = [
        lrmix.load(EXAMPLES / "json.y", style="cps", **options)
        for options in ({}, {"passes": "paper"}, {"passes": "none"}, {"without": "dead_code"})
    ]
    assert [module.parse("[1, {}]") for module in modules] == [[1, {}]] * 4
    bodies = {Path(module.__file__).read_text().partition("def ")[2] for module in modules}
    assert len(bodies) == 4


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"style": "slow"}, "slow"),
        ({"method": "ll"}, "ll"),
        ({"k": -1}, "-1"),
        ({"passes": "some"}, "some"),
        ({"without": ["tidy"]}, "tidy"),
        ({"parser": "cyk"}, "cyk"),
        ({"keep_all_tokens": True}, "keep_all_tokens"),
        ({"ambiguity": "explicit"}, "ambiguity"),
    ],
)
def test_a_bad_option_is_refused_by_name(options, named):
    with pytest.raises(ValueError, match=named):
        lrmix.load(EXAMPLES / "g1.y", **options)


def test_the_values_of_a_long_rule_are_not_taken_for_endless_growth(tmp_path, monkeypatch):
    monkeypatch.setattr("lrmix.assembly.namespace.DEFAULT_LIMIT", 100)
    (path := tmp_path / "long.y").write_text("s: " + "'a' " * 60 + ";")
    assert len(lrmix.load(path).parse("a" * 60).children) == 60
