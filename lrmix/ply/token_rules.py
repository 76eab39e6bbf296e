"""Checks the rules of a lexer, and finds the characters that each can start with."""

import re
from typing import Any

from general_parsers.lexing.regex_openings import first_of, openings
from general_parsers.lexing.regex_syntax import compiler, syntax, ungrouped
from general_parsers.runtime.ply.specification import LexerSpecification, arity
from general_parsers.runtime.ply.states import Opening, lexer_states, named_rules
from lrmix.ply.remembered import Remark
from lrmix.ply.sources import redefinitions

# A group's number counts the groups of the rules before it. This finds more than such references.
_BY_NUMBER = r"\\[1-9]|\(\?\(\d"


class TokenRules:
    """The remarks on a specification, and the openings of its regexes."""

    def __init__(self, specification: LexerSpecification) -> None:
        self.specification = specification
        self.entries, self.is_checked = specification.entries, specification.is_checked
        self.remarks: list[Remark] = []
        self.openings: dict[str, Opening] = {}
        self.tokens = self._tokens()
        literals = self.entries.get("literals") or ""
        if not hasattr(literals, "__iter__") or not all(map(_is_character, literals)):
            self._error("literals", "`literals` must be a string, or a list of single characters")
        if self._has_sound_states(self.entries.get("states") or ()):
            for name, _, token, has_regex in named_rules(specification):
                self._check_rule(name, token, has_regex)
            self._check_states()
        for name, message in redefinitions(specification.functions) if self.is_checked else ():
            self._error(name, message)

    @property
    def result(self) -> tuple[dict[str, Opening] | None, list[Remark]]:
        is_faulty = any(severity == "error" for severity, *_ in self.remarks)
        return None if is_faulty else self.openings, self.remarks

    def _error(self, name: str, text: str) -> None:
        self.remarks.append(("error", name, 0, text))

    def _warn(self, name: str, text: str) -> None:
        if self.is_checked:
            self.remarks.append(("warning", name, 0, text))

    def _tokens(self) -> set[str]:
        tokens, seen = self.entries.get("tokens"), set[str]()
        if not (tokens and isinstance(tokens, list | tuple)):
            if self.is_checked:
                self._error("tokens", "`tokens` must be a list or tuple of the tokens' names")
            return seen
        for name in tokens if self.is_checked else ():
            if not (isinstance(name, str) and re.match(r"[a-zA-Z0-9_]+$", name)):
                self._error("tokens", f"{name!r} is no name for a token: use letters, digits and _")
            elif name in seen:
                self._warn("tokens", f"the token {name!r} is listed twice")
            else:
                seen.add(name)
        return seen

    def _has_sound_states(self, states: Any) -> bool:
        seen = {"INITIAL"}
        for state in states if isinstance(states, list | tuple) else [None]:
            match state:
                case tuple((str(name), "inclusive" | "exclusive")) if name not in seen:
                    seen.add(name)
                case _:
                    wanted = "list each state once, as (name, 'inclusive' or 'exclusive')"
                    self._error("states", f"`states` must {wanted}, unlike {state or states!r}")
                    return False
        return True

    def _check_rule(self, name: str, token: str, has_regex: bool) -> None:
        text, function = self.specification.texts[name], self.specification.functions.get(name)
        if function and self.is_checked and arity(function) not in (1, None):
            self._error(name, f"{name} must take one argument, the token")
        if token == "ignore" and (function or not isinstance(text, str)):
            self._error(name, f"{name} must be a string of the characters to pass over")
        elif token == "ignore" and "\\" in text:
            self._warn(name, f"{name} has a backslash: it lists characters, and is no regex")
        elif token == "error" and not function:
            self._error(name, f"{name} must be a function")
        elif has_regex and function and not (text and isinstance(text, str)):
            remedy = "give it a docstring or @TOKEN, and do not run Python with -OO"
            self._error(name, f"{name} has no regex: {remedy}")
        elif has_regex and isinstance(text, str):
            if self.is_checked and not (function or "ignore_" in name or token in self.tokens):
                self._error(name, f"{name} is a rule for {token!r}, which is not in `tokens`")
            self._check_regex(name, "".join(text))
        elif has_regex and self.is_checked:
            self._error(name, f"{name} must be a function or a string")

    def _check_regex(self, name: str, text: str) -> None:
        source, flags = f"(?P<{name}>{text})", self.specification.flags
        try:
            tree = syntax.parse(source, flags)
            # Compiling is slow, and finds no other fault than a look behind of uneven width.
            is_suspect = "(?<" in text or not tree.getwidth()[0]
            if is_suspect and compiler.compile(tree, flags).match("") and self.is_checked:
                self._error(name, f"the regex of {name} matches the empty string")
            firsts = first_of(openings(tree, tree.state.flags))
        except (re.error, OverflowError, RecursionError) as error:
            hint = "; in verbose mode, write # as [#]" * ("#" in text and bool(flags & re.VERBOSE))
            reason = getattr(error, "msg", error)
            self._error(name, f"the regex of {name} is faulty: {reason}{hint}")
            return
        (operator, code), *more = ungrouped(tree) or [(None, 0)]
        is_single = operator is syntax.LITERAL and code < 128 and not (more or flags & re.I)
        if not re.search(_BY_NUMBER, text):
            self.openings[text] = firsts, is_single

    def _check_states(self) -> None:
        states = lexer_states(self.specification, {}, re.compile)
        if "error" not in states["INITIAL"].roles:
            self._warn("tokens", "there is no t_error function")
        for name, state in states.items():
            if self.is_checked and not state.groups[0]:
                self._error(
                    "states" if len(states) > 1 else "tokens", f"the state {name} has no rule"
                )
            if name != "INITIAL" and len(state.groups) == 1:
                for role in "error", *["ignore"] * bool(self.entries.get("t_ignore")):
                    if role not in state.roles:
                        self._warn("states", f"the exclusive state {name} has no t_{name}_{role}")


def _is_character(literal: object) -> bool:
    return isinstance(literal, str) and len(literal) <= 1
