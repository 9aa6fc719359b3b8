"""The order of a run's calls, and the sections that follow from it."""

import pytest
from support.weeks_by_hand import refusal, week

from railhaul.core import check, solve
from railhaul.core.case import closing_times

RUN = "X#2027-03-22"
THERE_AND_BACK = ("P A 06:00 10:00", "A B 11:00 15:00", "B A 16:00 20:00", "A P 21:00 01:00+1")
CLOSES_EARLIER = ("A B 18:00 03:00+1", "B C 17:00 13:30+1")


def table(rows):
    """Each row is its two ends, its cut-off, its arrival, and perhaps a capacity other than 2."""
    cells = ([*row.split(), "2"][:5] for row in rows)
    lines = (",".join(["X", "50", "Mo", *own]).replace("-", "") for own in cells)
    return "\n".join(["train,km,days,from,to,load_close,unload_open,capacity", *lines])


def case_of(folder, rows, orders=("AB",), overrides=None):
    lines = (f"O{at},{ends[0]},{ends[1]},2,9000" for at, ends in enumerate(orders, 1))
    listed = "\n".join(["order,from,to,teu,unserved_cost_per_teu", *lines])
    settings = {"horizon_hours": 99} | (overrides or {})
    return week(folder, settings, trains=table(rows), orders=listed)


def label(section):
    return section.rpartition("@")[2]


def occupied(case):
    return {r.origin + r.destination: " ".join(map(label, r.sections)) for r in case.relations}


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("rows", "calls", "relations"),
    [
        (THERE_AND_BACK, "P A B A/2", {"PA": "P", "PB": "P A", "BP": "B A/2", "AP": "A/2"}),
        (CLOSES_EARLIER, "A B", {"AB": "A", "BC": "B", "AC": "A B"}),
        # Every stop closes before the one before it, and the barge comes back as well.
        (
            ("P A 06:00 10:00", "A B 05:00 15:00", "B A 04:00 20:00", "A Z 05:30 23:00"),
            "P A B A/2",
            {"PB": "P A", "PZ": "P A B A/2", "BZ": "B A/2", "AZ": "A/2"},
        ),
        (("A B 08:00 12:00", "B C 08:00 18:00"), "A B", {"AC": "A B"}),
        (("A B 06:00 10:00", "B A 05:00 15:00"), "A B", {"AB": "A", "BA": "B"}),
        # Only the arrivals show that B comes before C.
        (
            ("A B 06:00 12:00", "A C 06:00 16:00", "B D 10:00 22:00", "C E 09:00 22:00"),
            "A B C",
            {"AB": "A", "AC": "A B", "BD": "B C"},
        ),
        # E is reached before B, although B has closed by then.
        (("A E 06:00 10:00", "A B 06:00 14:00", "B C 05:00 20:00"), "A B", {"AE": "A"}),
        # B is slow to release boxes, and still lies on the way.
        (("A B 06:00 21:00", "B C 09:00 20:00", "A C 06:00 20:00"), "A B", {"AC": "A B"}),
        (("A C 08:00 20:00", "B C 07:00 20:00"), "B A", {"BC": "B A", "AC": "A"}),
        # The way back is empty, and has no row.
        (("A B 06:00 10:00", "A C 14:00 18:00"), "A A/2", {"AB": "A", "AC": "A/2"}),
        # At its first call at A it only unloads.
        (
            ("P A 06:00 10:00", "P B 06:00 15:00", "B A 16:00 20:00", "A P 21:00 23:00"),
            "P B A",
            {"PA": "P", "BP": "B A"},
        ),
        (
            ("P A 06:00 10:00", "A B 11:00 12:00", "B C 13:00 14:00", "C B 15:00 16:00",
             "B A 17:00 18:00", "A P 19:00 20:00"),
            "P A B C B/2 A/2",
            {"PB": "P A", "BP": "B/2 A/2", "CP": "C B/2 A/2"},
        ),
    ],
)  # fmt: skip
def test_sections_follow_the_calls(tmp_path, rows, calls, relations, backwards):
    case = case_of(tmp_path, rows[::-1] if backwards else rows)
    assert " ".join(label(run.name) for run in case.runs) == calls
    assert occupied(case).items() >= relations.items()


def test_a_run_that_has_begun_keeps_the_names_and_capacities_of_its_later_calls(tmp_path):
    rows = ["A,B,18:00-1,20:00-1,5", "B,A,02:00,06:00,6", "A,C,07:00,12:00,7"]
    head = "train,km,days,from,to,load_close,unload_open,capacity"
    trains = "\n".join([head, *(f"X,50,Mo,{row}" for row in rows)])
    case = week(tmp_path, {"horizon_hours": 99}, trains=trains)
    assert [(label(run.name), run.capacity.max) for run in case.runs] == [("B", 6), ("A/2", 7)]


def test_an_order_of_calls_that_cannot_be_told_is_refused(tmp_path):
    problem = refusal(tmp_path, trains=table(["A C 08:00 20:00", "B C 08:00 20:00"]))
    assert all(part in problem for part in ("trains.csv", "row 3", "at A and at B", "Add a row"))


def test_each_call_has_its_own_capacity_or_else_that_of_the_place(tmp_path):
    for last, expected in (("7", 7), ("-", 2)):
        case = case_of(tmp_path, [*THERE_AND_BACK[:3], f"{THERE_AND_BACK[3]} {last}"])
        assert [run.capacity.max for run in case.runs] == [2, 2, 2, expected]


@pytest.mark.parametrize(
    ("rows", "orders", "served"),
    [
        (THERE_AND_BACK, ["PB", "AB"], 1),
        (THERE_AND_BACK, ["AB", "AP"], 2),
        (CLOSES_EARLIER, ["AB", "BC"], 2),
        (CLOSES_EARLIER, ["AC", "BC"], 1),
    ],
)
def test_as_many_go_as_fit_between_two_calls(tmp_path, rows, orders, served):
    case = case_of(tmp_path, rows, orders)
    plan = solve(case, gap=0)
    assert sum(entry.served for entry in plan.orders) == served
    assert not check(case, plan).violations


def test_the_check_sees_an_overload_after_a_first_call(tmp_path):
    roomy = case_of(tmp_path, [f"{row} 4" for row in THERE_AND_BACK], ["PB", "AB"])
    plan = solve(roomy, gap=0)
    (found,) = check(case_of(tmp_path, THERE_AND_BACK, ["PB", "AB"]), plan).violations
    assert f"{RUN}@A" in str(found)


@pytest.mark.parametrize(("section", "late"), [("A", [0, 3, 3, 3]), ("A/2", [0, 0, 0, 3])])
def test_news_holds_from_the_call_that_it_names(tmp_path, section, late):
    case = case_of(tmp_path, THERE_AND_BACK, overrides={f"runs.{RUN}@{section}.late_hours": 3})
    assert [run.late_hours for run in case.runs] == late


def test_a_section_is_open_until_the_stops_before_it_have_closed(tmp_path):
    case = case_of(tmp_path, CLOSES_EARLIER, ["AC"])
    assert closing_times(case.runs) == {f"{RUN}@A": 18, f"{RUN}@B": 18}


@pytest.mark.parametrize(("capacity", "unused"), [("", 12), ("9", 6)])
def test_a_second_call_with_no_capacity_also_takes_the_own_cells(tmp_path, capacity, unused):
    trains = (
        "train,km,days,from,to,load_close,unload_open,capacity,committed_teu\n"
        "X,50,Mo,A,B,06:00,10:00,9,6\nX,50,Mo,B,A,11:00,15:00,9,\n"
        f"X,50,Mo,A,C,16:00,20:00,{capacity},\n"
    )
    settings = {"horizon_hours": 99, "rules.commitments.unused_cost_per_teu": 1}
    case = week(tmp_path, settings, trains=trains, orders="order,from,to,teu\nO1,B,A,2")
    assert solve(case).costs["commitments"] == unused


def test_a_row_that_has_closed_still_gives_its_own_cells(tmp_path):
    trains = (
        "train,km,days,from,to,load_open,load_close,unload_open,capacity,committed_teu\n"
        "X,50,Mo,A,B,10:00-1,22:00-1,10:00,9,6\nX,50,Mo,A,C,10:00-1,06:00,20:00,,\n"
    )
    settings = {"horizon_hours": 99, "rules.commitments.unused_cost_per_teu": 1}
    case = week(tmp_path, settings, trains=trains, orders="order,from,to,teu\nO1,A,C,2")
    assert solve(case).costs["commitments"] == 4
