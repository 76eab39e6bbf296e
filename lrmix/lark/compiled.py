"""What a parser needs of a grammar that Lark has compiled, as plain data for the cache."""

import marshal
import re
from collections.abc import Iterator, Sequence
from typing import Any

import lark
from lark.grammar import NonTerminal, Rule, RuleOptions, Terminal
from lark.lexer import PatternRE, PatternStr, TerminalDef

from general_parsers.first_tier import Row
from lrmix.loader.fingerprints import digest
from specializer.lazy import cached_property

TOKEN_FIELDS = (
    *("type", "value", "start_pos", "line", "column"),
    *("end_line", "end_column", "end_pos"),
)
GRAMMAR = "grammar.lark"  # the cache goes by a grammar's content, so its own name does not matter
PATTERNS = {"re": PatternRE, "str": PatternStr}

# Each symbol's name, and whether it is filtered out; that is None for a nonterminal.
Symbols = list[tuple[str, bool | None]]
# A rule's left side, symbols, order and alias, and the arguments of its `RuleOptions`.
Described = tuple[str, Symbols, int, str | None, Any]
# Each child of a node: its place in the rule, or None for a placeholder; and whether it is spliced.
Children = tuple[tuple[int | None, bool], ...]
# A rule's length, its left side, the slot of its label, its children unless those are just its
# symbols, and whether an only child stands for the node.
Shape = tuple[int, str, int, Children | None, bool]
Table = tuple[list[Row], dict[str, int], dict[str, int]]  # rows; by start, first and last states
# Of a regex that Lark accepts: its widths, and the bits of the ASCII characters that it may start
# with, if those are known.
RegexFacts = tuple[Any, int | None]


class CompiledGrammar:
    """The rules and tables of a grammar.

    Lark's objects for the rules take longer to make than a short parse, so they wait.
    """

    def __init__(self, data: dict[str, Any]) -> None:
        self.data = data
        self.digest: bytes = data["digest"]  # of the rules
        self.shapes: list[Shape] = data["shapes"]
        self.regexes: dict[tuple[str, str], RegexFacts] = data.setdefault("regexes", {})

    @classmethod
    def of(cls, rules: Sequence[Any], maybe_placeholders: bool) -> "CompiledGrammar":
        """Describe Lark's `rules`."""
        names = [
            name for rule in rules for name in (rule.origin.name, rule.options.template_source)
        ]
        compiled = cls.shaped([*map(describe, rules)], names, maybe_placeholders)
        compiled.rules = rules
        return compiled

    @classmethod
    def of_saved(cls, saved: dict[str, Any], maybe_placeholders: bool) -> "CompiledGrammar":
        """Describe the rules that `Lark.save` has written."""
        rules = [saved["memo"][rule["@"]] for rule in saved["data"]["rules"]]
        names = [n for r in rules for n in (r["origin"]["name"], r["options"]["template_source"])]
        return cls.shaped([*map(describe_saved, rules)], names, maybe_placeholders)

    @classmethod
    def shaped(
        cls, described: list[Described], names: list[Any], placeholders: bool
    ) -> "CompiledGrammar":
        """Return the grammar with these rules, and with the shape of each rule's node."""
        slots: dict[tuple[str, bool], int] = {}
        shapes = []
        for lhs, symbols, _, alias, (keeps_all, expand1, _, source, empties) in described:
            slot = slots.setdefault((alias or source or lhs, not alias), len(slots))
            children = tuple(written_children(symbols, keeps_all, empties if placeholders else ()))
            is_plain = children == tuple([(place, False) for place in range(len(symbols))])
            unless_single = expand1 and not alias
            shapes.append((len(symbols), lhs, slot, None if is_plain else children, unless_single))
        by_text = {str(name): name for name in names if name}
        compiled = cls(
            {
                "digest": digest(ascii(described).encode()),
                "shapes": shapes,
                "labels": [*slots],
                "names": {text: packed_name(name) for text, name in by_text.items()},
                "rules": marshal.dumps(described),
            }
        )
        compiled.names, compiled.described = by_text, described
        return compiled

    @property
    def table(self) -> Table | None:
        return self.data.get("table")

    @table.setter
    def table(self, table: Table) -> None:
        self.data["table"] = table

    @cached_property
    def names(self) -> dict[str, Any]:
        """The name of each rule as Lark has it, which is often a token of the grammar's text."""
        return {text: unpacked_name(name) for text, name in self.data["names"].items()}

    @cached_property
    def labels(self) -> list[Any]:
        """The `data` of trees, by slot."""
        return [self.names[text] if is_name else text for text, is_name in self.data["labels"]]

    @cached_property
    def described(self) -> list[Described]:
        return marshal.loads(self.data["rules"])  # type: ignore[no-any-return]

    @cached_property
    def rules(self) -> Sequence[Any]:
        """The rules as Lark's objects."""
        made = []
        for lhs, symbols, order, alias, settings in self.described:
            keeps, expand1, priority, source, empties = settings
            expansion = [
                NonTerminal(name) if filtered is None else Terminal(name, filtered)
                for name, filtered in symbols
            ]
            options = RuleOptions(keeps, expand1, priority, source and self.names[source], empties)
            made.append(Rule(NonTerminal(self.names[lhs]), expansion, order, alias, options))
        return made


def describe(rule: Any) -> Described:
    symbols = [(str(s.name), bool(s.filter_out) if s.is_term else None) for s in rule.expansion]
    return _described(rule.origin.name, symbols, rule.order, rule.alias, vars(rule.options))


def describe_saved(rule: dict[str, Any]) -> Described:
    symbols = [(str(symbol["name"]), symbol.get("filter_out")) for symbol in rule["expansion"]]
    return _described(
        rule["origin"]["name"], symbols, rule["order"], rule["alias"], rule["options"]
    )


def _described(lhs: Any, symbols: Symbols, order: int, alias: Any, options: Any) -> Described:
    source = options["template_source"]
    settings = (
        *(bool(options["keep_all_tokens"]), bool(options["expand1"]), options["priority"]),
        *(source and str(source), tuple(options["empty_indices"])),
    )
    return str(lhs), symbols, order, alias and str(alias), settings


def written_children(
    symbols: Symbols, keeps_all: bool, placeholders: Sequence[bool]
) -> Iterator[tuple[int | None, bool]]:
    numbered = iter(enumerate(symbols))
    for is_placeholder in placeholders or [False] * len(symbols):
        if is_placeholder:
            yield None, False
            continue
        place, (name, is_filtered) = next(numbered)
        if keeps_all or not is_filtered:
            yield place, is_filtered is None and name.startswith("_")


def packed_name(name: Any) -> Any:
    if not isinstance(name, lark.Token):
        return name
    return name.type, str(name), *(getattr(name, field) for field in TOKEN_FIELDS[2:])


def unpacked_name(name: Any) -> Any:
    return lark.Token(*name) if type(name) is tuple else name


def packed_terminal(terminal: Any) -> tuple[Any, ...]:
    pattern = terminal.pattern
    name, raw = packed_name(terminal.name), packed_name(pattern.raw)
    return name, terminal.priority, pattern.type, *pattern_key(pattern), raw


def unpacked_terminal(name: Any, priority: int, kind: str, text: str, flags: str, raw: Any) -> Any:
    pattern = PATTERNS[kind](text, flags, unpacked_name(raw))
    return TerminalDef(unpacked_name(name), pattern, priority)


def pattern_key(pattern: Any) -> tuple[str, str]:
    """Return a pattern's text and flags. Its regex has the flags in the order of a set."""
    return str(pattern.value), "".join(sorted(pattern.flags))


def canonical(pattern: Any) -> tuple[str, str]:
    """Return `pattern_key`, the same for every hash seed.

    Where a terminal is made of others, Lark nests a group for each of their flags, in any order.
    """
    text, flags = pattern_key(pattern)
    if pattern.type == "re" and ":(?" in text:
        nests = r"(?<!\\)(?:\(\?[imslux]:){2,}"
        text = re.sub(nests, lambda found: "".join(f"(?{f}:" for f in sorted(found[0][2::4])), text)
    return text, flags
