"""Compiles NAME.c in the current directory to `module.out`, with the platform's own compiler.

This is a program, and runs in a process of its own: importing setuptools changes a process.
Its arguments are the name and further flags for the compiler.
"""

import os
import sys

# Debugging information would double the time that a large parser takes to compile. `-O2` would add
# half to it, for at most 4% in speed.
GCC_FLAGS = ("-O1", "-g0", "-w", "-fwrapv", "-fno-strict-aliasing", "-DNDEBUG")
MSVC_FLAGS = ("/w", "/utf-8", "/bigobj", "/GL-")  # setuptools supplies /O2


def main(name: str, *flags: str) -> None:
    from setuptools import Distribution, Extension

    extension = Extension(name, [f"{name}.c"])
    command = Distribution({"ext_modules": [extension]}).get_command_obj("build_ext")
    build_extensions = command.build_extensions

    def build_with_flags() -> None:
        ours = MSVC_FLAGS if command.compiler.compiler_type == "msvc" else GCC_FLAGS
        extension.extra_compile_args = [*ours, *flags]
        build_extensions()

    command.build_extensions, command.build_lib, command.build_temp = build_with_flags, "lib", "tmp"
    command.ensure_finalized()
    command.run()
    os.replace(command.get_ext_fullpath(name), "module.out")


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except Exception as error:  # setuptools' own message says what to install, or what failed
        sys.exit(f"{type(error).__name__}: {error}")
