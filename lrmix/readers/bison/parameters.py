"""`%parse-param` and `%initial-action`: what a parse starts with."""

import ast
import re
from collections.abc import Iterator
from keyword import iskeyword
from typing import NamedTuple

from general_parsers.theory.grammar import GrammarError, Parameter
from lrmix.readers.bison.macros import ActionCode, Scope
from lrmix.readers.bison.scanner import GrammarToken
from lrmix.readers.bison.source import Source
from lrmix.readers.result import Notice
from specializer.annotations import Snippet
from specializer.backend.portable import unparse

# The entry points have these parameters already.
_RESERVED = ("self", "text", "pairs", "start", "on_error", "max_depth", "transformer", "postlex")
_PYTHON = re.compile(r"\s*(?P<name>\w+)\s*(?::[^=]+)?(?:=(?P<default>.+))?", re.DOTALL)
_LAST_NAME = re.compile(r"(?P<name>\w+)(?P<default>)(?:\s|\[\w*\])*$")  # as in `int *count`


class _Declared(NamedTuple):
    token: GrammarToken
    default: GrammarToken | None


class Parameters:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._declared: dict[str, _Declared] = {}
        for token in source.blocks("%parse-param", "%param"):
            name, default = _parsed(token)
            if name in self._declared:
                raise GrammarError(token.position, f"there is a parameter {name} already")
            self._declared[name] = _Declared(token, default)
        self.names = tuple(name for name in self._declared if name not in _RESERVED)

    def initial_actions(self, scope: Scope) -> Iterator[Snippet]:
        """Yield the code that starts each parse: the parameters' defaults, then `%initial-action`.

        A global of a parameter's name is a default too.
        """
        for name in self.names:
            token, default = self._declared[name]
            if default or name in scope.module:
                yield _Initial(default or token._replace(text=name), scope).default_of(name)
        for token in self._source.blocks("%initial-action"):
            yield _Initial(token, scope).compiled()

    def parameters(self, scope: Scope) -> tuple[Parameter, ...]:
        """Return the parameters. Ask once all actions are compiled: an unused one is optional."""
        needed = scope.used_parameters - scope.module
        return tuple(
            Parameter(name, name in needed and not self._declared[name].default)
            for name in self.names
        )

    def warnings(self) -> Iterator[Notice]:
        for name in filter(self._declared.__contains__, _RESERVED):
            message = f"this has no effect: `parse` has a {name} already, so rename it"
            yield Notice(self._declared[name].token.position, message)
        for token in self._source.blocks("%lex-param"):
            if _parsed(token)[0] not in self._declared:
                message = "%lex-param has no effect: token actions see each %parse-param"
                yield Notice(token.position, message)


def _parsed(token: GrammarToken) -> tuple[str, GrammarToken | None]:
    found = _PYTHON.fullmatch(token.text) or _LAST_NAME.search(token.text)
    if not found or not found["name"].isidentifier() or iskeyword(found["name"]):
        raise GrammarError(token.position, "a parameter is {name} or {name = default}")
    place = token.position._replace(column=token.position.column + found.start("default"))
    return found["name"], GrammarToken("code", found["default"], place) if found[
        "default"
    ] else None


class _Initial(ActionCode):
    def __init__(self, token: GrammarToken, scope: Scope) -> None:
        super().__init__(token, scope)
        self.environment = self.fresh("environment")
        self._body = self.statements()

    def compiled(self) -> Snippet:
        body = self.expanded(self._body)
        if self.uses_here:
            raise GrammarError(self.token.position, "nothing has been read yet, so there is no @$")
        return self._snippet(body)

    def default_of(self, name: str) -> Snippet:
        match self.block.tree.body:
            case [ast.Expr(value)]:
                arguments, default = f"{self.environment}.arguments", unparse(value)
                text = f"if {name!r} not in {arguments}: {arguments}[{name!r}] = {default}"
                return self._snippet(self.code(text))
        raise GrammarError(self.token.position, f"the default of {name} must be an expression")

    def _snippet(self, body: list[ast.stmt]) -> Snippet:
        body = self.code(f"{self.result} = None") + body
        return self.snippet(body, (self.environment,), self.result)
