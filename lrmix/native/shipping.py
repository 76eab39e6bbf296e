"""What `lrmix specialize --native` writes: Cython source that stands alone, and its extension."""

import errno
import keyword
import os
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from lrmix.errors import UsageError
from lrmix.native.build import NativeBuild
from lrmix.native.extension import SUFFIX
from lrmix.native.toolchain import compile_extension
from lrmix.pipeline import Build


def module_name(output: Path) -> str:
    """An extension can be imported only under the name that it was compiled with."""
    name, dot, rest = output.name.partition(".")
    if not (name.isascii() and name.isidentifier()) or keyword.iskeyword(name):
        raise UsageError(f"{output}: a native module needs a name that is an ASCII identifier")
    if dot + rest not in ("", ".py", ".pyx", *EXTENSION_SUFFIXES):
        raise UsageError(f"{output}: a native module is called NAME.py, NAME.pyx or NAME{SUFFIX}")
    return name


def shipped_files(build: NativeBuild, output: str, compiles: bool = True) -> dict[str, bytes]:
    """NAME.pyx is the source alone. Otherwise the extension joins it, and NAME.py is pure."""
    if output == "-":
        return {output: build.cython(standalone=True).encode()}
    path = Path(output)
    name, source_file = module_name(path), str(path.with_name(module_name(path) + ".pyx"))
    is_named = output.endswith(tuple(EXTENSION_SUFFIXES))
    binary_file = output if is_named else str(path.with_name(name + SUFFIX))

    def compiled(build: NativeBuild) -> dict[str, bytes]:
        source = build.cython(standalone=True)
        binary = compile_extension(source, name, build.phases)
        return {source_file: source.encode(), binary_file: binary}

    if compiles and path.suffix != ".pyx":
        if not path.parent.is_dir():  # better to hear that now than after the compiler
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), output)
        files = build.compiled(compiled)
    else:
        files = {source_file: build.cython(standalone=True).encode()}
    if path.suffix == ".py":
        files[output] = Build(build.path, build.options, build.phases, build.file).source.encode()
    return files
