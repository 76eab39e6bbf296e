"""The files of a Lark grammar, and where in them things stand, which Lark's rules do not say."""

import os
import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import lark

from general_parsers.lexing.regex_syntax import compiler, parse
from general_parsers.theory.grammar import GrammarError, Position
from general_parsers.theory.notation import printable
from lrmix.loader.fingerprints import digest
from lrmix.readers.lark import private
from lrmix.readers.lark.terminals import TerminalUses
from lrmix.textfile import decode

_FEW_ALTERNATIVES = 50


class WrittenAlternative(NamedTuple):
    position: Position
    alias: str | None
    words: frozenset[str]  # the names and literals in it


def tokens_of(tree: Any) -> list[Any]:
    leaves = (child for node in tree.iter_subtrees() for child in node.children)
    tokens = [leaf for leaf in leaves if isinstance(leaf, lark.Token)]
    return sorted(tokens, key=attrgetter("start_pos"))


def original_name(name: str) -> str:
    """A name as it was written, before imports, templates and repetitions changed it."""
    name = name.partition("{")[0]
    repeated = re.fullmatch(r"__(.+)_(?:star|plus|repeat_a\d+_b\d+(?:_opt)?)_\d+", name)
    return repeated[1] if repeated else name


class Sources:
    """The main file and, as Lark asks for them, the imported ones."""

    def __init__(
        self, text: str, file: str, search: Sequence[str | Callable[..., Any]], limit: int = 0
    ) -> None:
        self.terminals = TerminalUses(limit)
        self.search = search
        self.beginning = Position(file, 1, 1)
        self.imports: list[str] = []
        self.asked: dict[str, bytes | None] = {}  # each file's digest, if it is there
        self.definitions: dict[str, Position] = {}
        self.redefinitions: dict[str, Position] = {}
        self.mentions: dict[str, Position] = {}  # of names and of literals as they are written
        self.alternatives: dict[str, list[WrittenAlternative]] = {}
        self.having: dict[tuple[str, str], list[WrittenAlternative]] = {}  # by rule and word
        self.ignores: list[Position] = []
        if text:  # `lrmix.lark` has none, and so need not make a parser for it
            self.index(text, file)

    def load(self, base: Any, relative: str) -> tuple[Any, str]:
        """Find an imported file where Lark would. This is a loader for Lark's `import_paths`."""
        for place in (*self.search, *[base] * (base is not None), private.load_standard_grammar):
            try:
                if callable(place):
                    path, text = place(base, relative)
                elif isinstance(place, str):
                    path = os.path.join(place, relative)
                    self.asked.setdefault(path, None)
                    content = Path(path).read_bytes()
                    self.asked[path], text = digest(content), decode(content, path, grammar=True)
                else:
                    continue
            except OSError:
                continue
            if isinstance(path, str) and os.path.isfile(path) and path not in self.imports:
                self.imports.append(path)
            self.index(text, path if isinstance(path, str) else os.path.join(*path))
            return path, text
        module = os.path.splitext(os.path.basename(relative))[0]
        raise GrammarError(self.mention(module), f"cannot find {relative} to import from")

    def index(self, text: str, file: str) -> None:
        """Note where a file defines and mentions each name, for the positions in messages."""

        def at(token: Any) -> Position:
            return Position(file, token.line, token.column)

        statements = parse_notation(text, file).children
        self.terminals.check(statements, file)
        for statement in statements:
            for token in (tokens := tokens_of(statement)):
                self.mentions.setdefault(str(token), at(token))
            if statement.data == "ignore" and tokens and file == self.beginning.file:
                self.ignores.append(at(tokens[0]))
            if statement.data in ("override", "extend"):
                statement = statement.children[0]
            if statement.data not in ("rule", "term"):
                continue
            name = next(token for token in tokens if token.type in ("RULE", "TERMINAL"))
            if self.definitions.setdefault(str(name), at(name)).file != file:
                continue
            self.redefinitions[str(name)] = at(name)
            for body in statement.children[-1].children:
                words = tokens_of(body)
                alias = str(words.pop()) if body.data == "alias" else None
                found = WrittenAlternative(
                    at(words[0] if words else name), alias, frozenset(map(str, words))
                )
                self.alternatives.setdefault(str(name), []).append(found)
                for word in found.words:
                    self.having.setdefault((str(name), word), []).append(found)

    def defined_as(self, name: str) -> str:
        name = original_name(name)
        if name in self.definitions:
            return name
        return "_" * name.startswith("_") + name.rpartition("__")[2]

    def mention(self, word: str) -> Position:
        return self.mentions.get(word) or self.mentions.get(self.defined_as(word), self.beginning)

    def definition(self, name: str) -> Position:
        return self.definitions.get(self.defined_as(name)) or self.mention(original_name(name))

    def terminal(self, name: str, written: str | None) -> Position:
        if name.startswith("__IGNORE_") and int(name[9:]) < len(self.ignores):
            return self.ignores[int(name[9:])]
        if name not in self.mentions and written in self.mentions:
            return self.mentions[written]
        return self.definition(name)

    def rule(self, rule: Any, spelled: dict[str, Any]) -> Position:
        """The alternative that a BNF rule is most likely from. `spelled` has the patterns."""
        name, alias = rule.origin.name, rule.alias
        symbols = [
            {"*", "+"}
            if symbol.name.startswith("__") and not symbol.is_term
            else {original_name(symbol.name), getattr(spelled.get(symbol.name), "raw", "")}
            for symbol in (rule.origin, *rule.expansion)
        ]

        def misfit(alternative: WrittenAlternative) -> tuple[int, bool, int]:
            missing = sum(not spellings & alternative.words for spellings in symbols)
            return missing, alternative.alias != alias, len(alternative.words)

        written = self.defined_as(name)
        found = self.alternatives.get(written, [])
        if len(found) > _FEW_ALTERNATIVES:  # only those with the rarest word are compared
            words = sorted(word for spellings in symbols[1:] for word in spellings if word)
            having = (self.having.get((written, word)) for word in words)
            found = min(filter(None, having), key=len, default=found)
        return min(found, key=misfit).position if found else self.definition(name)

    def suggestion(self, name: str) -> str:
        close = get_close_matches(name, [known for known in self.definitions if known != name], 1)
        return f"; did you mean {close[0]}?" if close else ""

    def blame(self, error: Exception) -> GrammarError:
        """One of Lark's complaints, at the first thing that it names."""
        if isinstance(error, RecursionError):
            return GrammarError(self.beginning, "imports are circular, or nesting is too deep")
        if isinstance(getattr(error, "orig_exc", None), ImportError) and not find_spec("regex"):
            # Lark sorts a terminal's alternatives by their widths.
            places = (at for word, at in self.mentions.items() if "\\p{" in word)
            return GrammarError(
                next(places, self.beginning),
                "Lark needs the package regex to read \\p{...} in a terminal with `|`: install "
                "it where you generate the parser, or write the terminal as one regex",
            )
        if not isinstance(error, lark.GrammarError):
            for word, position in self.mentions.items():
                if word.startswith("/") and (problem := regex_problem(word)):
                    return GrammarError(position, f"bad regular expression: {problem}")
        message = printable(" ".join(str(error).split())) or "Lark cannot expand this grammar"
        if not isinstance(error, lark.GrammarError):
            return GrammarError(self.beginning, f"Lark cannot expand this grammar: {message}")
        marked = re.findall(r"""(?:['`(<]|: |\bat |Rule )(\w+)""", message)
        named = [word for word in marked + message.split() if word in self.mentions]
        if not named:
            return GrammarError(self.beginning, message)
        if "not defined" in message:
            return GrammarError(self.mention(named[0]), message + self.suggestion(named[0]))
        return GrammarError(self.redefinitions.get(named[0]) or self.mention(named[0]), message)


def regex_problem(written: str) -> str | None:
    try:
        compiler.compile(parse(written[1:].rpartition("/")[0], 0))
    except (re.error, ValueError, OverflowError, RecursionError) as error:
        return str(error)
    return None


def parse_notation(text: str, file: str) -> Any:
    try:
        return private.parse_notation(text)
    except lark.UnexpectedCharacters as error:
        position = Position(file, error.line, error.column)
        raise GrammarError(position, f"unexpected character {error.char!r}") from None
    except lark.UnexpectedToken as error:
        hint = private.diagnosis(error)
        found = repr(str(error.token)) if error.token.strip() else "end of line"
        message = f"unexpected {found}" + (f": {hint[0].lower()}{hint[1:]}" if hint else "")
        raise GrammarError(Position(file, error.line, error.column), message) from None
