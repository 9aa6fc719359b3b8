"""Causes in an order's size: no run can carry it, or there is no time to handle it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..case.case import Case
from ..legs.limits import boarding_breaches
from ..legs.lot import picked_up
from .left_out import LeftOut
from .reason import Finding, listed, rounded_up
from .room import UNLIMITED, Shortage
from .terms import Cause, Diagnosis, Terms, Trial


def single_boxes(terms: Terms, entries: Sequence[LeftOut]) -> dict[LeftOut, Trial]:
    """The cheapest route for one box, of each entry whose boxes could be parted."""
    return _resized(terms, {left: 1 for left in entries if left.divisible})


def never_fits(left: LeftOut, trial: Trial) -> bool:
    """Whether a run of that route could not take the whole lot, however early it came."""
    return bool(trial.terms.room.shortages(trial.relations, left.lot)) or any(
        any(boarding_breaches(relation, left.lot, picked_up(relation.origin, relation.load_open)))
        for relation in trial.relations
    )


def largest_parts(terms: Terms, boxes: dict[LeftOut, Trial]) -> Iterator[Diagnosis]:
    """From the routes of single boxes, finds the most that can travel together, by halving."""
    fits, fails = dict(boxes), {left: left.lot.boxes for left in boxes}
    while sizes := {
        left: (trial.left.lot.boxes + fails[left]) // 2
        for left, trial in fits.items()
        if fails[left] - trial.left.lot.boxes > 1
    }:
        found = _resized(terms, sizes)
        fits |= found
        fails |= {left: size for left, size in sizes.items() if left not in found}
    for left, trial in fits.items():
        part = trial.left.lot
        size = f"{part.teu} TEU" if part.boxes == part.teu else _boxes(part.boxes)
        remedy = f"split it into orders of at most {size}"
        yield Diagnosis(left, trial, [_too_large(left, trial, remedy)])


def splitting(case: Case, left: LeftOut) -> str | None:
    """The remedy that lets each box travel on its own, if the order allows it."""
    if not left.divisible or left.lot.teu % left.lot.boxes:
        return None
    return "set its split to yes" if case.format > 1 else "set orders.split = true"


def slow_to_handle(left: LeftOut, trial: Trial, remedy: str) -> Finding:
    """For an entry of which a part can take the trial's route."""
    rates = {r for s in trial.services for r in (s.handling_hours_per_teu, s.far_end_hours_per_teu)}
    rate = f"{'up to ' * (len(rates - {0}) > 1)}{max(rates):g} h per TEU"
    breaches = replace(trial, left=left).breaches("cut-off", "unloading", "buffer")
    cause = f"at {left.lot.teu} TEU it takes too long to handle: with a handling time of {rate}, "
    return Finding("too-large", cause + next(iter(breaches), "it is not in time"), remedy)


def _resized(terms: Terms, sizes: dict[LeftOut, int]) -> dict[LeftOut, Trial]:
    whole = {left.resized(boxes): left for left, boxes in sizes.items()}
    return {whole[part]: trial for part, trial in terms.cheapest(list(whole)).items()}


def _boxes(count: int) -> str:
    return "1 box" if count == 1 else f"{count} boxes"


def _too_large(left: LeftOut, trial: Trial, remedy: str) -> Finding:
    """Names what stops one box more than the trial's, which is the largest part that can go."""
    one_more = left.resized(trial.left.lot.boxes + 1)
    if short := trial.terms.room.shortages(trial.relations, one_more.lot):
        return _beyond_capacity(left, short[0], remedy)
    return slow_to_handle(left, trial, remedy)


def _beyond_capacity(left: LeftOut, short: Shortage, remedy: str) -> Finding:
    limit = f"than any train on its way can take: {short.section} takes {short.room:g}"
    if short.unit == "TEU":
        return Finding("too-large", f"at {left.lot.teu} TEU it is larger {limit}", remedy)
    return Finding("too-heavy", f"at {left.lot.tonnes:g} t it is heavier {limit} t", remedy)


def _unlimited(terms: Terms, entries: Sequence[LeftOut]) -> Terms | None:
    room, lots = terms.room, [left.lot for left in entries]
    limits = ((room.teu, [lot.teu for lot in lots]), (room.tonnes, [lot.tonnes for lot in lots]))
    if any(most and min(most.values()) < max(sizes) for most, sizes in limits):
        return replace(terms, room=UNLIMITED)
    return None


def _small_runs(trial: Trial) -> Iterator[Finding]:
    room = trial.terms.when_empty
    if short := room.shortages(trial.relations, trial.left.lot):
        more = listed(f"{rounded_up(s.needed)} {s.unit} on {s.section}" for s in short)
        yield _beyond_capacity(trial.left, short[0], f"find room for {more}")


CAPACITY = Cause(_unlimited, _small_runs)
