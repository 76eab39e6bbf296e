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
    ) -> None:
        self.starts = starts
        self.names = names
        self.aliases = aliases
        self.spellings = spellings
        self.k = k
        self.growth = growth
        self.has_code = has_code
        self.uses_values = uses_values
