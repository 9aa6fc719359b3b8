"""The settings of a case that is being read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from ..case import CaseData, given_settings, plugin_choices
from ..domain import Choices, Clock
from ..errors import BadValue, Problem
from ..parsing import (
    GENERAL_KEYS,
    LATEST_FORMAT,
    OVERRIDES,
    REFUSED_VALUE,
    SAME,
    Entry,
    Spellings,
    Style,
    decimal_marks,
    dotted_key,
    key_meant,
    keys_of,
    parse_entries,
    table_settings,
)
from .diagnostics import Diagnostics
from .grid import Grid


@dataclass(frozen=True)
class Settings:
    """The settings of a case: those it states, and the overrides that beat them.

    A stated value that was refused is `REFUSED_VALUE`. `label` is what messages call their file.
    """

    label: str
    stated: Mapping[str, Any]
    overrides: Mapping[str, Any]
    #: The line or row of each stated key, where that is known.
    rows: Mapping[str, int | None] = field(default_factory=dict)

    @classmethod
    def read(
        cls,
        label: str,
        entries: list[Entry],
        overrides: Mapping[str, Any],
        diagnostics: Diagnostics,
    ) -> Self:
        """The settings that these entries state, with the names in them as `[same]` spells them."""
        stated = parse_entries(entries, label, diagnostics.problems, overrides.get("date_order"))
        spellings = Spellings({**stated, **overrides})
        rows = {dotted_key(entry.key): entry.row for entry in entries}
        settings = cls(label, spellings.in_settings(stated), spellings.in_settings(overrides), rows)
        for other in spellings.circular()[:1]:
            bad = BadValue("leads back to itself", "Keep the lines that lead to one spelling.")
            diagnostics.problems.append(settings.problem(f"{SAME}.{other}", bad))
        return settings

    @cached_property
    def values(self) -> dict[str, Any]:
        """Each setting that holds, by its dotted key."""
        return {**self.usable, **self.overrides}

    @cached_property
    def usable(self) -> dict[str, Any]:
        """What the case states, less the values that were refused."""
        return {key: value for key, value in self.stated.items() if value is not REFUSED_VALUE}

    @property
    def format(self) -> int:
        """The number of the case's format."""
        # After a wrong number, the widest format adds the fewest further complaints.
        return int(self.values.get("format", LATEST_FORMAT if "format" in self.stated else 1))

    @cached_property
    def style(self) -> Style:
        """What the settings declare of numbers, dates and the clock."""
        return Style(
            marks=frozenset(self.values.get("decimal_mark") or ""),
            date_orders=frozenset(filter(None, [self.values.get("date_order")])),
            clock=Clock(start=self.values.get("start"), timezone=self.values.get("timezone")),
        )

    def table(self, name: str) -> dict[str, Any]:
        """The settings of one table, such as `[road]`, without its name."""
        return table_settings(self.values, name)

    def choices(self) -> Choices:
        """The plugins that the settings ask for."""
        return plugin_choices(self.usable, self.overrides)

    def source_of(self, key: str) -> str:
        """Where that setting was given, for a message."""
        return OVERRIDES if key in self.overrides else self.label

    def problem(self, key: str, bad: BadValue) -> Problem:
        """The problem that this is with that setting."""
        row = None if key in self.overrides else self.rows.get(key)
        value = self.values.get(key)
        return bad.at(self.source_of(key), row, key, value if isinstance(value, str) else None)

    def require_all(self, diagnostics: Diagnostics) -> None:
        """Report the settings that are needed and missing."""
        # A misspelt key is a mistake already, and the key it stands for is not a second one.
        meant = {key_meant(key) for key in self.stated}
        for key in keys_of(GENERAL_KEYS, self.format):
            is_set = key.name in self.stated or key.name in self.overrides
            if key.required and not is_set and key.name not in meant:
                remedy = f"Add it. {key.meaning}."
                diagnostics.problems.append(
                    Problem(message="is missing", remedy=remedy, file=self.label, column=key.name)
                )


def style_beside(case: CaseData, grid: Grid) -> Style:
    """What a case declares of numbers and dates, for a file that is read beside it.

    Such a file may come from elsewhere, so a decimal mark that it shows beats the case's.
    """
    settings = given_settings(case)
    mark, order = settings.get("decimal_mark"), settings.get("date_order")
    if grid.delimiter == "," or decimal_marks({cell for _, cells in grid.rows for cell in cells}):
        mark = None
    return Style(marks=frozenset(mark or ""), date_orders=frozenset([order] if order else ()))
