"""Imports the generator's modules on demand, so that a load from the cache need not."""

import os
from _thread import RLock
from importlib import import_module
from types import ModuleType

# A child that is forked in the middle of another thread's import would wait for its end for ever.
_importing = RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_importing.acquire,
        after_in_parent=_importing.release,
        after_in_child=_importing.release,
    )


def import_whole(name: str) -> ModuleType:
    with _importing:
        return import_module(name)
