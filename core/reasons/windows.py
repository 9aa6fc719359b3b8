"""Causes in an order's windows: it can only be picked up, or arrive, outside them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..case.clock import CHECK_TOLERANCE_HOURS
from ..case.records import Window, WindowKind
from ..hooks.chosen import KINDS
from ..routing.demand import Demand
from .left_out import LeftOut
from .reason import Finding, hours, listed
from .terms import PROHIBITIVE, Cause, Terms, Trial

_RATES = ("early_cost_per_teu_hour", "late_cost_per_teu_hour")


class Miss(NamedTuple):
    """The hours by which something must move, and the finding that says so."""

    hours: float
    finding: Finding


def with_soft_windows(terms: Terms, *kinds: WindowKind) -> Terms:
    """Terms under which a route misses these windows as narrowly as it can."""

    def softened(demand: Demand) -> Demand:
        return replace(
            demand,
            pickups=_soft(demand.pickups) if "pickup" in kinds else demand.pickups,
            deliveries=_soft(demand.deliveries) if "delivery" in kinds else demand.deliveries,
        )

    return terms.changing(softened)


def has_hard_window(left: LeftOut, kind: WindowKind) -> bool:
    return any(getattr(w, rate) is None for w in _windows(left, kind) for rate in _RATES)


def pickup_has_passed(left: LeftOut) -> bool:
    windows, now = _windows(left, "pickup"), left.demand.now - CHECK_TOLERANCE_HOURS
    return bool(windows) and all(
        w.late_cost_per_teu_hour is None and w.close < now for w in windows
    )


def passed_pickup(terms: Terms, left: LeftOut) -> Finding:
    label, closed = terms.case.clock.label, max(window.close for window in left.demand.pickups)
    cause = f"its pickup window closed at {label(closed)}, and it is now "
    return Finding("pickup-passed", cause + label(left.demand.now), "give it a later pickup window")


def window_miss(trial: Trial, kind: WindowKind) -> Miss | None:
    """How the route misses the nearest window of that kind, if it meets none."""
    left, time, safe = trial.left, trial.route.start, trial.route.start
    if not _windows(left, kind):
        return None
    if kind == "delivery":
        last = trial.as_searched.result.legs[-1]
        time = last.unloaded or 0.0
        safe = time + last.buffer_hours
    waits = kind == "delivery" and left.demand.waits_at_destination
    early, late = min((_outside(w, time, safe, waits=waits) for w in _windows(left, kind)), key=sum)
    if not (early or late):
        return None
    moves = [f"open {hours(early)} earlier"] * bool(early)
    moves += [f"close {hours(late)} later"] * bool(late)
    label = trial.terms.case.clock.label(safe if late else time)
    remedy = f"let a {kind} window {listed(moves)}, to take in {label}"
    if kind == "pickup" and pickup_has_passed(left):
        return Miss(early + late, passed_pickup(trial.terms, left)._replace(remedy=remedy))
    side, action = "late" if late else "early", "arrive" if kind == "delivery" else "be picked up"
    cause = f"it can only {action} {hours(late or early)} {side}"
    if late and safe > time:
        cause += f", counting its buffer of {hours(safe - time)}"
    return Miss(early + late, Finding(side if kind == "delivery" else "pickup", cause, remedy))


def window_findings(trial: Trial) -> list[Finding]:
    """What keeps the route out of the order's windows, at either end."""
    found = [miss.finding for kind in KINDS if (miss := window_miss(trial, kind))]
    if len(found) < len(KINDS) or pickup_has_passed(trial.left):
        return found
    remedy = listed(finding.remedy for finding in found)
    return [Finding("windows", "no connection fits either of its windows", remedy)]


def _windows(left: LeftOut, kind: WindowKind) -> Sequence[Window]:
    if kind == "delivery":
        return left.demand.deliveries
    return () if left.demand.position else left.demand.pickups


def _soft(windows: Sequence[Window]) -> list[Window]:
    return [
        w.model_copy(update={rate: PROHIBITIVE for rate in _RATES if getattr(w, rate) is None})
        for w in windows
    ]


def _outside(window: Window, time: float, safe: float, *, waits: bool) -> tuple[float, float]:
    """The hours before and after the window, on the sides where that is forbidden."""
    early = window.open - time if window.early_cost_per_teu_hour is None and not waits else 0.0
    late = safe - window.close if window.late_cost_per_teu_hour is None else 0.0
    return (
        early if early > CHECK_TOLERANCE_HOURS else 0.0,
        late if late > CHECK_TOLERANCE_HOURS else 0.0,
    )


def _waiting(terms: Terms, entries: Sequence[LeftOut]) -> Terms | None:
    if terms.case.storage.wait_at_destination or not any(e.demand.deliveries for e in entries):
        return None
    return terms.changing(lambda demand: replace(demand, waits_at_destination=True))


def _cannot_wait(trial: Trial) -> Iterator[Finding]:
    remedy = "set storage.wait_at_destination = true, so that it may wait for its delivery window"
    yield Finding("early", "it can only arrive early", remedy)


NO_WAITING = Cause(_waiting, _cannot_wait)
