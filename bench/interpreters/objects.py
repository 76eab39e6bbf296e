"""Interpreters in object style, written with no regard for a specializer."""

import operator
from dataclasses import dataclass

OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "%": operator.mod,
    "<": operator.lt,
    "==": operator.eq,
}


# Nodes with an `eval` method, a chain of scopes, and `break` as an exception.


class Break(Exception):
    pass


class Environment:
    def __init__(self, parent=None):
        self.parent = parent
        self.values = {}

    def find(self, name):
        if name in self.values:
            return self
        if self.parent is None:
            raise NameError(name)
        return self.parent.find(name)

    def __getitem__(self, name):
        return self.find(name).values[name]

    def __setitem__(self, name, value):
        self.find(name).values[name] = value


@dataclass
class Number:
    value: int

    def eval(self, env):
        return self.value


@dataclass
class Name:
    name: str

    def eval(self, env):
        return env[self.name]


@dataclass
class Apply:
    symbol: str
    left: object
    right: object

    def eval(self, env):
        return OPERATORS[self.symbol](self.left.eval(env), self.right.eval(env))


@dataclass
class Set:
    name: str
    value: object

    def eval(self, env):
        env[self.name] = self.value.eval(env)


@dataclass
class Let:
    name: str
    value: object
    body: list

    def eval(self, env):
        inner = Environment(env)
        inner.values[self.name] = self.value.eval(env)
        for statement in self.body:
            statement.eval(inner)


@dataclass
class BreakIf:
    test: object

    def eval(self, env):
        if self.test.eval(env):
            raise Break


@dataclass
class Loop:
    body: list

    def eval(self, env):
        try:
            while True:
                for statement in self.body:
                    statement.eval(env)
        except Break:
            pass


def nodes(program, n):
    env = Environment()
    env.values.update(n=n, total=0)
    program.eval(env)
    return env["total"]


N, TOTAL = Name("n"), Name("total")
SQUARES = Loop(
    [
        BreakIf(Apply("<", N, Number(1))),
        Let("square", Apply("*", N, N), [Set("total", Apply("+", TOTAL, Name("square")))]),
        Set("n", Apply("-", N, Number(1))),
    ]
)


# A machine with a method for each instruction, subroutines, and a `try` around its loop.


class MachineError(Exception):
    pass


class Machine:
    def __init__(self, code):
        self.code = code
        self.pc = 0
        self.stack, self.returns = [], []

    @property
    def running(self):
        return self.pc < len(self.code)

    def run(self):
        try:
            while self.running:
                name, *operands = self.code[self.pc]
                self.pc += 1
                getattr(self, f"do_{name}")(*operands)
        except ZeroDivisionError as error:
            raise MachineError(f"division by zero at {self.pc - 1}") from error
        return self.stack.pop()

    def do_push(self, value):
        self.stack.append(value)

    def do_over(self):
        self.stack.append(self.stack[-2])

    def do_swap(self):
        self.stack[-1], self.stack[-2] = self.stack[-2], self.stack[-1]

    def do_drop(self):
        self.stack.pop()

    def do_apply(self, symbol):
        right, left = self.stack.pop(), self.stack.pop()
        self.stack.append(OPERATORS[symbol](left, right))

    def do_jump(self, target):
        self.pc = target

    def do_jump_if_zero(self, target):
        if self.stack[-1] == 0:
            self.pc = target

    def do_call(self, target):
        self.returns.append(self.pc)
        self.pc = target

    def do_return(self):
        self.pc = self.returns.pop()


def machine(code, a, b):
    running = Machine(code)
    running.stack += [a, b]
    return running.run()


EUCLID = [
    *[("jump_if_zero", 7), ("call", 3), ("jump", 0)],
    *[("swap",), ("over",), ("apply", "%"), ("return",)],
    ("drop",),
]


# A visitor for a language with recursive functions, which returns by an exception.


class Returned(Exception):
    def __init__(self, value):
        self.value = value


class Visitor:
    def visit(self, node):
        return getattr(self, "visit_" + node[0])(*node[1:])


class Evaluator(Visitor):
    def __init__(self, functions):
        super().__init__()
        self.functions = functions
        self.variables = {}

    def visit_number(self, value):
        return value

    def visit_name(self, name):
        return self.variables[name]

    def visit_apply(self, symbol, left, right):
        return OPERATORS[symbol](self.visit(left), self.visit(right))

    def visit_if(self, test, statement):
        if self.visit(test):
            self.visit(statement)

    def visit_return(self, value):
        raise Returned(self.visit(value))

    def visit_call(self, name, *arguments):
        return self.call(name, [self.visit(argument) for argument in arguments])

    def call(self, name, values):
        parameters, *body = self.functions[name]
        outer, self.variables = self.variables, dict(zip(parameters, values, strict=True))
        try:
            for statement in body:
                self.visit(statement)
        except Returned as returned:
            return returned.value
        finally:
            self.variables = outer


def functions(program, n):
    return Evaluator(program).call("fibonacci", [n])


def _before(steps):
    return ("call", "fibonacci", ("apply", "-", ("name", "n"), ("number", steps)))


FIBONACCI = {
    "fibonacci": (
        ("n",),
        ("if", ("apply", "<", ("name", "n"), ("number", 2)), ("return", ("name", "n"))),
        ("return", ("apply", "+", _before(1), _before(2))),
    )
}


# A template engine whose output goes to an object, with `with` for indentation.


class Page:
    def __init__(self):
        self.lines = []
        self.depth = 0

    def __enter__(self):
        self.depth += 1

    def __exit__(self, kind, error, traceback):
        self.depth -= 1

    def add(self, text):
        self.lines.append("  " * self.depth + text)


class Text:
    def __init__(self, text):
        self.text = text

    def content(self, context):
        return self.text

    def render(self, page, context):
        page.add(self.content(context))


class Field(Text):
    def content(self, context):
        name, *path = super().content(context).split(".")
        value = context[name]
        for key in path:
            value = value[key]
        return str(value)


class Element:
    def __init__(self, tag, *children):
        self.tag, self.children = tag, children

    def render(self, page, context):
        page.add(f"<{self.tag}>")
        with page:
            for child in self.children:
                child.render(page, context)
        page.add(f"</{self.tag}>")


class Each:
    def __init__(self, name, source, body):
        self.name, self.source, self.body = name, source, body

    def render(self, page, context):
        for item in context[self.source]:
            self.body.render(page, {**context, self.name: item})


def template(root, rows):
    page = Page()
    root.render(page, {"rows": rows})
    return "\n".join(page.lines)


_ROW = Element("tr", Element("td", Field("row.name")), Element("td", Field("row.size.bytes")))
TABLE = Element("table", Text("Files"), Each("row", "rows", _ROW))
ROWS = [{"name": f"file{number}", "size": {"bytes": number**3}} for number in range(20)]

CASES = [  # function, static arguments, dynamic arguments of each call
    (nodes, {"program": SQUARES}, [(100,), (0,), ("text",)]),
    (machine, {"code": EUCLID}, [(832040, 514229), (5, 0), (1.5, "text")]),
    (functions, {"program": FIBONACCI}, [(10,), (0,), (None,)]),
    (template, {"root": TABLE}, [(ROWS,), ([],), ([{}],)]),
]
