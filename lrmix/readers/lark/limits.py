"""Refuses, before Lark starts on them, the rules that it would expand for hours or for ever."""

from math import prod
from typing import Any

from lark import Tree

from general_parsers.theory.grammar import GrammarError
from lrmix.readers.lark.private import most_copies
from lrmix.readers.lark.sources import Sources


def require_bounded(definitions: list[Any], limit: int, sources: Sources) -> None:
    """Refuse a grammar that Lark would expand beyond `limit`, or for ever.

    `definitions` are Lark's: a name, parameters, an EBNF tree and options for each rule.
    """
    for name, _, body, _ in definitions:
        if body is None:
            raise GrammarError(sources.definition(name), f"{name}: only terminals can be declared")
        size = max(alternatives(body).values())
        if size > limit:
            count = f"{size:,}" if size < 10**12 else "far too many"
            raise GrammarError(
                sources.definition(name),
                f"{name} expands to {count} alternatives and the limit is {limit:,}; "
                "give some of its optional parts rules of their own, or raise max_expansion",
            )
    if name := endless_template(definitions):
        message = f"the template {name} uses itself with ever larger arguments"
        raise GrammarError(sources.definition(name), message)


def alternatives(body: Tree[Any]) -> dict[int, int]:
    """For each part of an EBNF tree, by its `id`, the BNF alternatives that it makes at most."""
    counts: dict[int, int] = {}
    for node in body.iter_subtrees():
        parts = [counts[id(child)] for child in node.children if isinstance(child, Tree)]
        if node.data == "expansions":
            count = sum(parts)
        elif node.data == "maybe":
            count = parts[0] + 1
        elif node.data == "expr":
            count = repeated(parts[0], *map(str, node.children[1:]))
        else:
            count = prod(parts)
        counts[id(node)] = min(count, 10**12)
    return counts


def repeated(count: int, operator: str, *bounds: str) -> int:
    if operator != "~":
        return {"?": count + 1, "*": 2, "+": 1}[operator]
    low, high = max(int(bounds[0]), 0), int(bounds[-1])
    if high >= most_copies():
        return 1 if count == 1 else int(count**5)
    return sum(count**times for times in range(low, high + 1))


def endless_template(definitions: list[Any]) -> str | None:
    """A template that wraps its parameter in another and is, in the end, given the result."""
    parameters = {name: names for name, names, _, _ in definitions}
    flows: dict[tuple[str, int], dict[tuple[str, int], bool]] = {}
    for name, names, body, _ in definitions:
        for usage in body.find_data("template_usage") if names else ():
            template, *arguments = usage.children
            for place, argument in enumerate(arguments):
                wraps = any(argument.find_data("template_usage"))
                for leaf in argument.scan_values(lambda leaf: hasattr(leaf, "name")):
                    if leaf.name in names and template.name in parameters:
                        targets = flows.setdefault((name, names.index(leaf.name)), {})
                        target = template.name, place
                        targets[target] = targets.get(target, False) or wraps
    for source, targets in flows.items():
        reached = [target for target, wraps in targets.items() if wraps]
        for target in reached:
            reached += [further for further in flows.get(target, ()) if further not in reached]
        if source in reached:
            return source[0]
    return None
