"""What all actions have in common: references, macros, parameters, and becoming a snippet."""

import ast
import builtins
import re
import unicodedata
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, ClassVar

from general_parsers.theory.grammar import GrammarError, Position
from general_parsers.theory.notation import printable
from lrmix.building.assembly.names import fresh_name
from lrmix.readers.bison.exits import without_returns
from lrmix.readers.bison.frames import Callees, looks_at_frames
from lrmix.readers.bison.python_code import SCOPES, CodeBlock, checked, own_nodes, parse_block
from lrmix.readers.bison.references import Reference, references
from lrmix.readers.bison.scanner import GrammarToken
from lrmix.readers.bison.source import suggestion
from lrmix.readers.result import Notice, SourceLine
from specializer.annotations import Snippet
from specializer.backend.portable import unparse
from specializer.recursion import deep

# flex's calls, as methods of the environment, each with its number of arguments.
MODE_SWITCHES = {"BEGIN": ("begin", 1), "yy_push_state": ("push", 1), "yy_pop_state": ("pop", 0)}
BUFFER_MACROS = {
    "yypush_buffer_state": "include",
    "yypop_buffer_state": "exclude",
    "YY_CURRENT_BUFFER": "current_buffer",
}
_MODE_VALUES = {"YY_START": "mode", "YYSTATE": "mode", "yy_top_state": "top()"}
_FOR_INPUT = (
    "yyin", "yywrap", "yyrestart", "yylex", "yy_scan_string", "yy_scan_bytes", "yy_scan_buffer",
    "yy_create_buffer", "yy_delete_buffer", "yy_switch_to_buffer", "yy_flush_buffer",
    "YY_FLUSH_BUFFER",
)  # fmt: skip
# flex's names that no action has, each with the remedy.
_UNSUPPORTED = {
    **dict.fromkeys(_FOR_INPUT, "to read another text, call yypush_buffer_state(text, name)"),
    **dict.fromkeys(("input", "yyinput"), "match the text with a pattern, or in a mode"),
    **dict.fromkeys(("unput", "yyunput"), "give text back with yyless"),
    **dict.fromkeys(("YY_AT_BOL", "yy_set_bol"), "begin a pattern with ^, as in /^a/m"),
    **dict.fromkeys(("yyextra", "yyscanner"), "declare a %parse-param"),
    **{f"yyget_{name}": f"write yy{name}" for name in ("text", "leng", "lineno", "lval", "lloc")},
    **dict.fromkeys(("yyget_extra", "yyset_extra"), "declare a %parse-param"),
    "yyset_lineno": "assign to yylineno",
    "REJECT": "rule the match out with a lookahead, or give text back with yyless",
    "ECHO": "write print(yytext, end='')",
    "YY_FATAL_ERROR": "call yyerror, or raise an exception",
    "yyout": "write to sys.stdout, or to a %parse-param",
    "yycolumn": "write @$.first_column",
}
# flex's variables, each with what to do where assigning it only makes a variable of Python.
_UNHEEDED = {
    "yylineno": "to renumber the lines, assign it in a token action, without `global`",
    "yyleng": "to shorten a match, call yyless",
    "yylloc": "the lexer fills in a token's location",
}


@dataclass
class Scope:
    """The names that a file gives its actions."""

    module: frozenset[str]  # those that its prologue or epilogue binds
    modes: tuple[str, ...]
    kinds: dict[str | None, int]  # by the names of terminals
    parameters: tuple[str, ...] = ()
    namespace: dict[str, object] = field(default_factory=dict)
    used_parameters: set[str] = field(default_factory=set)
    notices: list[Notice] = field(default_factory=list)  # of the lexer and of all actions
    callees: Callees = field(default_factory=Callees)
    includes: bool = False  # some action works with flex's stack of buffers


class ActionCode(ast.NodeTransformer):
    """One action. A subclass says what its references and its own macros stand for."""

    may_return = False
    refused: ClassVar[dict[str, str]] = {}  # macros that mean nothing here, and why
    environment: str  # an expression for the environment of the parse

    def __init__(self, token: GrammarToken, scope: Scope) -> None:
        self.token, self.scope = token, scope
        self.words = set(re.findall(r"\w+", unicodedata.normalize("NFKC", token.text)))
        self.result, self.here = self.fresh("result"), self.fresh("here")  # `$$` and `@$`
        self.uses_environment = self.switches_mode = self.uses_here = False
        self.in_function = False

    def fresh(self, name: str) -> str:
        return fresh_name(name, {*self.words, *self.scope.parameters, *self.scope.module})

    def variable(self, reference: Reference, position: Position) -> str:
        """The name that stands for `reference`."""
        if reference.target != "$":
            raise GrammarError(position, f"only a rule has a {reference.sigil}{reference.target}")
        self.uses_here |= reference.sigil == "@"
        return self.here if reference.sigil == "@" else self.result

    def macro(self, name: str, node: ast.Name | ast.Call) -> ast.expr | None:
        """What a macro stands for, with or without its parentheses. None if it is no macro."""
        if name in self.refused:
            raise self.error(node, f"{name} {self.refused[name]}")
        if name in _UNSUPPORTED and name not in self.scope.kinds:
            raise self.unsupported(name, node)
        if name == "yyerror" and isinstance(node, ast.Call):
            self.uses_here |= len(node.args) == 1
            place = [self.expression(self.here)] * (len(node.args) == 1)
            return self.method("report", place + self.arguments(node, 2 - len(place)))
        if name in _MODE_VALUES:
            self.arguments(node, 0)
            self.uses_environment = True
            return self.expression(f"{self.environment}.{_MODE_VALUES[name]}")
        if name in BUFFER_MACROS:
            given = len(getattr(node, "args", ()))
            count = (1 if given == 1 else 2) * (name == "yypush_buffer_state")
            self.scope.includes = self.switches_mode = True
            return self.method(BUFFER_MACROS[name], self.arguments(node, count))
        if name in MODE_SWITCHES and (isinstance(node, ast.Call) or name not in self.scope.kinds):
            method, count = MODE_SWITCHES[name]
            self.switches_mode = True
            return self.method(method, list(map(self._mode, self.arguments(node, count, False))))
        return None

    def constant(self, name: str) -> ast.expr | None:
        """What a name that nothing binds stands for."""
        return ast.Constant(name) if name in self.scope.modes else None

    def statements(self, names: Container[str | None] = ()) -> list[ast.stmt]:
        """The action's statements, with variables for references. Macros are still in them."""
        found = list(references(self.token.text, names))
        code = self._substituted(found, lambda r: self.variable(r, self._position(r.start)))
        try:
            self.block = self._parsed(code)
        except GrammarError:
            # With names as long as the references, the same fault gets the right column.
            self._parsed(self._substituted(found, lambda r: "_" * (r.end - r.start)))
            raise
        nodes = list(ast.walk(self.block.tree))
        self.bound = set(filter(None, map(bound_by, nodes)))
        self._globals = {name for n in nodes if isinstance(n, ast.Global) for name in n.names}
        named = self.bound | {*self.scope.parameters}
        variables = named & self.words - self._globals
        self._needs_frame = self.scope.callees.may_see_frame(self.block.tree, variables)
        return [statement for statement in self.block.tree.body if not _does_nothing(statement)]

    def expanded(self, body: list[ast.stmt]) -> list[ast.stmt]:
        """`body` with its macros expanded and its parameters bound, and without `return`s."""
        self._warn_of_unheeded(body)
        module = self.visit(ast.Module(body, []))
        body = without_returns(module.body, self.fresh("done"))
        mentioned = {node.id for node in ast.walk(module) if isinstance(node, ast.Name)}
        for name in self.scope.parameters:
            place = f"{self.environment}.arguments[{name!r}]"
            if name in mentioned - self._globals:
                self.scope.used_parameters.add(name)
                self.uses_environment = True
                body = self.code(f"{name} = {place}") + body
                body += self.code(f"{place} = {name}") * (name in self.bound)
            elif self._needs_frame and name not in self._globals and self._may_look_up(name):
                self.uses_environment = True
                given = f"{name!r} in {self.environment}.arguments"
                body = self.code(f"if {given}: {name} = {place}") + body
        return body

    def _warn_of_unheeded(self, body: list[ast.stmt]) -> None:
        names = self.bound & _UNHEEDED.keys() - self.scope.module - {*self.scope.parameters}
        for node in ast.walk(ast.Module(body, [])) if names else ():
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store) and node.id in names:
                self.warn(node, f"the lexer does not see this {node.id}: {_UNHEEDED[node.id]}")

    def _may_look_up(self, name: str) -> bool:
        return name in self.words or looks_at_frames(self.block.tree)

    def snippet(self, body: list[ast.stmt], parameters: tuple[str, ...], result: str) -> Snippet:
        tree = ast.Module(body, [])
        source = unparse(tree)
        file = printable(PurePath(self.token.position.file).name)
        lines = {
            new.lineno: self.block.position(old).line
            for old, new in zip(_statements(tree), _statements(ast.parse(source)), strict=True)
        }
        origins, line = [], self.token.position.line
        for number in range(1, source.count("\n") + 2):
            line = lines.get(number, line)
            origins.append(SourceLine(file, line))
        namespace = self.scope.namespace
        return Snippet(source, parameters, result, tuple(origins), namespace, self._needs_frame)

    def code(self, text: str, where: ast.stmt | None = None) -> list[ast.stmt]:
        """Statements of ours, on the line of `where` or else on the action's first."""
        tree = ast.parse(text)
        for statement in _statements(tree):
            statement.lineno = where.lineno if where else 1
        return tree.body

    def expression(self, text: str) -> ast.expr:
        return ast.parse(text, mode="eval").body

    def method(self, name: str, arguments: list[ast.expr]) -> ast.expr:
        self.uses_environment = True
        return ast.Call(self.expression(f"{self.environment}.{name}"), arguments, [])

    def arguments(self, node: ast.Name | ast.Call, count: int, expand: bool = True) -> list[Any]:
        given = node.args if isinstance(node, ast.Call) else []
        if len(given) != count or getattr(node, "keywords", None):
            number = ("no arguments", "one argument", "one or two arguments")[count]
            raise self.error(node, f"{macro_name(node)} takes {number}")
        return list(map(self.visit, given)) if expand else given

    def error(self, node: ast.stmt | ast.expr, message: str) -> GrammarError:
        return GrammarError(self.block.position(node), message)

    def warn(self, node: ast.stmt | ast.expr, message: str) -> None:
        self.scope.notices.append(Notice(self.block.position(node), message))

    def unsupported(self, name: str, node: ast.expr) -> GrammarError:
        return self.error(node, f"flex's {name} is not supported: {_UNSUPPORTED[name]}")

    def is_free(self, name: str) -> bool:
        """Whether neither the user's code nor Python gives `name` a meaning."""
        return not self.is_users(name) and name not in vars(builtins)

    def is_users(self, name: str) -> bool:
        return name in self.bound or name in self.scope.module or name in self.scope.parameters

    @deep
    def visit(self, node: ast.AST) -> Any:
        name = macro_name(node)
        if isinstance(node, ast.Name | ast.Call) and name and self.is_free(name):
            found = self.macro(name, node)
            if found or (found := (isinstance(node, ast.Name) and self.constant(name)) or None):
                return found
        outside, self.in_function = self.in_function, self.in_function or isinstance(node, SCOPES)
        try:
            return super().visit(node)
        finally:
            self.in_function = outside

    def _mode(self, node: ast.expr) -> Any:
        match node:
            case ast.Constant(0):
                return ast.Constant(self.scope.modes[0])
            case ast.Name(name) | ast.Constant(str(name)) if name in self.scope.modes:
                return ast.Constant(name)
            case ast.Name(name) if name in _MODE_VALUES or not self.is_free(name):
                return self.visit(node)
            case ast.Name(name) | ast.Constant(str(name)):
                raise self.error(node, unknown_mode(name, self.scope.modes))
        return self.visit(node)

    def _parsed(self, code: str) -> CodeBlock:
        if self.token.kind == "predicate":
            code = f"if not ({code}): YYERROR"
        block = parse_block(self.token, code, _hint)
        for node in own_nodes(block.tree):
            if isinstance(node, ast.Return) and not self.may_return:
                message = "an action cannot use `return`: assign its value to $$"
                raise GrammarError(block.position(node), message)
        return checked(block)

    def _substituted(self, found: list[Reference], name: Callable[[Reference], str]) -> str:
        text, parts, done = self.token.text, [], 0
        for reference in found:
            # Keep `$1if x else$2` from running together.
            before, after = text[: reference.start][-1:], text[reference.end :][:1]
            space = " " * (before.isalnum() or before == "_")
            parts += [text[done : reference.start], space, name(reference), " " * after.isalpha()]
            done = reference.end
        return "".join(parts) + text[done:]

    def _position(self, offset: int) -> Position:
        file, line, column = self.token.position
        before = self.token.text[:offset]
        if "\n" in before:
            return Position(file, line + before.count("\n"), offset - before.rfind("\n"))
        return Position(file, line, column + 1 + offset)


def macro_name(node: ast.AST) -> str | None:
    match node:
        case ast.Name(name) | ast.Call(ast.Name(name)):
            return name
    return None


def unknown_mode(name: str, modes: tuple[str, ...]) -> str:
    hint = suggestion(name, modes) or f": declare it with `%x {printable(name)}`"
    return f"{printable(name)} is no lexer mode{hint}"


def bound_by(node: ast.AST) -> str | None:
    match node:
        case ast.Name(name, ast.Store() | ast.Del()) | ast.arg(name):
            return name
        case ast.alias(name, other):
            return other or name
    return getattr(node, "name", None)


def _does_nothing(statement: ast.stmt) -> bool:
    is_constant = isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)
    return is_constant or isinstance(statement, ast.Pass)


def _statements(tree: ast.AST) -> list[ast.stmt]:
    """`ast.walk` would spend its time on the expressions."""
    nodes = [tree]
    for node in nodes:
        for part in ("body", "handlers", "cases", "orelse", "finalbody"):
            nodes += getattr(node, part, ())
    return [node for node in nodes if isinstance(node, ast.stmt)]


def _hint(line: str) -> str:
    return "; write BEGIN(MODE)" if re.search(r"\bBEGIN +\w", line) else ""
