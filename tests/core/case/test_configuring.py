"""Settings and news give the same case at loading and afterwards."""

import json
import pickle
from datetime import date

import numpy as np
import pytest
from support import DATA

from railhaul.core import InputError, load_case
from railhaul.core.parsing import storable

BARGE = "B1#2027-03-22"
CHANGES = [
    {"orders.split": True},
    {"holidays": "DE"},
    {"holidays": []},
    {"horizon_hours": 100},
    {"storage.free_hours": 1},
    {"delays.cover": 1, "delays.train": "0 1 2", "delays.truck": 0},
    {"validation.rebook_cost": 5, "validation.late_cost": 2},
    {"rail.cost_per_box": 7, "rail.refuses": "Reefer", "rail.cost_per_run": 10},
    {"road.both_ways": False},
    {"road.driver_hours": "none"},
    {"road.driver_hours": [4, 1, "never", 0], "road.parked_cost_per_box_hour": 20},
    {"road.driving_hours": "Mo-Fr 04:00-01:00; Sa 06:00-12:00"},
    {"road.reach_km": 200, "road.circuity": 1.1},
    {"timezone": "UTC", "storage.cost_per_teu_hour": 9},
    {"runs.T1#2027-03-01.cancelled": True, "runs.T1#2027-03-02@Nürnberg.late_hours": 5},
    {"runs.T1#2027-03-03.cancelled": False},
]


@pytest.fixture(scope="module")
def stored():
    return load_case(DATA / "format-2" / "case")


@pytest.fixture(scope="module")
def trucks():
    return load_case(DATA / "trucks-a")


@pytest.mark.parametrize("changes", CHANGES, ids=lambda changes: next(iter(changes)))
def test_an_override_is_the_same_later_twice_and_through_json(stored, changes):
    later = stored.configure(changes)
    recorded = json.loads(json.dumps(storable(later.overrides), allow_nan=False))
    assert later == load_case(stored.source, recorded) == later.configure(recorded)
    assert later.model_dump(exclude={"overrides"}) != stored.model_dump(exclude={"overrides"})


def test_a_default_never_beats_a_filled_cell(trucks):
    case = trucks.configure(
        {"storage.cost_per_teu_hour": 7, "delays.train": 1, "orders.split": False}
    )
    assert [case.storage_at(place).cost_per_teu_hour for place in ("T1", "T2")] == [0.3, 7]
    assert [case.delay(case.run(f"{train}#2027-03-22")).max for train in ("R4", "R2")] == [4, 1]
    assert case.splits(case.order("O1"))


def lateness(case, timetable):
    pairs = zip(case.relations_by_run[BARGE], timetable.relations_by_run[BARGE], strict=True)
    return {now.origin + now.destination: now.unload_open - due.unload_open for now, due in pairs}


def test_a_delay_holds_from_its_section_on(trucks):
    late = trucks.configure({f"runs.{BARGE}@T1.late_hours": 3})
    assert lateness(late, trucks) == {
        "PortT1": 0, "PortT2": 3, "PortT3": 3, "T1T2": 3, "T1T3": 3, "T2T3": 3,
    }  # fmt: skip
    assert [r.sections for r in late.relations] == [r.sections for r in trucks.relations]
    assert [r.load_close for r in late.runs] == [r.load_close for r in trucks.runs]


def test_news_accumulates_and_a_later_figure_replaces_an_earlier(trucks):
    case = trucks.configure({f"runs.{BARGE}.late_hours": 3})
    case = case.configure({f"runs.{BARGE}@T1.capacity": 5}).configure({"rail.cost_per_box": 1})
    assert set(lateness(case, trucks).values()) == {3}
    assert set(lateness(case.configure({f"runs.{BARGE}.late_hours": 1}), trucks).values()) == {1}
    assert [run.capacity.max for run in case.runs[:3]] == [18, 5, 5]


def test_a_cancelled_run_is_gone_and_no_other_is_renamed(tiny):
    case = tiny().configure({"runs.X#2.cancelled": True})
    assert ([r.name for r in case.runs], case.cancelled_runs[0].name) == (["X#1", "X#3"], "X#2")


def test_a_runs_name_is_kept_exactly(tiny):
    trains = (
        "train,from,to,km,load_open,load_close,unload_open,capacity\nSt. Pölten-1,T1,T2,5,1,2,3,9"
    )
    assert tiny({"runs.St. Pölten-1#1.late_hours": 2}, trains=trains).runs[0].unload_open == 5


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"runs.B1#2027-03-23.cancelled": True}, "Its runs are B1#2027-03-22, B1#2027-03-25"),
        ({f"runs.{BARGE}.late": 1}, "late_hours"),
        ({"storage.wait_at_destination": False}, "Set it to true"),
        ({"road.driving_hours": "Su 10:00-12:00"}, "never meet"),
        ({"holidays": "XX"}, "not a known country"),
        ({"delays.cover": 95}, "0 to 1"),
    ],
)
def test_a_wrong_override_is_refused_both_ways(trucks, changes, words):
    for attempt in (lambda: trucks.configure(changes), lambda: load_case(trucks.source, changes)):
        with pytest.raises(InputError, match=words):
            attempt()


def test_a_countrys_holidays(trucks):
    assert trucks.configure({"holidays": "de"}).clock.holidays[:2] == (
        date(2027, 3, 26),
        date(2027, 3, 29),
    )


def test_numpy_values_are_overrides(tiny):
    changes = {"storage.free_hours": np.int64(6), "road.speeds_kmh": np.array([60, 70])}
    case = tiny().configure({**changes, "uncertainty.delta": np.float32(2)})
    assert (case.storage.free_hours, case.roads[0].speeds_kmh) == (6, (60, 70))
    assert json.loads(json.dumps(storable(case.overrides)))["uncertainty.delta"] == 2


def test_other_trains_give_other_runs(stored):
    slower = [train.model_copy(update={"unload_open": 40}) for train in stored.trains[2:]]
    case = stored.replace(trains=slower)
    assert [(run.name, run.unload_open) for run in case.runs] == [
        ("T2#2027-03-02", 64),
        ("T2#2027-03-04", 112),
    ]
    assert stored.replace(trains=slower, runs=stored.runs).runs == stored.runs


def test_reading_anew_keeps_what_was_replaced(stored):
    case = pickle.loads(pickle.dumps(stored.replace(orders=stored.orders[:1])))
    moved = case.configure({"timezone": "UTC"})
    assert (len(moved.orders), moved.clock.timezone) == (1, "UTC")


def test_the_fingerprint_follows_all_that_changes_a_plan(stored):
    gates = [place.model_copy(update={"free_hours": 1}) for place in stored.places]
    others = [stored.configure(c) for c in ({"orders.split": True}, {"delays.cover": 0.5})]
    assert len({case.fingerprint for case in (stored, stored.replace(places=gates), *others)}) == 4
    released = json.loads((DATA / "format-1" / "plan.json").read_text(encoding="utf-8"))
    assert load_case(DATA / "format-1" / "case").fingerprint in json.dumps(released)
