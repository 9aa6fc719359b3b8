"""A whole case."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

from ..files import StrPath
from .contents import Contents
from .display import summary_html, summary_line
from .overrides import as_overrides, overridden, with_runs_anew
from .saving import frames_of, save_case, settings_of

if TYPE_CHECKING:
    import polars as pl


class Case(Contents):
    """Timetable, roads, orders, prices and the plugins to plan them with.

    Made by `load_case` or `make_case`, and varied by `configure`. `notices` are the reader's
    routine remarks; `warnings` name what it left unread or had to guess, where that could change
    the plan.
    """

    def replace(self, **fields: Any) -> Self:
        """A copy with other field values. Other trains, or another horizon, give other runs."""
        case = self.with_fields(**fields)
        timetable_changed = "trains" in fields or ("horizon_hours" in fields and case.trains)
        return with_runs_anew(case) if timetable_changed and "runs" not in fields else case

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """As `replace`, since pydantic's own copy would keep the look-ups of the old fields."""
        copy = super().model_copy(deep=deep)
        return copy.replace(**update) if update else copy

    def configure(
        self,
        overrides: Mapping[str, Any] | None = None,
        *,
        policy: str | None = None,
        uncertainty: str | None = None,
        windows: str | None = None,
        rules: Iterable[str] = (),
    ) -> Self:
        """The same case with other plugins or settings; `overrides` has the keys of `--set`."""
        return overridden(self, as_overrides(overrides, policy, uncertainty, windows, rules))

    def settings(self) -> dict[str, Any]:
        """Its settings by dotted key, overrides included, as `make_case` takes them."""
        return settings_of(self)

    def tables(self) -> "dict[str, pl.DataFrame]":
        """Its tables by name. `make_case(case.settings(), **case.tables())` gives it back."""
        return frames_of(self)

    def save(self, path: StrPath, *, overwrite: bool = False) -> None:
        """Write it as a folder, or as a workbook if the name ends in `.xlsx`."""
        save_case(self, path, overwrite)

    def __repr__(self) -> str:
        return summary_line(self)

    def __str__(self) -> str:
        return summary_line(self)

    def _repr_html_(self) -> str:
        return summary_html(self)
