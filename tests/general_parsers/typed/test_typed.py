"""What only the typed style promises: types that mypy checks, and the small states of 6.3."""

import ast
import re

import pytest

from checks.oracles.grammars import random_grammar_text
from general_parsers.theory.grammar import GrammarError
from general_parsers.typed.factoring import NO_GOAL, Factoring
from lrmix.sentences import Sentences
from tests.support.parsers import EXAMPLES, build, build_of, outcome, standalone
from tests.support.type_checking import mypy_errors, needs_mypy

EXPRESSION = (EXAMPLES / "expression.y").read_text(encoding="utf-8")

# Several starts and types, subtyping, mid-rule actions, actions with blocks, a wide choice, and
# names that the support code has too.
VARIED = r"""
%language "python"
%{
from typing import Callable

class Step:
    def __init__(self, name: str, amounts: list[float]) -> None:
        self.name, self.amounts = name, amounts

Run = dict[str, Step]
Scale = Callable[[float], float]
%}
%token NAME /[a-z]+/
%token NUMBER /[0-9]+/
%ignore /\s+/
%type <Run> steps
%type <Step> step
%type <list[float]> amounts
%type <float> amount
%type <int> whole
%type <Scale> scale
%type <int | None> limit
%start steps amount
%%
steps   : %empty { $$ = {} } | steps step ';' { $1[$2.name] = $2 } ;
step    : NAME <int>{ $$ = len($1) } '(' amounts ')' limit {
              $$ = Step($1 * $2, [amount for amount in $4 if $6 is None or amount < $6]) } ;
limit   : %empty | '<' whole { $$ = $2 } ;
amounts : amount { $$ = [$1] } | amounts ',' amount { $1.append($3) } ;
amount  : whole | scale amount { $$ = $1($2) } ;
scale   : '-' { $$ = lambda x: -x } | '+' { $$ = abs } | '/' { $$ = lambda x: 1 / x } ;
whole   : NUMBER {
              if $1.startswith("0"):
                  $$ = int($1, 8)
              else:
                  $$ = int($1)
          }
        | '#' NAME {
              try:
                  $$ = int($2, 36)
              except ValueError:
                  raise KeyError($2) from None
          }
        | 'A' { $$ = 1 } | 'B' { $$ = 2 } | 'C' { $$ = 3 } | 'D' { $$ = 4 } | 'E' { $$ = 5 }
        | 'F' { $$ = 6 } | 'G' { $$ = 7 } | 'H' { $$ = 8 } | 'I' { $$ = 9 } | 'J' { $$ = 10 }
        ;
"""

ILL_TYPED = {
    "result": (EXPRESSION, "$$ = int($1)", "$$ = $1.strip()"),
    "operand": (EXPRESSION, "$1 * $3 if", "$1 * $3.upper() if"),
    "passed_on": (EXPRESSION, "{ $$ = $2 }", "{ $$ = $1 }"),
    "by_default": (EXPRESSION, "{ $$ = int($1) }", ""),
    "declaration": (EXPRESSION, "expr term factor", "expr term\n%type <float> factor"),
    "own_scope": (VARIED, "amount < $6]", "amount < $1]"),
    "mid_rule": (VARIED, "$$ = len($1)", "$$ = $1"),
    "empty": (VARIED, "<int | None>", "<int>"),
}


def typed(text, **options):
    return build_of(text, style="typed", **options)


def with_types(seed):
    """A random grammar in which every rule adds up the values of its symbols."""
    made = build_of(random_grammar_text(seed, precedence=seed % 2))
    grammar = made.grammar
    names = [f"'{s.name}'" if s.quoted else s.name for s in grammar.symbols]
    kinds = {rule.lhs: ("int", "str")[rule.lhs % 2] for rule in grammar.rules[1:]}
    lines = ['%language "python"', *(f"%type <{kind}> {names[s]}" for s, kind in kinds.items())]
    lines += [f"%start {names[grammar.starts[0]]}", "%%"]
    for rule in grammar.rules[1:]:
        terms = [
            f"${n}" if kinds.get(s) == "int" else f"len(${n})" for n, s in enumerate(rule.rhs, 1)
        ]
        action = f"$$ = {kinds[rule.lhs]}({' + '.join(['1', *terms])})"
        lines.append(f"{names[rule.lhs]} : {' '.join(names[s] for s in rule.rhs)} {{ {action} }} ;")
    return "\n".join(lines)


@pytest.fixture(scope="module")
def well_typed():
    builds = {"expression": typed(EXPRESSION), "varied": typed(VARIED)}
    builds["lookahead"] = typed(EXPRESSION, k=2, method="lr")
    for seed in range(3):
        try:
            made = typed(with_types(seed))
            assert made.automaton
        except GrammarError:
            continue
        builds[f"random{seed}"] = made
    assert len(builds) > 4
    return builds


@needs_mypy
def test_mypy_accepts_exactly_the_well_typed_grammars(well_typed, tmp_path):
    # Most import the support code, so that mypy need not go over a copy of it in each.
    sources = {name: made.text.linked for name, made in well_typed.items()}
    sources |= {name: well_typed[name].source for name in ("expression", "varied")}
    sources["undeclared"] = typed(EXAMPLES / "g2.y").text.linked
    for name, (text, right, wrong) in ILL_TYPED.items():
        assert right in text
        sources[name] = typed(text.replace(right, wrong)).text.linked
    errors = mypy_errors(sources, tmp_path)
    assert {name: found for name, found in errors.items() if found and name not in ILL_TYPED} == {}
    assert [name for name in ILL_TYPED if not errors[name]] == []
    assert errors["result"][0][0].endswith("# test.y:16")  # it leads to the grammar's line


def test_the_parsing_code_has_no_way_round_the_checker(well_typed):
    for made in well_typed.values():
        for function in ast.parse(made.residual_parser.body).body:
            if isinstance(function, ast.FunctionDef):
                assert not re.search(r"Any|cast", ast.unparse(function))
        assert "type: ignore" not in made.residual_parser.body


def test_the_support_code_needs_no_comment_to_be_well_typed():
    """Comments are lost where its names have to make way for those of a grammar."""
    assert "type: ignore" not in typed(EXPRESSION).source


def test_typed_grammars_give_the_values_of_direct_style(well_typed):
    for name, made in well_typed.items():
        if name.startswith("random"):
            modules = made.module(), made.general_module(), build(with_types(int(name[6:])), True)
            sentences = Sentences(made.grammar)
            for tokens in sentences.mixed(20):
                first, *others = (outcome(module, sentences.pairs(tokens)) for module in modules)
                assert others == [first, first]


def test_several_start_symbols_and_a_mid_rule_action(well_typed):
    module = standalone(well_typed["varied"].source)
    assert module.parse("-/4", "amount") == -0.25
    (step,) = module.parse("ab(1, 010, #z, -J) < 9;").values()
    assert (step.name, step.amounts) == ("abab", [1, 8, -10])


def test_no_more_state_functions_than_appendix_d():
    body = typed(EXPRESSION, without=("defunctionalize",)).residual_parser.body
    assert 0 < len(re.findall(r"(?m)^def state_\w+", body)) <= 7
    # States 6 and 7 of Appendix C differ only before the dot.
    assert body.count("# MULOP") == 1
    unmerged = typed(EXPRESSION, without=("defunctionalize", "merge_functions"))
    assert unmerged.residual_parser.body.count("# MULOP") > 1


def test_the_states_that_begin_an_expression_share_their_actions():
    made = typed(EXPRESSION, without=("defunctionalize",))
    assert made.residual_parser.body.count("# NUMBER") == 1
    factoring = Factoring(made.automaton)
    part, goals = factoring.whole(made.automaton.starts[0]), []
    while hasattr(part, "goal"):
        goals.append(part.goal)
        part = part.decision
    names = [made.grammar.symbols[goal].name for goal in goals if goal != NO_GOAL]
    assert names == ["expr", "term", "factor"]


@pytest.mark.parametrize("general", [False, True])
def test_a_long_rule_and_a_long_chain_of_rules(general):
    chain = "".join(f"a{n}: a{n + 1};" for n in range(30))
    module = build(f"%%\ns: {'a0 ' * 40}; {chain} a30: 'z';", general, style="typed")
    assert len(module.parse("z" * 40).children) == 40
