"""Random weeks are planned again under random news, several times in a row."""

import random
from collections import Counter

import pytest
from support.brute_force import Replanning, Week, assert_is_optimum, assert_passes_check, optimum

from railhaul import core

TOLERANCE = 1e-6
#: Seeds on which some locked orders still fit, and some do not.
LOCK_SEEDS = [1, 4, 7]


def on_the_grid(week, hours):
    return round(hours / week.step) * week.step


def decisions(legs):
    return tuple(
        (leg.origin, leg.destination, leg.run, leg.speed_kmh, leg.run or round(leg.load_start, 4))
        for leg in legs
    )


def boxes_by(key, case, plan):
    counts = Counter()
    for entry in plan.orders:
        if (found := key(entry)) is not None:
            counts[entry.order, found] += entry.boxes or case.order(entry.order).box_count
    return counts


def pasts(case, plan, now):
    """The boxes that have each pickup, kept legs and delivery before `now`."""

    def past(entry):
        if entry.pickup is None or entry.pickup > now - TOLERANCE:
            return None
        delivered = entry.delivery is not None and entry.delivery < now - TOLERANCE
        kept = decisions(leg for leg in entry.legs if leg.kept)
        return round(entry.pickup, 4), kept, delivered and round(entry.delivery, 4)

    return boxes_by(past, case, plan)


def ways(case, plan):
    return boxes_by(lambda e: tuple(leg[:3] for leg in decisions(e.legs)) or None, case, plan)


def assert_nothing_new_before(now, earlier, plan):
    for entry in plan.orders:
        kept = [leg for leg in entry.legs if leg.kept]
        assert list(entry.legs[: len(kept)]) == kept
        for leg in entry.legs[len(kept) :]:
            assert (leg.departure if leg.run else leg.load_start) >= now - TOLERANCE
        if entry.pickup is not None and entry.pickup < now - TOLERANCE:
            assert any(
                (old.order, old.pickup) == (entry.order, pytest.approx(entry.pickup))
                and decisions(old.legs[: len(kept)]) == decisions(kept)
                for old in earlier.orders
            )


def some_news(draw, week, case, plan, since):
    """A cancellation, a delay or less room, for runs that had not left at the last planning."""
    runs = [n for n, rides in case.relations_by_run.items() if rides[0].load_close >= since]
    booked = [leg.run for entry in plan.orders for leg in entry.legs if leg.run in runs]
    news = {}
    for _ in range(draw.randint(1, 2) if runs else 0):
        late = on_the_grid(week, draw.uniform(1, 14))
        what, value = draw.choice([("cancelled", True), ("late_hours", late), ("capacity", 3)])
        news[f"runs.{draw.choice(booked or runs)}.{what}"] = value
    return news


@pytest.mark.parametrize("seed", [0, 2, 5, 6])
def test_planning_again_and_again(seed, tmp_path):
    week, draw, news, now = Week(seed), random.Random(seed), {}, 0.0
    case = week.load(tmp_path)
    plan = core.solve(case, gap=0)
    for round_number in range(3):
        news |= some_news(draw, week, case, plan, now)
        now += on_the_grid(week, draw.uniform(6, 30))
        if draw.random() < 0.3:
            week.add_order(f"N{round_number}")
        case, earlier = week.load(tmp_path, news), plan
        rates = {"change_cost": draw.choice([0, 25, 400]), "late_cost": draw.choice([0, 3, 20])}
        plan = core.replan(case, earlier, now=now, gap=0, **rates)
        best = optimum(case, week.step, Replanning(earlier, now, **rates))
        if best is None:
            assert plan.status == "failed"
            return
        assert pasts(case, plan, now) == pasts(case, best.plan, now)
        assert_nothing_new_before(now, earlier, plan)
        assert_is_optimum(case, plan, best)


@pytest.mark.parametrize("seed", range(10, 14))
def test_with_no_news_and_a_high_change_cost_no_order_changes_its_way(seed, tmp_path):
    week, draw, now = Week(seed), random.Random(seed), 0.0
    case = week.load(tmp_path)
    first = plan = core.solve(case, gap=0)
    for _ in range(3):
        now += draw.uniform(3, 35)
        earlier, plan = plan, core.replan(case, plan, now=now, change_cost=1e5, gap=0)
        assert ways(case, plan) >= ways(case, first)
        assert plan.costs.get("changes", 0) == 0
        assert_nothing_new_before(now, earlier, plan)
        assert_passes_check(case, plan, plan.objective)


@pytest.mark.parametrize("seed", [10, 18])
def test_locked_orders_keep_their_ways_while_the_others_make_room(seed, tmp_path):
    week, draw = Week(seed), random.Random(seed)
    earlier = core.solve(week.load(tmp_path), gap=0)
    week.add_order("N1")
    week.add_order("N2")
    case = week.load(tmp_path, {"road.cost_per_teu_km": draw.choice([0.01, 1.5])})
    now, locks = on_the_grid(week, draw.uniform(0, 25)), ["O1", "O3"]
    terms = {"now": now, "change_cost": 0, "late_cost": 3, "locks": locks}
    plan = core.replan(case, earlier, gap=0, **terms)
    locked = Counter({way: n for way, n in ways(case, earlier).items() if way[0] in locks})
    assert ways(case, plan) >= locked
    assert_is_optimum(case, plan, optimum(case, week.step, Replanning(earlier, **terms)))


def locked_and_short_of_room(seed, folder):
    """The plan and the optimum, after some orders are locked and a booked run loses room."""
    week, draw = Week(seed, orders=5).winding(), random.Random(seed)
    earlier = core.solve(week.load(folder), gap=0)
    booked = [leg.run for entry in earlier.orders for leg in entry.legs if leg.run]
    news = {f"runs.{draw.choice(booked)}.capacity": draw.randint(2, 6)} if booked else {}
    week.add_order("N1")
    case = week.load(folder, news)
    travelled = sorted({entry.order for entry in earlier.orders if entry.served})
    locks = [order for order in travelled if draw.random() < 0.7]
    now = on_the_grid(week, draw.uniform(0, 16))
    terms = {"now": now, "change_cost": 10, "late_cost": 3, "locks": locks}
    plan = core.replan(case, earlier, gap=0, **terms)
    assert_is_optimum(case, plan, optimum(case, week.step, Replanning(earlier, **terms)))
    return plan, locks


@pytest.mark.parametrize("seed", LOCK_SEEDS)
def test_where_locked_orders_no_longer_fit_the_most_teu_go(seed, tmp_path):
    plan, locks = locked_and_short_of_room(seed, tmp_path)
    assert {entry.served for entry in plan.orders if entry.order in locks} == {True, False}


@pytest.mark.parametrize("seed", [0, 1])
def test_with_no_late_cost_no_order_is_late_or_stranded_needlessly(seed, tmp_path):
    week, draw = Week(seed), random.Random(seed)
    case = week.load(tmp_path)
    earlier = core.solve(case, gap=0)
    case = week.load(tmp_path, some_news(draw, week, case, earlier, 0))
    now = on_the_grid(week, draw.uniform(20, 45))
    plan = core.replan(case, earlier, now=now, gap=0)
    travelled_teu = sum(entry.teu for entry in earlier.orders if entry.served)
    change_cost = 0.05 * earlier.costs["travel"] / (travelled_teu or 1)
    assert plan.replanned.change_cost == pytest.approx(change_cost)
    punctual, tardy = (
        optimum(case, week.step, Replanning(earlier, now, change_cost, late_cost))
        for late_cost in (None, 0)
    )
    if punctual.must_go_teu_left == 0:
        assert_is_optimum(case, plan, punctual)
    assert_passes_check(case, plan, plan.objective)
    left = [entry for entry in plan.unserved if entry.must_go or entry.stranded]
    assert sum(entry.teu for entry in left) == tardy.must_go_teu_left
