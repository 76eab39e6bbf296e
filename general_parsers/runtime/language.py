"""What the entry points have to know of a grammar."""

from general_parsers.runtime.input.scanning import END_KIND, INVALID_KIND


class Language:
    """The static facts of one grammar."""

    def __init__(
        self,
        *,
        starts: tuple[str, ...],
        names: tuple[str, ...],  # of the terminals
        aliases: dict[str, int],
        spellings: dict[int, str],  # for messages, where the name will not do
        k: int,
        growth: int,  # the most stack entries that one token can add
        has_code: bool,  # there are Python actions
        uses_values: bool,  # some rule looks at a token's value
        recovers: bool = False,  # some rule has `error`
        steers: bool = False,  # some action has to know where the parser is
        has_nodes: bool = True,  # some rule makes a tree node
    ) -> None:
        """Keep the facts, and work out how pairs name their terminals."""
        self.starts, self.names, self.aliases, self.spellings = starts, names, aliases, spellings
        self.k, self.growth = k, growth
        self.has_code, self.uses_values, self.has_nodes = has_code, uses_values, has_nodes
        self.recovers, self.steers = recovers, steers
        # The kind for each name that a pair may have, and a token without a value.
        self.codes = aliases | {
            name: kind
            for kind, name in enumerate(names)
            if kind > INVALID_KIND or (kind == END_KIND and name != "$end")
        }
        self.bare_tokens = {name: (kind, None) for name, kind in self.codes.items()}

    def spelling(self, kind: int) -> str:
        """Return how a message shows this terminal."""
        return self.spellings.get(kind, self.names[kind] if kind else "end of input")

    def kinds_in(self, bits: int) -> list[int]:
        """Return the kinds that have a bit in `bits`, in the order of their names."""
        kinds = (kind for kind in range(len(self.names)) if bits >> kind & 1)
        return sorted(kinds, key=self.names.__getitem__)
