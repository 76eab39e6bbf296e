"""Specialize real libraries, unchanged, to a program each: python -m bench.interpreters.libraries

Each function below is all that a user would write. The libraries are fetched into build/packages.
"""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from bench.contests import Contest, by_turns
from checks.packages import unpacked
from specializer import SpecializationWarning, specialize

PEOPLE = [
    {"name": f"person {n}", "age": 17 + 3 * n, "home": {"city": "AB"[n % 2]}, "tags": ["x", "y"]}
    for n in range(10)
]


class Case(NamedTuple):
    requirements: str
    module: str
    program: Callable[[Any], object]  # makes it, given the module
    goal: Callable[[Any, Any], object]
    data: object
    target: float = 0


def search(program: Any, data: Any) -> object:
    return program.search(data)


def call(program: Any, data: Any) -> object:
    return program(data)


def match(program: Any, data: Any) -> object:
    return program.match(data)


def evaluate(program: Any, data: Any) -> object:
    return program.evaluate(data)


def resolve(program: Any, data: Any) -> object:
    return program.resolve(data)


def parse(program: Any, data: Any) -> object:
    return program.parse(data)


def find(program: Any, data: Any) -> object:
    return [found.value for found in program.find(data)]


def apply_logic(program: Any, data: Any) -> object:
    from json_logic import jsonLogic  # type: ignore[import-not-found]

    return jsonLogic(program, data)


def render(program: Any, data: Any) -> object:
    import chevron  # type: ignore[import-untyped]

    return chevron.render(program, data)


RULE = {
    "if": [
        {"and": [{">=": [{"var": "age"}, 18]}, {"==": [{"var": "home.city"}, "B"]}]},
        {"+": [{"*": [{"var": "age"}, 2]}, 1]},
        {"cat": ["no ", {"var": "name"}]},
    ]
}
CASES = {
    "jmespath": Case(
        "jmespath==1.1.0",
        "jmespath",
        lambda m: m.compile("people[?age > `25` && home.city == 'B'].{who: name, tag: tags[0]}"),
        search,
        {"people": PEOPLE},
        2.5,
    ),
    "json-logic": Case(
        "json-logic-qubit==0.9.1 six==1.17.0",
        "json_logic",
        lambda m: RULE,
        apply_logic,
        PEOPLE[3],
        4,
    ),
    "mongoquery": Case(
        "mongoquery==1.4.3 six==1.17.0",
        "mongoquery",
        lambda m: m.Query(
            {"age": {"$gt": 18, "$lt": 65}, "$or": [{"home.city": "A"}, {"tags": "y"}]}
        ),
        match,
        PEOPLE[3],
        1.5,
    ),
    "py_expression_eval": Case(
        "py_expression_eval==0.3.14",
        "py_expression_eval",
        lambda m: m.Parser().parse("(x + 1) * (y - 2) / 4 + x ^ 2 - sqrt(y)"),
        evaluate,
        {"x": 3, "y": 16},
        1.5,
    ),
    "jsonpointer": Case(
        "jsonpointer==3.12",
        "jsonpointer",
        lambda m: m.JsonPointer("/people/3/home/city"),
        resolve,
        {"people": PEOPLE},
    ),
    "jsonpath-ng": Case(
        "jsonpath-ng==1.18.0",
        "jsonpath_ng",
        lambda m: m.parse("people[*].home.city"),
        find,
        {"people": PEOPLE},
    ),
    "voluptuous": Case(
        "voluptuous==0.16.0",
        "voluptuous",
        lambda m: m.Schema({"name": str, "age": int, "home": {"city": str}, "tags": [str]}),
        call,
        PEOPLE[3],
    ),
    "chevron": Case(
        "chevron==0.14.0",
        "chevron.tokenizer",
        lambda m: list(m.tokenize("{{name}} is {{age}}, and lives in {{home.city}}.")),
        render,
        PEOPLE[3],
    ),
    "parsy": Case(
        "parsy==2.2",
        "parsy",
        lambda m: (
            m.string("[") >> m.regex("[0-9]+").map(int).sep_by(m.string(",")) << m.string("]")
        ),
        parse,
        "[1,22,333,4444,5,66,777]",
    ),
}


def program_of(case: Case) -> object:
    sys.path[:0] = [str(unpacked(requirement)) for requirement in case.requirements.split()]
    return case.program(import_module(case.module))


def contest(name: str) -> Contest:
    case = CASES[name]
    program = program_of(case)
    with warnings.catch_warnings(action="ignore", category=SpecializationWarning):
        residual = specialize(case.goal, {"program": program})
        unchecked = specialize(case.goal, {"program": program}, checked=False)
    for text in residual.warnings:
        print(f"{name}: {text}", file=sys.stderr)
    jobs = {
        "subject": partial(case.goal, program, case.data),
        "residual": partial(residual.function, case.data),
        "unchecked": partial(unchecked.function, case.data),
    }
    return Contest(name, {who: partial(lambda job: job, job) for who, job in jobs.items()})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CASES), help=", ".join(CASES))
    contests = [*map(contest, parser.parse_args().names)]
    # A residual that finds its assumptions broken would run the subject.
    warnings.simplefilter("error", SpecializationWarning)
    missed = False
    for name, times in by_turns(contests, turns=7, seconds=0.05).items():
        ratio, target = times["subject"] / times["residual"], CASES[name].target
        text = f"{name:20} {ratio:5.1f} times as fast" + (f" (target {target})" if target else "")
        print(f"{text:55} {times['subject'] / times['unchecked']:5.1f} with checked=False")
        missed |= ratio < target
    return int(missed)


if __name__ == "__main__":
    raise SystemExit(main())
