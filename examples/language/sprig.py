"""Runs the Sprig program in a file, or without one, reads statements from the terminal."""

import operator
import sys
from collections import ChainMap
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import lrmix

parser = lrmix.load(Path(__file__).with_name("sprig.y"))

Node = tuple[Any, ...]  # what it is, where it is, and its parts
BASIC_TYPES: dict[str, Callable[[Any], Any]] = {"int": int, "float": float, "str": str}
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv,
    "%": operator.mod, "==": operator.eq, "!=": operator.ne, "<": operator.lt,
    "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip


class Variable(NamedTuple):
    type: str
    value: Any


Scope = ChainMap[str, Variable]


class Record(NamedTuple):
    type: str
    fields: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.type}({', '.join(map(str, self.fields.values()))})"


class Function(NamedTuple):
    result: str
    parameters: dict[str, str]
    body: list[Node] | None  # None for a record's constructor
    scope: Scope

    def __str__(self) -> str:
        return f"{self.result}({', '.join(self.parameters.values())})"


class SprigError(Exception):
    def __init__(self, place: Any, message: object) -> None:
        super().__init__(f"{place.first_line}:{place.first_column}: {message}")


def execute(statements: list[Node], scope: Scope) -> tuple[Any, Any] | None:
    """Return the place and value of a `return`, if one is reached."""
    for statement in statements:
        returned = None
        match statement:
            case "record", _, name, fields:
                scope[name] = Variable("function", Function(name, fields, None, scope))
            case "function", _, result, name, parameters, body:
                scope[name] = Variable("function", Function(result, parameters, body, scope))
            case "declare", place, wanted, name, value:
                scope[name] = checked(wanted, evaluate(value, scope), place)
            case "assign", place, name, value:
                home = holder(name, scope, place)
                home[name] = checked(home[name].type, evaluate(value, scope), value[1])
            case "print", _, value:
                print(evaluate(value, scope))
            case "show", _, value:
                shown = evaluate(value, scope)
                if len(scope.maps) == 1:
                    print(shown)
            case "return", place, value:
                returned = place, evaluate(value, scope)
            case "while", _, test, body:
                while not returned and evaluate(test, scope):
                    returned = execute(body, scope.new_child())
            case "if", _, test, body, otherwise:
                returned = execute(body if evaluate(test, scope) else otherwise, scope.new_child())
        if returned:
            return returned
    return None


def evaluate(node: Node, scope: Scope) -> Any:
    place = node[1]
    try:
        match node:
            case "variable", _, name:
                return holder(name, scope, place)[name].value
            case "string", _, parts:
                return "".join(str(evaluate(part, scope)) for part in parts)
            case "cast", _, wanted, value:
                cast = BASIC_TYPES.get(wanted, lambda same: same)(evaluate(value, scope))
                return checked(wanted, cast, place).value
            case "operate", _, sign, left, right:
                result = OPERATORS[sign](evaluate(left, scope), evaluate(right, scope))
                return int(result) if isinstance(result, bool) else result
            case "field", _, value, name:
                record = evaluate(value, scope)
                if not isinstance(record, Record) or name not in record.fields:
                    raise SprigError(place, f"{type_of(record)} has no field {name}")
                return record.fields[name]
            case "call", _, function, arguments:
                given = [(evaluate(argument, scope), argument[1]) for argument in arguments]
                return call(evaluate(function, scope), given, place)
    except (ArithmeticError, RecursionError, TypeError, ValueError) as error:
        raise SprigError(place, error) from None
    return node[2]


def call(function: Any, given: list[tuple[Any, Any]], place: Any) -> Any:
    if not isinstance(function, Function) or len(given) != len(function.parameters):
        raise SprigError(place, f"{function} cannot be called with {len(given)} argument(s)")
    pairs = zip(function.parameters.items(), given, strict=True)
    variables = {name: checked(wanted, *argument) for (name, wanted), argument in pairs}
    if function.body is None:
        return Record(function.result, {name: each.value for name, each in variables.items()})
    returned = execute(function.body, function.scope.new_child(variables))
    if returned is None:
        raise SprigError(place, "this call returns nothing")
    return checked(function.result, returned[1], returned[0]).value


def holder(name: str, scope: Scope, place: Any) -> Any:
    for variables in scope.maps:
        if name in variables:
            return variables
    raise SprigError(place, f"{name} is not defined")


def type_of(value: Any) -> str:
    return value.type if isinstance(value, Record) else type(value).__name__.lower()


def checked(wanted: str, value: Any, place: Any) -> Variable:
    if type_of(value) != wanted and (wanted, type_of(value)) != ("float", "int"):
        raise SprigError(place, f"expected {wanted}, found {type_of(value)}")
    return Variable(wanted, value)


class Session:
    def __init__(self) -> None:
        self.types = set(BASIC_TYPES)
        self.scope: Scope = ChainMap()

    def read(self, text: str) -> tuple[list[Node], list[Any]]:
        """The statements and the syntax errors. A text with errors declares no types."""
        types, errors, statements = set(self.types), list[Any](), []
        try:
            statements = parser.parse(text, on_error=errors.append, types=types)
        except parser.ParseError as error:
            errors = errors or [error]
        if not errors:
            self.types = types
        return statements, errors

    def run(self, statements: list[Node], errors: list[Any]) -> bool:
        try:
            if not errors and (returned := execute(statements, self.scope)):
                raise SprigError(returned[0], "return outside a function")
        except SprigError as error:
            errors = [error]
        for each in errors:
            print(each, file=sys.stderr)
        return not errors

    def interact(self) -> None:
        text = ""
        while True:
            try:
                text += input("...... " if text else "sprig> ") + "\n"
            except EOFError:
                self.run(*self.read(text))
                return
            statements, errors = self.read(text)
            # If the first error is at the end of the text, another line may put it right.
            if not errors or errors[0].found.start_pos < len(text):
                self.run(statements, errors)
                text = ""


if __name__ == "__main__":
    session = Session()
    if len(sys.argv) == 1:
        session.interact()
    elif not session.run(*session.read(Path(sys.argv[1]).read_text(encoding="utf-8"))):
        sys.exit(1)
