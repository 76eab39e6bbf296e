"""The `.pyi` file of a native module, made from the annotations of its Python part."""

import ast
from collections.abc import Iterator

from lrmix.building.assembly.namespace import INSTANCE
from specializer.core.flow import reachable

_Function = ast.FunctionDef | ast.AsyncFunctionDef
_ANY = ast.Name("_Any")  # the grammar's own code may have another `Any`


def stub_of(source: str, public: list[str]) -> str:
    """Return a stub that declares the `public` names of `source`, and all that their types name."""
    statements = {name: node for node in ast.parse(source).body for name in _bound(node)}
    stubs: dict[str, ast.stmt] = {}

    def mentions(name: str) -> list[str]:
        stubs[name] = _declaration(name, statements, is_type=name not in public)
        names = (node.id for node in ast.walk(stubs[name]) if isinstance(node, ast.Name))
        return [other for other in names if other in statements]

    reachable([name for name in public if name in statements], mentions)
    ordered = [stubs[name] for name in statements if name in stubs]
    imports = [
        ast.unparse(node) for node in ordered if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    others = [ast.unparse(n) for n in ordered if not isinstance(n, ast.Import | ast.ImportFrom)]
    return "\n\n".join(["\n".join(["from typing import Any as _Any", *imports]), *others]) + "\n"


def _bound(node: ast.stmt) -> Iterator[str]:
    if isinstance(node, _Function | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.Import | ast.ImportFrom):
        yield from (alias.asname or alias.name.partition(".")[0] for alias in node.names)
    else:
        names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
        yield from (name.id for name in names if isinstance(name.ctx, ast.Store))


def _declaration(name: str, statements: dict[str, ast.stmt], is_type: bool) -> ast.stmt:
    match node := statements[name]:
        case ast.Import(aliases) | ast.ImportFrom(names=aliases):
            own = [a for a in aliases if (a.asname or a.name.partition(".")[0]) == name]
            return type(node)(**{**vars(node), "names": own})
        case ast.Assign(value=ast.Attribute(ast.Name(holder), method)) if holder == INSTANCE:
            function = _without_body(next(_methods(statements, INSTANCE, method)))
            function.args = ast.arguments(**{**vars(function.args), "args": function.args.args[1:]})
            return function
        case ast.Assign([ast.Name()]) if is_type or name == "__all__":
            return node
    return _member(name, node)


def _methods(statements: dict[str, ast.stmt], owner: str, name: str) -> Iterator[_Function]:
    """Yield the methods `name` of a class or an instance, its own first, and then its bases'."""
    match statements[owner]:
        case ast.ClassDef(bases=bases, body=body):
            yield from (node for node in body if isinstance(node, _Function) and node.name == name)
            for base in bases:
                yield from _methods(statements, ast.unparse(base), name)
        case ast.Assign(value=ast.Call(ast.Name(class_name))):
            yield from _methods(statements, class_name, name)


def _member(name: str, node: ast.stmt) -> ast.stmt:
    if isinstance(node, _Function):
        return _without_body(node)
    if isinstance(node, ast.ClassDef):
        return type(node)(
            **{**vars(node), "body": [*_docstring(node), *_members(node)] or [ast.Pass()]}
        )
    if isinstance(node, ast.AnnAssign):
        return ast.AnnAssign(node.target, node.annotation, node.value and ast.Constant(...), 1)
    if name == "__match_args__":
        return node
    return ast.AnnAssign(ast.Name(name), _ANY, None, 1)


def _members(class_: ast.ClassDef) -> list[ast.stmt]:
    """Return the declarations of a class's public members.

    The attributes that the constructor sets get the types of its parameters of those names.
    """
    declared = [(name, node) for node in class_.body for name in _bound(node)]
    attributes: dict[str, ast.expr] = {}
    for name, function in declared:
        if name == "__init__" and isinstance(function, ast.FunctionDef):
            types = {a.arg: a.annotation for a in ast.walk(function.args) if isinstance(a, ast.arg)}
            for node in ast.walk(function):
                match node:
                    case ast.AnnAssign(ast.Attribute(ast.Name("self"), field), annotation):
                        attributes[field] = annotation
                    case ast.Attribute(ast.Name("self"), field, ast.Store()):
                        attributes.setdefault(field, types.get(field) or _ANY)
    own = dict(declared)
    return [
        *(
            ast.AnnAssign(ast.Name(n), t, None, 1)
            for n, t in attributes.items()
            if _is_public(n) and n not in own
        ),
        *(_member(name, node) for name, node in declared if _is_public(name)),
    ]


def _is_public(name: str) -> bool:
    return name not in ("__slots__", "__class__") and (
        name.endswith("__") or not name.startswith("_")
    )


def _docstring(node: _Function | ast.ClassDef) -> list[ast.stmt]:
    return node.body[: ast.get_docstring(node) is not None]


def _without_body(node: _Function) -> _Function:
    def elided(defaults: list[ast.expr | None]) -> list[ast.expr | None]:
        return [default and ast.Constant(...) for default in defaults]

    defaults = {key: elided(getattr(node.args, key)) for key in ("defaults", "kw_defaults")}
    arguments = ast.arguments(**{**vars(node.args), **defaults})
    body = _docstring(node) or [ast.Expr(ast.Constant(...))]
    return type(node)(**{**vars(node), "args": arguments, "body": body})
