"""A fit's tables in words, for the terminal and the page alike."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..core.wording import percent

if TYPE_CHECKING:
    from ..simulator import Fit

HELD_OUT_TEXT = (
    "Each block of weeks was left out in turn, and the other weeks were fitted. Held is how often "
    "the runs left out had room for the load, or kept within the buffer, that this fit gave for "
    "the target. The figures are for single runs, not for a whole plan."
)
_SHOWN_SHARES = (0.5, 0.9, 0.99, 1.0)


class TextTable(NamedTuple):
    """A titled table. `align` has `<` or `>` for each column."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str


def fit_tables(fit: "Fit") -> tuple[TextTable, TextTable, TextTable]:
    """The fitted capacities, delays and chances of cancellation."""
    capacities = [
        (
            c.train,
            c.origin,
            f"{len(c.records):,}",
            f"{min(c.records):g}",
            _points(c.before),
            _points(c.capacity),
        )
        for c in fit.capacities
    ]
    delays = [
        (
            d.train,
            f"{len(d.records):,}",
            f"{max(d.records):,.1f}",
            *tuple(f"{d.delay_hours.quantile(share):,.1f}" for share in _SHOWN_SHARES),
        )
        for d in fit.delays
    ]
    cancellations = [
        (c.train, f"{c.runs:,}", f"{c.cancelled:,}", percent(c.cancel_chance))
        for c in fit.cancellations
    ]
    of_capacities = ("Train", "From", "Records", "Least", "Before", "Fitted")
    of_delays = ("Train", "Records", "Longest", *(f"{share:.0%}" for share in _SHOWN_SHARES))
    return (
        TextTable("Capacities, TEU", of_capacities, capacities, "<<>><<"),
        TextTable("Delays, hours", of_delays, delays, "<>>>>>>"),
        TextTable("Cancellations", ("Train", "Runs", "Cancelled", "Chance"), cancellations, "<>>>"),
    )


def held_out_table(fit: "Fit") -> TextTable:
    rows = [
        (
            test.what.capitalize(),
            f"{test.target:.0%}",
            f"{test.records:,}",
            percent(test.promised),
            percent(test.held),
            _verdict(test.passed, test.held < test.promised),
        )
        for test in fit.held_out
    ]
    header = ("Fit of", "Target", "Records", "Promised", "Held", "Verdict")
    return TextTable("Test on weeks that were held out", header, rows, "<>>>><")


def _verdict(passed: bool, fell_short: bool) -> str:
    if not passed:
        return "worse"
    return "lower, may be chance" if fell_short else "as promised"


def _points(points: Iterable[float]) -> str:
    return "/".join(f"{point:g}" for point in points)
