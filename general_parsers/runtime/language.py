"""What the entry points have to know of a grammar."""


class Language:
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
        self.starts = starts
        self.names = names
        self.aliases = aliases
        self.spellings = spellings
        self.k = k
        self.growth = growth
        self.has_code = has_code
        self.uses_values = uses_values
        self.recovers = recovers
        self.steers = steers
        self.has_nodes = has_nodes

    def spelling(self, kind: int) -> str:
        """How a message shows this terminal."""
        return self.spellings.get(kind, self.names[kind] if kind else "end of input")

    def kinds_in(self, bits: int) -> list[int]:
        """These terminals, in the order of their names."""
        kinds = (kind for kind in range(len(self.names)) if bits >> kind & 1)
        return sorted(kinds, key=self.names.__getitem__)
