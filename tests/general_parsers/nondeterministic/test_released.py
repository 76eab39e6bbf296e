"""What a release knows of the GLR parser, beyond the grammars of tests/released/."""

import zipfile

from general_parsers.nondeterministic import diagnose
from tests.released.conftest import STORED
from tests.support import processes
from tests.support.parsers import build_of, outcome, standalone

SUMS = 'start: start "+" start | WORD | WORD NAME\nWORD: /[a-z]+/\nNAME: /[a-z]/\n%ignore " "\n'


def test_its_parser_generator_finds_the_lattice_s_members_on_the_run(tmp_path):
    with zipfile.ZipFile(STORED / "2697278.zip") as archive:
        generator = archive.extract("nondeterministic_cogen.py", tmp_path)
    (tmp_path / "sums.lark").write_text(SUMS)
    old = processes.python(generator, "sums.lark", "--parser=earley", cwd=tmp_path).stdout
    new = processes.python(
        "-m", "lrmix", "specialize", "sums.lark", "--parser=earley", cwd=tmp_path
    ).stdout
    assert "run.note_reach(" in old and "run.note_reach(" not in new
    modules = standalone(old), standalone(new)
    for given in ("ab + c + d e", "a + + b", "a +", [("WORD", "a"), ("+", "+")] * 3):
        assert outcome(modules[0], given) == outcome(modules[1], given)


def test_diagnose_finds_the_offending_token():
    build = build_of("%%\ns: s s | 'a' 'b' ;", style="nondeterministic")
    a, b = map(build.grammar.terminal_names.index, "ab")
    tokens = iter([(kind, None) for kind in (a, b, a, b, a, b, b)])
    assert diagnose(build.plan.static, 0, tokens) == (6, 1 | 1 << a)
