"""`mix`, `bta` and `cogen`: the specializer on any Python program."""

import argparse
import ast
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from importlib import import_module
from keyword import iskeyword
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from lrmix.errors import Failure, UsageError
from lrmix.output import write_atomically

# Makes a generating extension a command. It has no say in the code that comes out.
_MAIN = """

if __name__ == "__main__":
    from lrmix.commands.programs import run_generator

    run_generator(generate, {names!r}, {module!r})
"""


def add_commands(subparsers: Any) -> None:
    commands = {"mix": mix, "bta": bta, "cogen": cogen}
    for name, run in commands.items():
        parser = subparsers.add_parser(name, help=run.__doc__, description=run.__doc__)
        parser.add_argument("program", metavar="PROGRAM.py")
        parser.add_argument("function", metavar="FUNCTION")
        _add_common_options(parser, specializes=run is mix)
        if run is bta:
            help = "show this function alone, with those inside it; may be repeated"
            parser.add_argument("--only", action="append", default=[], metavar="NAME", help=help)
            help = "show just the dynamic variables, and why each is dynamic"
            parser.add_argument("--dynamic", action="store_true", help=help)
        parser.set_defaults(run=run)


def _add_common_options(parser: argparse.ArgumentParser, specializes: bool) -> None:
    parser.add_argument(
        "--static",
        action="append",
        default=[],
        metavar="NAME[=LITERAL]",
        help="a static parameter; the value is a Python literal or one of the program's globals",
    )
    parser.add_argument("-o", "--output", metavar="OUT", help="write here, not to standard output")
    if specializes:
        parser.add_argument(
            "--without", action="append", default=[], metavar="PASS", help="leave out a pass"
        )
        parser.add_argument(
            "--limit", type=int, metavar="N", help="the work after which growth counts as endless"
        )


def mix(args: argparse.Namespace) -> int:
    """Specialize a function of any Python program."""
    from specializer.pipeline import cogen

    with _loaded(args) as (module, function):
        static = _static_values(args.static, vars(module), required=True)
        source = _specialized(cogen(function, static).function, static, args)
    return _write(source, args.output)


def bta(args: argparse.Namespace) -> int:
    """Show which parts of a function are static, and why the others are dynamic."""
    from specializer.analysis.listing import dynamic_listing, listing
    from specializer.pipeline import binding_times, findings_for

    with _loaded(args) as (module, function):
        static = _static_values(args.static, vars(module), required=False)
        division = binding_times(function, static, findings_for(function, static))
        analysed = dict.fromkeys(each.definition.name for each in division.variants_in_use())
        for name in args.only:
            if name not in analysed:
                raise UsageError(
                    f"--only {name}: no such function is reached with a dynamic argument. "
                    f"These are: {', '.join(analysed)}"
                )
        text = (dynamic_listing if args.dynamic else listing)(division, args.only)
    return _write(text, args.output)


def cogen(args: argparse.Namespace) -> int:
    """Write a function's generating extension: a program that specializes it."""
    from lrmix.commands import generator
    from specializer.pipeline import cogen

    with _loaded(args) as (module, function):
        static = _static_values(args.static, vars(module), required=False)
        extension = cogen(function, static)
        _require_standalone(extension.unimportable, args.program)
    if generator.is_general_parser(function, static):
        return _write(extension.source + generator.MAIN.format(module=module.__name__), args.output)
    main = _MAIN.format(names=tuple(static), module=module.__name__)
    return _write(extension.source + main, args.output)


def run_generator(generate: Callable[..., Any], names: tuple[str, ...], module: str = "") -> None:
    """The command line of a generating extension, whose subject is in `module`."""
    from specializer import SpecializationError

    parser = argparse.ArgumentParser(description=f"Specialize to: {', '.join(names)}")
    _add_common_options(parser, specializes=True)
    args = parser.parse_args(namespace=argparse.Namespace(program=parser.prog))
    try:
        static = _static_values(args.static, _globals_named(args.static, module), required=True)
        if set(static) != set(names):
            raise UsageError(f"give --static NAME=LITERAL for exactly these: {', '.join(names)}")
        _write(_specialized(generate, static, args), args.output)
    except UsageError as error:
        parser.error(str(error))
    except (Failure, SpecializationError, OSError) as error:
        sys.exit(str(error))


def _globals_named(options: list[str], module: str) -> dict[str, Any]:
    """Return the subject's globals. It is imported only if some value is given by name."""
    words = [option.partition("=")[2] or option for option in options]
    if not module or not any(word.isidentifier() and not iskeyword(word) for word in words):
        return {}
    with suppress(ImportError), redirect_stdout(sys.stderr):
        return vars(import_module(module))
    return {}


def _specialized(
    generate: Callable[..., Any], static: dict[str, Any], args: argparse.Namespace
) -> str:
    """Return the residual module that a generating extension writes, and print its warnings."""
    from specializer.passes.postprocessor import PASSES
    from specializer.pipeline import run_extension

    for name in args.without:
        if name not in PASSES:
            raise UsageError(f"there is no pass {name!r}: choose from {', '.join(PASSES)}")
    options = {} if args.limit is None else {"limit": args.limit}
    residual = run_extension(generate, static, without=args.without, checked=True, **options)
    _require_standalone(residual.unimportable, args.program)
    for failure in dict.fromkeys(f"{type(e).__name__}: {e}" for e in residual.static_failures):
        message = "warning: static code fails, so the residual program may raise"
        print(f"{args.program}:1:1: {message} {failure}", file=sys.stderr)
    for text in residual.warnings:
        place, _, message = text.partition(": ")
        print(f"{place}: warning: {message}", file=sys.stderr)
    if residual.folded_tables:
        print(
            f"{args.program}:1:1: note: the output will not see a later change in "
            f"{', '.join(residual.folded_tables)}. If there is none, say so with constant(...)",
            file=sys.stderr,
        )
    return residual.source


def _require_standalone(unimportable: tuple[str, ...], program: str) -> None:
    if unimportable:
        raise Failure(
            f"{program}:1:1: the output would need `{unimportable[0]}`, which has no name to be "
            "imported by. Define it at the top level of the program"
        )


def _write(text: str, output: str | None) -> int:
    if output is None:
        sys.stdout.write(text)
    else:
        write_atomically(output, text)
    return 0


def _static_values(options: list[str], known: dict[str, Any], required: bool) -> dict[str, Any]:
    static = {}
    for option in options:
        name, has_value, text = option.partition("=")
        if not has_value:
            if required and name not in known:
                raise UsageError(f"--static {name} needs a value: --static {name}=LITERAL")
            static[name] = known.get(name) if required else None
        elif text in known:
            static[name] = known[text]
        else:
            try:
                static[name] = ast.literal_eval(text)
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                raise UsageError(
                    f"--static {name}: {text!r} is no Python literal. A string needs quotes of "
                    f"its own: --static \"{name}='text'\""
                ) from None
    return static


@contextmanager
def _loaded(args: argparse.Namespace) -> Iterator[tuple[ModuleType, FunctionType]]:
    """Import the program under the name by which residual code will import from it."""
    path = Path(args.program)
    source = path.read_bytes()
    root, name = path.resolve().parent, path.stem
    while (root / "__init__.py").exists():
        root, name = root.parent, f"{root.name}.{name}"
    sys.path.insert(0, str(root))
    shadowed = sys.modules.get(name)
    try:
        # Standard output is for the result alone.
        with redirect_stdout(sys.stderr):
            module = _run_module(name, source, args.program)
            function = getattr(module, args.function, None)
            if not isinstance(function, FunctionType):
                raise Failure(f"{args.program}:1:1: there is no function `{args.function}` here")
            yield module, function
    finally:
        sys.path.remove(str(root))
        sys.modules.pop(name, None)
        if shadowed is not None:
            sys.modules[name] = shadowed


def _run_module(name: str, source: bytes, file: str) -> ModuleType:
    module = ModuleType(name)
    module.__file__, module.__package__ = file, name.rpartition(".")[0]
    try:
        if module.__package__:
            import_module(module.__package__)
        sys.modules[name] = module
        exec(compile(source, file, "exec", dont_inherit=True), vars(module))
    except SyntaxError as error:
        place = f"{error.filename or file}:{error.lineno or 1}:{error.offset or 1}"
        raise Failure(f"{place}: {error.msg}") from None
    except Exception as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
        place = f"{file}:{lines[-1] if lines else 1}:1"
        raise Failure(f"{place}: loading the program raised {error!r}") from None
    return module
