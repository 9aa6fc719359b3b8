"""The other spellings of places, tags and sizes, which a case lists under `[same]`."""

import re
from collections.abc import Mapping
from typing import Any

from ..domain import POSITIONS, RUNS, news_key, position_key
from .sizes import parse_refusals
from .text import parse_text, plain, tidy

SAME = "same"
_REFUSALS = ("rail.refuses", "road.refuses")


def folded(text: str) -> str:
    """The text in lower case, with one space for each run of spaces and line breaks."""
    return " ".join(plain(tidy(text)).replace("\u2019", "'").split()).casefold()


class Spellings:
    """The `[same]` table among a case's settings. Letter case and spacing do not count."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._listed = {
            key.removeprefix(f"{SAME}."): value
            for key, value in settings.items()
            if key.startswith(f"{SAME}.") and isinstance(value, str)
        }
        self._folded = {folded(other): name for other, name in self._listed.items()}
        longest_first = sorted(self._folded, key=len, reverse=True)
        words = "|".join(map(re.escape, longest_first))
        self._in_a_list = re.compile(rf"(?<!\w)(?<!\d[.,])(?:{words})(?![.,]?\d|\w)")

    def __bool__(self) -> bool:
        return bool(self._listed)

    def name(self, written: str) -> str:
        """A place or a size, in the spelling that the case plans with."""
        return self._chain(written)[-1]

    def by_name(self) -> dict[str, list[str]]:
        """The other spellings of each name that the case plans with."""
        others: dict[str, list[str]] = {}
        for other in self._listed:
            others.setdefault(self.name(other), []).append(other)
        return others

    def tags(self, cell: object) -> str:
        """A list of tags and sizes, in which a spelling may have several words."""
        items = cell if isinstance(cell, list | tuple) else [cell]
        text = "; ".join(map(parse_text, items))
        if not self:
            return text
        respelt, count = self._in_a_list.subn(
            lambda match: " ".join(parse_refusals(self.name(match[0]))), folded(text)
        )
        return respelt if count else text

    def run(self, written: str) -> str:
        """The name of a run or of a section, as in `X1#2@Basel`."""
        run, at, place = written.rpartition("@")
        return f"{run}@{self.name(place)}" if at else written

    def in_settings(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Checked settings, with the sections, places and tags that they name respelt."""
        respelt = {}
        for key, value in settings.items():
            if news := news_key(key):
                respelt[f"{RUNS}.{self.run(news[0])}.{news[1]}"] = value
            elif position := position_key(key):
                respelt[f"{POSITIONS}.{position[0]}@{self.name(position[1])}"] = value
            elif self and key in _REFUSALS and isinstance(value, tuple):
                respelt[key] = parse_refusals(self.tags(" ".join(value)))
            else:
                respelt[key] = value
        return respelt

    def circular(self) -> list[str]:
        """The spellings that lead through others back to themselves."""
        return [
            other
            for other in self._listed
            if len(chain := self._chain(other)) > 1 and self._next(chain[-1]) == other
        ]

    def _next(self, written: str) -> str:
        return self._listed.get(written) or self._folded.get(folded(written), written)

    def _chain(self, written: str) -> list[str]:
        """A spelling, the one that it stands for, the one that this stands for, and so on."""
        chain = [written]
        while (name := self._next(chain[-1])) not in chain:
            chain.append(name)
        return chain
