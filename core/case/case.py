"""A whole case."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from .contents import Contents
from .overrides import as_overrides, overridden, with_runs_anew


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
