"""The one place where an object's class depends on who asks. Build nothing more on it.

Lark's visitors ask `isinstance`, and would pass over our trees and tokens in silence.
"""

import sys
from typing import Any


def class_for_lark(name: str) -> Any:
    """Return a `__class__` that gives Lark's code its class of that name, and others ours."""
    ordinary: set[str] = set()  # the modules that have asked, and are not Lark's

    def apparent_class(self: object) -> Any:
        # Every `isinstance` that fails comes here, so the usual way is short.
        try:
            if (module := sys._getframe(1).f_globals["__name__"]) in ordinary:
                return type(self)
        except (KeyError, TypeError, ValueError):
            return type(self)
        if str(module).startswith(("lark.", "lrmix.lark.")):
            return sys._getframe(1).f_globals.get(name, type(self))
        ordinary.add(module)
        return type(self)

    return property(apparent_class)
