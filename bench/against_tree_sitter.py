"""Text to tree beside tree-sitter, in milliseconds. Run `python -m bench.against_tree_sitter`.

Its grammars are others, and its tree stays in C until a program asks for a node. So each side is
timed on the parse alone, and then with a walk that meets every node.
"""

import argparse
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import tree_sitter

import lrmix
from bench.contests import Contest, Job, by_turns, markdown
from bench.workloads import EXAMPLES, WORKLOADS, json_document

PYTHON = next(work for work in WORKLOADS if work.name == "python")
Parse = Callable[[str], Any]


def theirs(language: str) -> Parse:
    grammar = import_module(f"tree_sitter_{language}").language()
    parser = tree_sitter.Parser(tree_sitter.Language(grammar))

    def parse(text: str) -> Any:
        root = parser.parse(text.encode()).root_node
        if root.has_error:
            raise SyntaxError("tree-sitter has found an error")
        return root

    return parse


def walk(root: Any) -> None:
    nodes = [root]
    for node in nodes:
        nodes += getattr(node, "children", ())


def job(make: Callable[[], Parse], texts: list[str], walks: bool) -> Job:
    parse = make()
    return lambda: [walk(parse(text)) if walks else parse(text) for text in texts]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--turns", type=int, default=10)
    given = parser.parse_args()
    inputs = {
        "json": (EXAMPLES / "json.y", {"actions": "tree"}, [json_document(100_000)]),
        "python": (PYTHON.grammar, PYTHON.options, PYTHON.texts()),
    }
    contests = []
    for language, (grammar, options, texts) in inputs.items():
        pure, native = (lrmix.load(grammar, native=is_c, **options).parse for is_c in (False, True))
        makers = {"tree-sitter": partial(theirs, language), "`load`": lambda p=pure: p}
        makers["native `load`"] = lambda p=native: p
        for walks in False, True:
            name = f"{language}, {sum(map(len, texts)) // 1000} KB" + ", then a walk" * walks
            jobs = {title: partial(job, make, texts, walks) for title, make in makers.items()}
            contests.append(Contest(name, jobs, len))
    times = by_turns(contests, given.turns)
    rows = [[name, *(f"{s * 1e3:.1f}" for s in row.values())] for name, row in times.items()]
    print(markdown([["text", *makers], *rows]))


if __name__ == "__main__":
    main()
