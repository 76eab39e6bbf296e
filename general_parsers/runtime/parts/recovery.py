"""The rules of Bison's manual, "Error Recovery", for every parser that has a stack to pop."""

from general_parsers.runtime.input.scanning import END_KIND, ERROR_KIND

QUIET_SHIFTS = 3  # errors go unreported until so many tokens have been shifted after the last one

Catcher = tuple[int, int]  # where `error` can be shifted: a state, and the depth of its stack


class RecoveryState:
    """What a parse remembers of its errors. A position counts the tokens that are used up."""

    def __init__(self) -> None:
        self.errors = 0  # Yacc's `yynerrs`
        self.last_error = -QUIET_SHIFTS  # its position, plus the tokens dropped since
        self.is_errok = False  # an action has said `yyerrok` since
        self.retried: dict[int, int] = {}  # the catchers that have had the token at `last_error`

    def judge(self, position: int, kind: int, catcher: Catcher | None) -> tuple[bool, bool, bool]:
        """Take in a syntax error at a token of this kind.

        Return whether to report it, whether to go on from `catcher`, and whether without the token.
        """
        if kind == ERROR_KIND:  # the lexer has made the report
            is_due = discards = False
        elif self.is_errok and not (catcher and self.is_retry(position, catcher)):
            is_due, discards = True, False
        else:
            is_due, discards = not self.is_quiet(position), position == self.last_error
        self.errors += is_due
        if catcher is None or (discards and kind == END_KIND):
            return is_due, False, False
        self.note_catch(position + discards, catcher)
        return is_due, True, discards

    def resume(self, position: int, catcher: Catcher) -> bool:
        """Take in an action's `YYERROR`. Return whether to go on from `catcher`."""
        if self.is_retry(position, catcher):
            return False
        self.errors += 1
        self.note_catch(position, catcher)
        return True

    def skip(self, kind: int) -> None:
        """Take in that a token is used up without a shift."""
        if kind != END_KIND:
            self.retried.clear()
        self.last_error += 1

    def is_quiet(self, position: int) -> bool:
        """Whether the last error is too near for another report."""
        return position - self.last_error < QUIET_SHIFTS

    def is_recovering(self, position: int) -> bool:
        return not self.is_errok and self.is_quiet(position)

    def is_retry(self, position: int, catcher: Catcher) -> bool:
        """Whether recovery has led here before with this token. Bison would try it for ever."""
        state, depth = catcher
        return position == self.last_error and self.retried.get(state, depth + 1) <= depth

    def note_catch(self, position: int, catcher: Catcher) -> None:
        if position != self.last_error:
            self.retried.clear()
        state, depth = catcher
        self.retried[state] = depth
        self.last_error, self.is_errok = position, False
