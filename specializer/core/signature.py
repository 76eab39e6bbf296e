"""How the arguments of a call meet the parameters of a function."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from specializer.lazy import cached_property

T = TypeVar("T")


@dataclass(frozen=True)
class Signature:
    positional: tuple[str, ...]
    variadic: str | None = None
    keyword_only: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()  # the parameters that have defaults
    positional_only: tuple[str, ...] = ()
    keywords: str | None = None  # the parameter for all other keywords

    @property
    def names(self) -> tuple[str, ...]:
        variadic = () if self.variadic is None else (self.variadic,)
        keywords = () if self.keywords is None else (self.keywords,)
        return self.positional + variadic + self.keyword_only + keywords

    def takes_keyword(self, name: str) -> bool:
        """Whether a parameter of that name gets the keyword argument."""
        return name in self.positional + self.keyword_only and name not in self.positional_only

    @cached_property
    def plain_count(self) -> int | None:
        """How many parameters there are, if all are positional."""
        return len(self.positional) if self.names == self.positional else None

    def without(self, names: Sequence[str]) -> "Signature":
        def kept(group: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(name for name in group if name not in names)

        return Signature(
            kept(self.positional),
            None if self.variadic in names else self.variadic,
            kept(self.keyword_only),
            kept(self.optional),
            kept(self.positional_only),
            None if self.keywords in names else self.keywords,
        )

    def bind(
        self, arguments: Sequence[T], keywords: Mapping[str, T], defaults: Sequence[T]
    ) -> list[T | tuple[Any, ...]]:
        """One value for each of `names`. `defaults` goes with `optional`.

        The other keywords come as a tuple of pairs, from which the function makes its dict.
        """
        bound: dict[str, T | tuple[Any, ...]] = dict(zip(self.positional, arguments, strict=False))
        surplus = tuple(arguments[len(self.positional) :])
        if self.variadic is not None:
            bound[self.variadic] = surplus
        elif surplus:
            raise TypeError(f"takes {len(self.positional)} arguments, not {len(arguments)}")
        if self.keywords is not None:
            bound[self.keywords] = tuple(
                x for x in keywords.items() if not self.takes_keyword(x[0])
            )
            keywords = {name: value for name, value in keywords.items() if self.takes_keyword(name)}
        for name, value in keywords.items():
            if name in bound or not self.takes_keyword(name):
                raise TypeError(f"got an unexpected or repeated argument {name!r}")
            bound[name] = value
        for name, value in zip(self.optional, defaults, strict=True):
            bound.setdefault(name, value)
        try:
            return [bound[name] for name in self.names]
        except KeyError as missing:
            raise TypeError(f"is missing the argument {missing}") from None
