"""The advice of docs/from-ply.md for porting by hand."""

import re
from itertools import product
from random import Random
from types import SimpleNamespace

import pytest

from general_parsers.runtime.errors import ParseError
from lrmix.building.pipeline import Build
from lrmix.options import Options
from lrmix.ply import yacc

RULES = [*(f"e : e {name} e" for name in "ABC"), "e : A e", "e : e C", "e : e e", "e : N"]


def by_ply(rules, levels):
    def p_rule(p):
        p[0] = [*p[1:]]

    def p_error(t):
        raise ValueError

    p_rule.__doc__ = "\n".join(rules)
    module = SimpleNamespace(tokens=[*"ABCN"], precedence=levels, p_rule=p_rule, p_error=p_error)
    parser = yacc.yacc(module=module, errorlog=yacc.NullLogger())

    def parse(names):
        tokens = iter([SimpleNamespace(type=name, value=name) for name in names])
        return parser.parse(tokenfunc=lambda: next(tokens, None))

    return parse


def by_hand(file, rules, levels, lowest):
    lines = ['%language "python"', "%define lr.type lalr", "%token A B C N"]
    lines += [f"%right {' '.join(lowest)}"] * bool(lowest)
    lines += [*(f"%{kind} {name}" for kind, name in levels), "%%"]
    for rule in rules:
        values = ", ".join(f"${n}" for n in range(1, len(re.findall(r"\w", rule))))
        lines.append(f"{rule} {{ $$ = [{values}] }};")
    file.write_text("\n".join(lines))
    module = Build(file, Options()).general_module()
    return lambda names: module.parse_tokens([(name, name) for name in names])


def outcomes(parse):
    found = []
    for names in ("N" + "".join(rest) for rest in product(["AN", "BN", "CN", "C", "N"], repeat=2)):
        try:
            found.append(parse(names))
        except (ValueError, ParseError):
            found.append(None)
    return found


@pytest.mark.parametrize("seed", range(6))
def test_the_lowest_precedence_gives_plys_parses(tmp_path, seed):
    random = Random(seed)
    rules, ranked = random.sample(RULES, len(RULES)), random.sample("ABC", 2)
    levels = [(random.choice(["left", "right", "nonassoc"]), name) for name in ranked]
    expected, lowest = outcomes(by_ply(rules, levels)), sorted({*"ABCN"} - {*ranked})
    assert outcomes(by_hand(tmp_path / "advised.y", rules, levels, lowest)) == expected
    assert outcomes(by_hand(tmp_path / "naive.y", rules, levels, [])) != expected
