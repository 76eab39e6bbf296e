"""Symbols, rules and items as text that is safe in a comment, a report or a terminal."""

import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from general_parsers.theory.grammar import INVALID, Grammar, Rule

# Where Unicode's name for a character is too long for an identifier.
_SHORT_NAMES = {
    "(": "lparen", ")": "rparen", "[": "lbracket", "]": "rbracket", "{": "lbrace", "}": "rbrace",
    "<": "less", ">": "greater", "-": "minus", "*": "star", "/": "slash", "\\": "backslash",
    ".": "dot", "|": "bar", "^": "caret", "!": "bang", "'": "quote", '"': "quote", "@": "at",
    "\n": "newline",
}  # fmt: skip


def printable(text: str) -> str:
    """Escape line breaks and other control characters."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


@lru_cache(maxsize=4096)
def identifier(text: str) -> str:
    """Spell `text` with ASCII letters, digits and single underscores."""
    spelled = "".join(_spell(char) for char in unicodedata.normalize("NFKD", text))
    return "_".join(word for word in spelled.split("_") if word)[:40].rstrip("_") or "symbol"


def _spell(char: str) -> str:
    if char.isascii() and (char.isalnum() or char == "_"):
        return char
    if unicodedata.combining(char):
        return ""
    if char in _SHORT_NAMES:
        return f"_{_SHORT_NAMES[char]}_"
    words = unicodedata.name(char, "char").lower().replace("-", " ").split()
    return f"_{words[-1] if char.isalpha() else words[0]}_"


def show_symbol(grammar: Grammar, symbol: int) -> str:
    entry = grammar.symbols[symbol]
    if grammar.dialect == "lark" and symbol in grammar.literals:  # its name is mostly made up
        return repr(grammar.literals[symbol])
    return repr(entry.name) if entry.quoted else printable(entry.name)


def show_symbols(grammar: Grammar, symbols: Iterable[int]) -> str:
    return " ".join("unknown text" if s == INVALID else show_symbol(grammar, s) for s in symbols)


def show_rule(grammar: Grammar, rule: Rule, dot: int | None = None, reach: int = 0) -> str:
    """Return a rule or an item as text. Symbols more than `reach` from the dot are left out."""
    start, end = (max((dot or 0) - reach, 0), (dot or 0) + reach) if reach else (0, len(rule.rhs))
    words = [show_symbol(grammar, symbol) for symbol in rule.rhs[start:end]]
    if dot is not None:
        words.insert(dot - start, ".")
    words = ["..."] * (start > 0) + words + ["..."] * (end < len(rule.rhs))
    return f"{show_symbol(grammar, rule.lhs)}: {' '.join(words) or '%empty'}"


def variable_name(grammar: Grammar, symbol: int) -> str:
    """Return a name for a variable that holds the symbol's value."""
    name = grammar.symbols[symbol].name
    if not grammar.symbols[symbol].quoted:
        name = name.replace("$@", "action").replace("$", "").replace("-", "_")
    word = identifier(name).lower()
    return word if word.isidentifier() else f"token_{word}"


def name_of_place(grammar: Grammar, rule: Rule, dot: int) -> str:
    """An identifier for the place in `rule` after `dot` symbols."""

    def word(symbol: int) -> str:
        entry = grammar.symbols[symbol]
        if entry.quoted:
            return identifier(entry.name)
        return identifier(entry.name.replace("$@", "action").lstrip("$").replace("-", "_"))

    if dot == 0:
        return f"before_{word(rule.rhs[0])}"
    name = f"{word(rule.lhs)}_after_{word(rule.rhs[dot - 1])}"
    return name if name.isidentifier() else f"rule_{name}"
