"""Planning on from week to week, with a start that moves."""

import json
import random
from collections import Counter
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest

from railhaul.core import InputError, check, diff, load_case, load_plan, replan, solve
from railhaul.simulator import validate
from tests.support.rolling_weeks import MONDAY, ROADS, again, at, corridor, order, runs, trains

NEXT = date(2027, 3, 22)
SUNDAY = order("S", "2027-03-21 08:00", "2027-03-25 18:00")
NEW = order("N", "2027-03-22 08:00", "2027-03-26 18:00")


def _text(clock, hours):
    return clock.moment(hours).isoformat()


def _report(rng, plan, now):
    """A position that delays one order which is on its way, or none."""
    clock = plan.clock
    hour = clock.hours(now.replace(tzinfo=clock.zone))
    whole = Counter(entry.order for entry in plan.orders)
    moving = [e for e in plan.orders if e.served and e.pickup < hour < e.delivery + 24]
    moving = [entry for entry in moving if whole[entry.order] == 1]
    if not moving:
        return []
    entry = rng.choice(moving)
    reached = [leg for leg in entry.legs if leg.arrival < hour]
    if not reached or (hour - entry.pickup < 24 and rng.random() < 0.4):
        return [at("Works", _text(clock, hour + 2), entry.order)]
    return [at(reached[-1].destination, _text(clock, hour - rng.choice([1, 7])), entry.order)]


def test_four_weeks_roll_as_one_long_week_would(tmp_path, seed=1):
    """The clocks change in the second week. One case moves its start; its twin never does."""
    rng = random.Random(seed)
    orders, positions, news, closed = [], [], [], {}
    rolled = unmoved = None
    closed_cost, sizes = 0.0, []
    for number in range(28):
        day = MONDAY + timedelta(days=number)
        now = datetime.combine(day, time(6))
        for letter in "ab"[: 1 + (day.weekday() == 6)]:
            release = now + timedelta(hours=rng.randint(1, 30), minutes=rng.randint(0, 59))
            boxes = {"boxes": rng.randint(1, 2), "split": rng.random() < 0.3}
            orders.append(order(f"O{number}{letter}", release, release + timedelta(4), **boxes))
        if rolled:
            positions += _report(rng, rolled, now)
            tonight, last_night = f"R#{day}", f"R#{day - timedelta(1)}"
            choices = [
                {"run": tonight, "cancelled": "yes"},
                {"run": f"{tonight}@Mid", "cancelled": "yes"},
                {"run": last_night, "late_hours": 3},
            ]
            news += [rng.choice(choices)] if rng.random() < 0.5 else []
        tables = {"positions": positions or None, "runs": news or None}
        settings = {"road.driving_hours": "Mo-Sa 05:00-23:00", "delays.train": [0, 1, 2]}
        # Some rows are deleted once their orders are closed, and the others stay for good.
        listed = [row for row in orders if not (row["order"] in closed and row["boxes"] == 1)]
        moved = corridor(listed, day - timedelta(day.weekday()), settings, **tables)
        whole = corridor(orders, MONDAY, settings, **tables)
        if rolled is None:
            rolled = unmoved = solve(moved, gap=0)
            continue
        rolled.save(tmp_path / "plan.json")
        before = load_plan(tmp_path / "plan.json")
        rolled = again(moved, before, now, change_cost=7, late_cost=9)
        unmoved = replan(whole, unmoved, now=now, change_cost=7, late_cost=9, gap=0)
        closed_cost += rolled.replanned.closed_cost
        assert rolled.objective + closed_cost == pytest.approx(unmoved.objective, abs=0.01), day
        closed |= rolled.replanned.closed
        boxes = Counter()
        whole_order = {row["order"]: not row["split"] for row in orders}
        for entry in rolled.orders:
            assert entry.served
            boxes[entry.order] += entry.boxes
        assert boxes == {row["order"]: row["boxes"] for row in orders if row["order"] not in closed}
        # The file holds this week's orders and those carried over, and no more of each than before.
        delivered = {entry.order: entry.delivery for entry in rolled.orders}
        assert all(hours >= 0 for name, hours in delivered.items() if whole_order[name])
        assert {entry.order for entry in rolled.replanned.earlier} <= delivered.keys()
        sizes.append(len(rolled.model_dump_json()) / len(rolled.orders))
    assert len(closed) > len(orders) / 2
    assert max(sizes[20:]) < 1.2 * max(sizes[6:13])


@pytest.fixture(scope="module")
def last_week():
    return solve(corridor([order(), SUNDAY], settings={"horizon_hours": 400}), gap=0)


def test_what_is_aboard_keeps_its_room_on_a_run_that_left_last_week(last_week):
    rival = order("M", "2027-03-22 00:30", "2027-03-26 18:00", **{"from": "Mid"})
    case = corridor([order(), SUNDAY, rival], NEXT, trains=trains(capacity=2))
    plan = again(case, last_week, "2027-03-22 00:15")
    aboard, other = plan.orders
    assert runs(aboard) == [("R#2027-03-21", "South")]
    assert (aboard.pickup, aboard.legs[1].departure) == (last_week.orders[1].pickup - 168, -6)
    assert "R#2027-03-21" not in dict(runs(other))
    done = last_week.orders[0]
    assert plan.replanned.closed_cost == pytest.approx(done.cost + 0.1 * done.emissions_kg)
    report = validate(case, plan, scenarios=3)
    assert report.plans[0].cost.mean == pytest.approx(plan.expected_cost)
    assert {action.order for action in diff(case, last_week, plan).to_do.actions} <= {"M", "S"}


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_a_new_timetable_and_deleted_rows_do_not_change_the_past(last_week, tmp_path, ending):
    last_week.save(tmp_path / f"plan.{ending}")
    case = corridor(
        [SUNDAY, NEW], NEXT, trains=trains("Q"), roads=[*ROADS[1:], ROADS[0] | {"km": 9}]
    )
    plan = again(case, load_plan(tmp_path / f"plan.{ending}"), "2027-03-22 06:00")
    assert plan.orders[0].cost == pytest.approx(last_week.orders[1].cost)
    assert list(plan.replanned.closed) == ["A"]
    assert plan.replanned.closed_cost > last_week.orders[0].cost
    before = plan.replanned.earlier_cost + plan.replanned.closed_cost
    assert before == pytest.approx(last_week.objective)


def test_a_week_with_no_delays_saves_only_the_lateness_charged_on_buffers():
    late = order(due="2027-03-16 12:00", to="South")
    settings = {"delays.train": 3, "windows.name": "soft", "windows.late_cost_per_teu_hour": 5}
    first = solve(corridor([late], settings=settings))
    case = corridor([late], MONDAY + timedelta(1), settings)
    plan = again(case, first, "2027-03-16 06:00")
    report = validate(case, plan, scenarios=3, train_delay=0)
    assert report.plans[0].cost.mean == pytest.approx(plan.expected_cost - 2 * 3 * 5)


def test_a_closed_order_stays_closed_when_its_row_comes_back():
    plan = solve(corridor())
    plan = again(corridor([NEW]), plan, "2027-03-18 06:00")
    plan = again(corridor([order(), NEW]), plan, "2027-03-19 06:00")
    assert [entry.order for entry in plan.orders] == ["N"]
    assert plan.replanned.closed_cost == 0


def test_a_position_that_contradicts_a_closed_order_is_warned_of():
    plan = again(corridor([order(), NEW], NEXT), solve(corridor()), 6)
    case = corridor([order(), NEW], NEXT, positions=[at("South", 7)])
    assert "its position at South is ignored" in again(case, plan, 8).warnings[0]


def test_a_week_may_have_nothing_left_to_plan():
    first = solve(corridor())
    case = corridor(start=NEXT)
    plan = again(case, first, "2027-03-22 06:00")
    assert (plan.orders, plan.objective, plan.status) == ((), 0, "optimal")
    assert plan.replanned.closed_cost == pytest.approx(first.objective)
    assert [e.order for e in again(corridor([order(), NEW], NEXT), plan, 7).orders] == ["N"]


def test_last_weeks_plan_is_checked_as_it_goes_on(last_week):
    assert check(corridor([order(), SUNDAY], NEXT), last_week).ok
    verdict = check(corridor([SUNDAY, NEW], NEXT), last_week)
    assert [(v.kind, v.where) for v in verdict.violations] == [("missing-order", "N")]


def test_a_start_that_is_moved_by_an_override_is_recorded(last_week):
    case = corridor([order(), SUNDAY])
    plan = again(case.configure({"start": NEXT}), last_week, 6)
    verdict = check(case, plan)
    assert (verdict.violations, verdict.objective) == ((), pytest.approx(plan.objective))
    assert diff(case, last_week, plan).to_do.actions == ()
    assert again(corridor([SUNDAY], NEXT + timedelta(7)), plan, 6).orders == ()


def test_a_stored_plan_of_a_joined_week_opens_whole():
    stored = Path(__file__).parents[2] / "data" / "joined-week"
    plan = load_plan(stored / "plan.json")
    assert plan.model_dump(mode="json") == json.loads((stored / "plan.json").read_bytes())
    verdict = check(load_case(stored / "case"), plan)
    assert (verdict.violations, verdict.notes) == ((), ())
    assert list(plan.replanned.closed) == ["A"]


def test_solve_refuses_an_order_of_last_week():
    with pytest.raises(InputError, match=r"of A close before the start.*replan"):
        solve(corridor([order(), NEW], NEXT))


def test_numbered_runs_are_matched_by_their_cut_offs():
    def daily(start):
        times = {"load_close": 18, "unload_open": 37, "repeat_hours": 24}
        row = {"train": "X", "from": "Port", "to": "South", "km": 800, "capacity": 9, **times}
        return corridor([SUNDAY, NEW], start, trains=[row])

    first = solve(daily(MONDAY))
    plan = again(daily(NEXT), first, "2027-03-22 06:00")
    assert [runs(entry) for entry in first.orders] == [[("X#7", "South")], [("X#8", "South")]]
    assert [runs(e) for e in plan.orders] == [[("X#2027-03-21", "South")], [("X#1", "South")]]
    assert plan.objective == pytest.approx(first.objective)
