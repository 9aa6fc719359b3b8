"""Locked orders keep their ways. Where they no longer fit together, none of them has priority."""

from collections import Counter
from types import SimpleNamespace

import highspy

from .plugins import treatment_cost


def keep_locks(mip, case, totals):
    """Make each locked lot go, unless the locked lots overfill a section that it needs."""
    ways = {}
    for option in totals.options:
        if option.locked and option.way.delivery is not None:
            ways.setdefault(id(option.lot), []).append(option)
    going = [(own[0], mip.qsum(option.taken for option in own)) for own in ways.values()]
    possible = [(option, count) for option, count in going if _most(mip, count) >= 1]
    teu, tonnes = Counter(), Counter()
    for option, _ in possible:
        for name in _open_sections(option):
            teu[name] += option.lot.count * option.lot.teu
            tonnes[name] += option.lot.count * option.lot.tonnes

    def fits(name):
        capacity, kept_teu, spare_tonnes = totals.room[name]
        has_room = kept_teu + teu[name] <= _largest_load(case, capacity)
        return has_room and tonnes[name] <= spare_tonnes + 1e-7

    held = [(o, count) for o, count in possible if all(map(fits, _open_sections(o)))]
    going, wanted = mip.qsum(count for _, count in held), sum(o.lot.count for o, _ in held)
    if held and _most(mip, going) == wanted:
        mip.addConstr(going >= wanted)


def _open_sections(option):
    return [name for step in option.way.steps if not step.kept for name in step.service.sections]


def _most(mip, amount):
    mip.minimize(-1 * amount)
    solved = mip.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return -round(mip.getObjectiveValue()) if solved else -1


def _largest_load(case, capacity):
    """What the treatment allows on a section that is the only one used."""
    mip = highspy.Highs()
    mip.silent()
    load = mip.addIntegral()
    alone = SimpleNamespace(sections=[(1 * load, capacity)])
    treatment_cost(mip, alone, case.choices.uncertainty, case.carbon_price, 0 * load)
    return _most(mip, load)
