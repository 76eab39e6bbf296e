"""`lrmix.ply` beside PLY itself. checks/ply_random.py runs many more seeds."""

import inspect
from types import ModuleType

import pytest

from lrmix import ply as ours

pytest.importorskip("ply")
import ply.lex
import ply.yacc

from checks.oracles.ply_programs import random_lexer, random_parser
from checks.ply_random import compared


@pytest.mark.parametrize(
    ("make", "seeds", "modes"),
    [
        (random_lexer, range(120), ("never",)),
        (random_parser, range(30, 90), ("never",)),
        (random_parser, range(30), ("now",)),
    ],
)
def test_random_programs_see_what_they_see_with_ply(tmp_path, make, seeds, modes):
    results = [compared(make, seed, tmp_path, modes) for seed in seeds]
    assert [difference for _, difference in results if difference] == []
    assert sum(is_sound for is_sound, _ in results) > len(seeds) / 2


@pytest.mark.parametrize("name", ["lex", "yacc"])
def test_the_public_names_and_parameters_are_there(name):
    theirs, mine = getattr(ply, name), getattr(ours, name)
    public = {n for n, v in vars(theirs).items() if n[0] != "_" and not isinstance(v, ModuleType)}
    assert public - {"lexer", "token", "input", "parse"} <= vars(mine).keys()
    expected, found = ([*inspect.signature(vars(m)[name]).parameters] for m in (theirs, mine))
    assert found == [*expected, "specialize"]


class Counter:
    tokens = ("A",)
    t_ignore = " "

    def __init__(self, name, chunks=()):
        self.name, self.chunks = name, [*chunks]

    def t_A(self, t):
        "a"
        t.value = self.name
        return t

    def t_error(self, t):
        t.lexer.skip(1)

    def t_eof(self, t):
        if self.chunks:
            t.lexer.input(self.chunks.pop())
            return t.lexer.token()

    def p_list(self, p):
        """list : list A
        | A"""
        p[0] = [self.name, *p[1:]]

    def p_error(self, t):
        pass


def test_instances_clones_further_input_and_a_token_function():
    def run(lex, yacc):
        lexer = lex.lex(object=Counter("first", ["a", "a a"]))
        parser = yacc.yacc(module=Counter("parser"), debug=False, write_tables=False)
        twin = lexer.clone(Counter("second"))
        results = [parser.parse("a"), parser.parse("a", twin)]
        twin.begin("INITIAL")
        twin.input("a?a")
        return results, parser.parse(tokenfunc=twin.token), [*map(str, parser.productions)]

    assert run(ours.lex, ours.yacc) == run(ply.lex, ply.yacc)
