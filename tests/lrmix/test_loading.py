"""The options of `lrmix.load`."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import lrmix
from lrmix.building.pipeline import Build
from lrmix.options import Options
from tests.support.parsers import EXAMPLES, ROOT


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
    monkeypatch.setattr("specializer.generating.termination.DEFAULT_LIMIT", 100)
    (path := tmp_path / "long.y").write_text("s: " + "'a' " * 60 + ";")
    assert len(lrmix.load(path).parse("a" * 60).children) == 60


def test_a_loaded_module_has_the_written_code_without_its_remarks():
    loaded = Path(lrmix.load(EXAMPLES / "g3.y").__file__).read_text()
    written = Build(EXAMPLES / "g3.y", Options()).text.linked
    assert ast.dump(ast.parse(loaded)) == ast.dump(ast.parse(written))
    assert "# reduce " in written and "# reduce " not in loaded


def test_a_build_with_stored_extensions_imports_no_analysis():
    lrmix.load(EXAMPLES / "g1.y", cache=False)
    script = "import sys, lrmix; lrmix.load(sys.argv[1], cache=False); print(*sys.modules)"
    command = [sys.executable, "-c", script, EXAMPLES / "g1.y"]
    modules = subprocess.check_output(command, cwd=ROOT, text=True).split()
    assert "specializer.generating.engine" in modules
    assert [name for name in modules if name.startswith(("specializer.analysis", "astor"))] == []
