"""A whole case."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Self

from ..domain import SINGLE_KINDS
from ..escaping import inert_html
from ..files import StrPath
from .contents import CaseData
from .export import frames_of, save_case, settings_of
from .overrides import overridden, with_runs_anew
from .settings import as_overrides

if TYPE_CHECKING:
    import polars as pl


def summary_line(case: CaseData) -> str:
    counts = [_count(len(case.orders), "order"), _runs(case), _count(len(case.roads), "road")]
    warnings = [_count(len(case.warnings), "warning")] * bool(case.warnings)
    return f"<Case {case.name!r}: {', '.join(counts + warnings)}>"


def summary_html(case: CaseData) -> str:
    teu, boxes = sum(o.teu for o in case.orders), sum(o.box_count for o in case.orders)
    cancelled = len({run.whole_run for run in case.cancelled_runs})
    chosen = {kind: getattr(case.choices, kind).name for kind in SINGLE_KINDS}
    facts = [
        ("Period", f"{case.clock.label(0)} to {case.clock.label(case.horizon_hours)}"),
        ("Orders", f"{len(case.orders):,}, with {teu:,} TEU in {_count(boxes, 'container')}"),
        (
            "Timetable",
            f"{_runs(case)} of {_count(len({run.train for run in case.runs}), 'service')}"
            + f"; {cancelled:,} more cancelled" * bool(cancelled),
        ),
        ("Roads", f"{len(case.roads):,}, counting each direction"),
        *((kind.capitalize(), name) for kind, name in chosen.items()),
        *(("Rule", rule.name) for rule in case.choices.rules),
        *(("Warning", warning) for warning in case.warnings),
    ]
    cell = 'style="text-align: left"'
    rows = (f"<tr><th {cell}>{a}</th><td {cell}>{inert_html(b)}</td></tr>" for a, b in facts)
    return f"<table><caption><b>{inert_html(case.name)}</b></caption>{''.join(rows)}</table>"


def _runs(case: CaseData) -> str:
    return _count(len({run.whole_run for run in case.runs}), "run")


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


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
        return summary_line(self)

    def __str__(self) -> str:
        return summary_line(self)

    def _repr_html_(self) -> str:
        return summary_html(self)
