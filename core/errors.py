"""The errors that Railhaul raises on purpose, each with a message fit for a user."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from traceback import walk_tb


class RailhaulError(Exception):
    """Base of every error whose message is meant for the user."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """One mistake in the input: where it is, what is wrong and how to mend it.

    Where it stands for many mistakes with one cause, `rows` has all their rows.
    """

    message: str
    remedy: str
    file: str = ""
    row: int | None = None
    column: str = ""
    value: str = ""
    rows: tuple[int, ...] = ()

    @property
    def where(self) -> str:
        """The file, row and column (or key), as far as they are known."""
        row = f"row {self.row}" if self.row is not None else ""
        return ", ".join(part for part in (self.file, row, self.column) if part)

    @property
    def text(self) -> str:
        """The value, what is wrong with it and the remedy."""
        value = self.value if len(self.value) <= 60 else self.value[:57] + "..."
        subject = f"'{value}' " if value else ""
        return f"{subject}{self.message}. {self.remedy}"

    def __str__(self) -> str:
        return f"{self.where}: {self.text}" if self.where else self.text


class InputError(RailhaulError):
    """The error of a wrong case, plan or option. `problems` lists every mistake found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class PluginError(RailhaulError):
    """The error of a plugin that broke the plugin API or raised an exception."""


class NoPlanError(RailhaulError):
    """The error of work that needs a plan, where the input is sound and none was found."""


class BadValue(Exception):  # noqa: N818 - reads as a sentence where it is raised
    """One unreadable value. Whoever knows its place turns it into a `Problem`."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.message = message
        self.remedy = remedy

    @property
    def kind(self) -> Hashable:
        """The check that raised it, which is the same whatever values its message quotes."""
        raised = [(frame.f_code, line) for frame, line in walk_tb(self.__traceback__)]
        return raised[-1] if raised else self.args

    def at(self, file: str, row: int | None, column: str, value: object) -> Problem:
        """The problem that this is at that place in the input."""
        shown = "" if value is None else str(value)
        return Problem(
            message=self.message, remedy=self.remedy, file=file, row=row, column=column, value=shown
        )


def refuse(message: str, remedy: str, *, file: object = "", value: object = "") -> InputError:
    """An input error with a single problem."""
    return InputError(Problem(message=message, remedy=remedy, file=str(file), value=str(value)))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A remedy that names the nearest known word, or else lists them."""
    names = list(known)
    if match := nearest(word, names):
        return f"Did you mean '{match}'?"
    return otherwise or (f"Use one of: {', '.join(names)}." if names else "Remove it.")
