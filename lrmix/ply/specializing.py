"""Makes a parser's second tier."""

from functools import lru_cache
from types import CodeType
from typing import Any

from general_parsers.open_stacks import parse, shapes_for
from lrmix.building.generators import generator_of
from lrmix.loader.tiers import Unspecializable
from lrmix.ply.inlining import inlined
from lrmix.ply.twins import Inlined
from specializer.pipeline import run_extension


@lru_cache(maxsize=64)
def _residual(lengths: frozenset[int]) -> tuple[str, CodeType]:
    source = run_extension(generator_of(parse), {"shapes": shapes_for(lengths)}).source
    return source, compile(source, "<specialized by lrmix.ply>", "exec")


def second_tier(lengths: frozenset[int], actions: list[Any]) -> tuple[str, CodeType, Inlined]:
    """Return the residual parser's source and code, and the code of the rules' functions."""
    try:
        return *_residual(lengths), inlined(actions)
    except Exception as error:  # the first tier will do
        raise Unspecializable(f"no parser could be generated: {error!r}") from error
