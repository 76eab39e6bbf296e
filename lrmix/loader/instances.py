"""Makes a live module out of residual code, and sends its parser to other processes.

A loaded module takes its support code from lrmix rather than from a copy of its own. So all of them
have the same `Tree`, `Token` and `ParseError`, which can be unpickled wherever lrmix is installed.
"""

import marshal
import os
import sys
import weakref
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from types import CodeType, ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from general_parsers.runtime.entry import Parser
from general_parsers.runtime.errors import ParseError
from general_parsers.runtime.parts.tracebacks import ActionLines
from general_parsers.runtime.tokens import Token
from general_parsers.runtime.tree import Tree
from lrmix.imports import import_whole
from lrmix.loader.fingerprints import installation

# What `lrmix.load` may set on a parser, and what has to go with it to another process.
DEFAULTS = ("postlex", "transformer", "tree_class", "token_class", "lexer_callbacks")


class ParserModule(ModuleType):
    """What `lrmix.load` returns. It also has the names that the grammar's own code defines."""

    ParseError: type[ParseError]
    Token: type[Token]
    Tree: type[Tree]

    if TYPE_CHECKING:

        def parse(
            self,
            text: str,
            start: str | None = None,
            *,
            on_error: Callable[[Any], object] | None = None,
            max_depth: int = ...,
            transformer: Any = None,
            postlex: Any = None,
            **parameters: Any,
        ) -> Any: ...

        def parse_tokens(
            self,
            pairs: Iterable[tuple[str, Any]],
            start: str | None = None,
            *,
            on_error: Callable[[Any], object] | None = None,
            max_depth: int = ...,
            transformer: Any = None,
            **parameters: Any,
        ) -> Any: ...


class Origin(NamedTuple):
    """Where a module's code has come from."""

    name: str  # of the module
    grammar: str
    file: str | None = None  # the module's source, if it is in the cache


_alive: weakref.WeakValueDictionary[bytes, ParserModule] = weakref.WeakValueDictionary()
# A worker is sent the parser with every task, and should run the grammar's prologue only once.
_received: deque[ParserModule] = deque(maxlen=32)


def compile_module(source: str, file: str | None = None) -> CodeType:
    return compile(source, file or "<lrmix>", "exec", dont_inherit=True)


def instantiate(
    code: CodeType,
    origin: Origin,
    extension: ModuleType | None = None,
    identity: bytes | None = None,
) -> ParserModule:
    module = ParserModule(origin.name)
    if origin.file is not None:
        module.__file__ = origin.file
    if extension is not None:
        import_whole("lrmix.native.extension").attach(extension, module)
    run_in(module, code, origin.grammar)
    parser = parser_of(module)
    if isinstance(origins := parser.origins, ActionLines):
        origins.file = os.path.abspath(origin.grammar)
    _alive[identity := identity or os.urandom(16)] = module
    vars(parser)["__reduce_ex__"] = partial(_send, module, identity, code, origin, extension)
    return module


def parser_of(module: ModuleType) -> Parser:
    parser: Parser = module.parse.__self__
    return parser


def set_defaults(module: ModuleType, defaults: dict[str, Any]) -> None:
    """Give a module's parser the values of the `DEFAULTS`."""
    vars(parser := parser_of(module)).update(defaults)
    if callbacks := defaults["lexer_callbacks"]:
        opening = import_whole("general_parsers.runtime.parts.callbacks").open_calling_back
        ignored = module.IGNORED_AFTER_CALLBACK
        vars(parser.lexer)["open"] = partial(opening, parser.lexer, callbacks, ignored)
        parser.is_plain = False


class _Listing(ModuleType):
    """Stands for a module in `sys.modules`, and does not keep it alive."""

    __slots__ = ("_earlier", "_target")

    def __init__(self, module: ModuleType) -> None:
        super().__init__(module.__name__)
        self._earlier = sys.modules.get(module.__name__)
        self._target = weakref.ref(module, self._leave)

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        return getattr(self._target(), "__dict__", {})

    def __getattr__(self, name: str) -> Any:
        return getattr(self._target(), name)

    def _leave(self, _: object, modules: dict[str, Any] = sys.modules) -> None:
        """Leave `sys.modules`, and give an earlier load of the same grammar its place back."""
        if modules.get(self.__name__) is self:
            earlier = self._earlier
            while isinstance(earlier, _Listing) and earlier._target() is None:
                earlier = earlier._earlier
            if earlier is None:
                del modules[self.__name__]
            else:
                modules[self.__name__] = earlier


def run_in(module: ModuleType, code: CodeType, grammar: str) -> None:
    """Run `code` in `module`, which stands in `sys.modules` for as long as something uses it.

    `dataclasses` and `pickle` look for the grammar's own classes there.
    """
    vars(module)["__itself__"] = module  # its functions hold on to its globals alone
    sys.modules[module.__name__] = _Listing(module)
    try:
        exec(code, vars(module))
    except Exception as error:
        message = f"the grammar's prologue or epilogue raised {type(error).__name__}: {error}"
        theory = import_whole("general_parsers.theory.grammar")
        raise theory.GrammarError(theory.Position(grammar, 1, 1), message) from error


def _send(
    module: ParserModule,
    identity: bytes,
    code: CodeType,
    origin: Origin,
    extension: ModuleType | None,
    protocol: int,
) -> tuple[Any, ...]:
    """Return a parser's pickle. It has the code, so the receiver needs no grammar or cache."""
    defaults = {name: getattr(parser_of(module), name, None) for name in DEFAULTS}
    compiled = extension and extension.__name__
    return _receive, (installation(), identity, marshal.dumps(code), origin, compiled, defaults)


def _receive(
    sender: bytes,
    identity: bytes,
    code: bytes,
    origin: Origin,
    compiled: str | None,
    defaults: dict[str, Any],
) -> Parser:
    if (module := _alive.get(identity)) is None:
        if sender != installation():
            raise ImportError(f"{origin.grammar}: pickled by another lrmix or Python; load it anew")
        extension = _extension(compiled, origin) if compiled else None
        _received.append(module := instantiate(marshal.loads(code), origin, extension, identity))
        set_defaults(module, defaults)
    return parser_of(module)


def _extension(name: str, origin: Origin) -> ModuleType:
    folder = origin.file and os.path.dirname(origin.file)
    found: ModuleType | None = import_whole("lrmix.native.extension").find_extension(name, folder)
    if found is None:
        raise ImportError(
            f"{origin.grammar}: a native parser goes to another process by way of the cache; "
            "load it with a cache that both can read"
        )
    return found
