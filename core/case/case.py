"""The `Case` that users hold: how it is varied, saved and shown."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

from ..domain import SINGLE_KINDS
from ..files import StrPath
from ..notebook import html_summary, html_table
from ..wording import counted
from .contents import CaseData
from .export import frames_of, settings_of
from .overrides import overridden, with_runs_anew
from .saving import save_case
from .settings import as_overrides

if TYPE_CHECKING:
    import polars as pl


class Case(CaseData):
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
        return _summary_line(self)

    def __str__(self) -> str:
        return _summary_line(self)

    def _repr_html_(self) -> str:
        return html_summary(self.name, html_table(_summary_rows(self)))


def _summary_line(case: CaseData) -> str:
    counts = [
        counted(len(case.orders), "order"),
        _run_count(case),
        counted(len(case.roads), "road"),
    ]
    if case.warnings:
        counts.append(counted(len(case.warnings), "warning"))
    return f"<Case {case.name!r}: {', '.join(counts)}>"


def _summary_rows(case: CaseData) -> list[tuple[str, str]]:
    """The labels and values that a notebook shows."""
    teu = sum(order.teu for order in case.orders)
    boxes = sum(order.box_count for order in case.orders)
    services = len({run.train for run in case.runs})
    timetable = f"{_run_count(case)} of {counted(services, 'service')}"
    if cancelled := {run.whole_run for run in case.cancelled_runs}:
        timetable += f"; {len(cancelled):,} more cancelled"
    return [
        ("Period", f"{case.clock.label(0)} to {case.clock.label(case.horizon_hours)}"),
        ("Orders", f"{len(case.orders):,}, with {teu:,} TEU in {counted(boxes, 'container')}"),
        ("Timetable", timetable),
        ("Roads", f"{len(case.roads):,}, counting each direction"),
        *((kind.capitalize(), getattr(case.choices, kind).name) for kind in SINGLE_KINDS),
        *(("Rule", rule.name) for rule in case.choices.rules),
        *(("Warning", warning) for warning in case.warnings),
    ]


def _run_count(case: CaseData) -> str:
    return counted(len({run.whole_run for run in case.runs}), "run")
