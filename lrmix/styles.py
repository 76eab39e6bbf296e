"""The general parsers that can be specialized, by name or by the path of a user's own."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from hashlib import sha256
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from inspect import getmodule, isfunction, signature
from pathlib import Path
from traceback import extract_tb
from types import ModuleType
from typing import TYPE_CHECKING, Any

from general_parsers.plans import AutomatonPlan, StylePlan
from general_parsers.runtime.entry import Parser
from general_parsers.theory.grammar import Grammar
from lrmix.errors import Failure, UsageError
from lrmix.imports import import_whole

if TYPE_CHECKING:
    from specializer.backend.output import Import


@dataclass(frozen=True)
class Style:
    """A general parser, and what a build has to know about it."""

    name: str
    module: str  # has `parse(static, start, run)`
    deterministic: bool = True  # it needs a grammar whose conflicts are settled
    recovers: bool = False  # it implements Yacc's `error`
    # The most Python frames that a stack entry takes, specialized or not. 0: it is on the heap.
    frames: int = 4
    tail_calls: tuple[str, ...] = ()  # functions that are only ever called in tail position
    descends: bool = False  # it leaves what is deeper than `run.room` to `run.descend`
    on_demand: bool = False  # it reads a token only when it needs one, and heeds steering actions
    annotated: bool = False  # all residual code gets type annotations
    entry: type[Parser] = Parser  # its `entry_points` become the functions of the module
    plan: type[StylePlan] = AutomatonPlan  # it makes the static input

    @property
    def parse(self) -> Callable[..., Any]:
        function: Callable[..., Any] = import_module(self.module).parse
        return function


# Each module says in its dictionary `STYLE` where it differs from the defaults of `Style`.
STYLES = {
    "fast": "general_parsers.fast.parser",
    "direct": "general_parsers.direct",
    "imperative": "general_parsers.imperative",
    "cps": "general_parsers.cps",
    "stack": "general_parsers.stack",
    "typed": "general_parsers.typed.parser",
    "nondeterministic": "general_parsers.nondeterministic.parser",
    "gll": "general_parsers.gll.style",
    "fig2": "general_parsers.figures.figure2",
    "fig3": "general_parsers.figures.figure3",
    "fig4": "general_parsers.figures.figure4",
}
FIGURES = ("fig2", "fig3", "fig4")  # for study: a comparison of all styles leaves them out
DEFAULT_STYLE = "fast"
# Those of a user's own.
_SETTINGS = (
    "recovers",
    "frames",
    "tail_calls",
    "deterministic",
    "annotated",
    "on_demand",
    "descends",
)
_OURS = ("lrmix", "general_parsers", "specializer")
_siblings: dict[Path, dict[str, ModuleType]] = {}  # for each folder of a user's general parser


def choose_style(name: str, grammar: Grammar) -> Style:
    """The style that is named, or else the one that the grammar needs."""
    needed = "nondeterministic" if grammar.glr or grammar.earley else DEFAULT_STYLE
    if grammar.earley and name not in ("", needed):
        raise UsageError(f"the style {name} cannot stand in for Earley's parser: leave it out")
    return find_style(name or needed)


def find_style(name: str) -> Style:
    """Return the style of this name, or the one that a user's .py file defines."""
    if name in STYLES:
        return Style(name, STYLES[name], **import_whole(STYLES[name]).STYLE)
    if not name.endswith(".py"):
        raise UsageError(
            f"unknown style {name!r}: choose from {', '.join(STYLES)}, or give a general parser's "
            ".py file"
        )
    module = _import_file(Path(name))
    parse = getattr(module, "parse", None)
    parameters = [*signature(parse).parameters] if isfunction(parse) else []
    if len(parameters) != 3 or parameters[0] != "automaton":
        raise Failure(f"{name}:1:1: a general parser defines parse(automaton, start, run)")
    try:
        return Style(Path(name).name, module.__name__, **_settings(module))
    except TypeError as error:
        raise Failure(f"{name}:1:1: bad STYLE: {error}") from None


def source_files(style: Style) -> list[str]:
    """The files of a user's own general parser, and of the user's modules that it draws on."""
    known = {*sys.stdlib_module_names, *_OURS}
    modules = [] if style.name in STYLES else [sys.modules[style.module]]
    for module in modules:
        for value in vars(module).values():
            source = getmodule(value)
            if source and source not in modules and source.__name__.partition(".")[0] not in known:
                modules.append(source)
    modules += [module for module in _siblings_of(style).values() if module not in modules]
    return [file for module in modules if (file := getattr(module, "__file__", None))]


def require_importable(style: Style, imports: Iterable["Import"]) -> None:
    """Refuse residual code that needs a sibling which only its general parser can import."""
    siblings = _siblings_of(style)
    for line in imports if siblings else ():
        if sibling := siblings.get(line.package):
            spec = PathFinder.find_spec(line.package)
            if spec is None or _file_of(spec) != _file_of(sibling.__spec__):
                raise Failure(
                    f"{sys.modules[style.module].__file__}:1:1: the residual module would not "
                    f"stand alone: it needs `{line}`. Put that module's folder on PYTHONPATH, or "
                    "see with `lrmix bta` why it is needed"
                )


def _file_of(spec: ModuleSpec | None) -> Path | None:
    return Path(spec.origin).resolve() if spec and spec.origin else None


def _siblings_of(style: Style) -> dict[str, ModuleType]:
    """The modules that general parsers have imported from the folder of this one, by name."""
    if style.name in STYLES:
        return {}
    return _siblings.get(Path(sys.modules[style.module].__file__ or "").resolve().parent, {})


def _settings(module: ModuleType) -> dict[str, Any]:
    settings = getattr(module, "STYLE", {})
    if not isinstance(settings, dict):
        raise TypeError("it must be a dict")
    for key, value in settings.items():
        if key not in _SETTINGS:
            raise TypeError(f"{key!r} is none of {', '.join(_SETTINGS)}")
        kind = type(getattr(Style, key))
        if not isinstance(value, kind) or (kind is int and value < 0):
            raise TypeError(f"{key} must be like {getattr(Style, key)!r}, not {value!r}")
    for function in settings.get("tail_calls", ()):
        if not isfunction(getattr(module, str(function), None)):
            raise TypeError(f"tail_calls: there is no function {function!r}")
    return settings


def _import_file(path: Path) -> ModuleType:
    source = path.read_bytes()
    name = "lrmix_style_" + sha256(bytes(path.resolve()) + source).hexdigest()[:16]
    with _siblings_importable(path.resolve().parent):
        if name in sys.modules:
            return sys.modules[name]
        spec = spec_from_file_location(name, path)
        assert spec is not None
        sys.modules[name] = module = module_from_spec(spec)
        try:
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except Exception as error:
            del sys.modules[name]
            lines = [f.lineno for f in extract_tb(error.__traceback__) if f.filename == str(path)]
            line = lines[-1] if lines else getattr(error, "lineno", None) or 1
            raise Failure(f"{path}:{line}:1: {type(error).__name__}: {error}") from error
    return module


@contextmanager
def _siblings_importable(folder: Path) -> Iterator[None]:
    """Let a general parser import the modules in its folder, as a script can.

    Two folders may each have a module of one name, and then take turns.
    """
    own = _siblings.setdefault(folder, {})
    for modules in _siblings.values():
        for name, module in modules.items() if modules is not own else ():
            top = name.partition(".")[0]
            if sys.modules.get(name) is module and PathFinder.find_spec(top, [str(folder)]):
                del sys.modules[name]
    sys.modules.update({name: own[name] for name in own.keys() - sys.modules.keys()})
    earlier = set(sys.modules)
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for name in sorted(sys.modules.keys() - earlier):
            module, top = sys.modules[name], name.partition(".")[0]
            place = getattr(module, "__file__", None) or next(
                iter(getattr(module, "__path__", ())), ""
            )
            is_sibling = Path(place) == folder / f"{top}.py" or Path(place).is_relative_to(
                folder / top
            )
            if is_sibling and top not in _OURS:
                own[name] = module
