"""Reasons in a week that is planned again, and that each remedy works."""

import pytest
from support import rows

from railhaul.core import replan, solve

CANCELLED = {"runs.X#1.cancelled": True}
ONE_RUN = {"horizon_hours": 24}
ONE_EACH_WAY = {"trains": rows("trains", "X,T1,T2,500,10,14,30,,30", "Z,T2,T1,500,10,14,30,,30")}
BOTH_ROADS = ("A,T1,120", "T2,B,60")
NO_DEADLINE = {"windows": rows("windows", "O1,pickup,6,8")}


def only_reason(plan):
    (left_out,) = plan.unserved
    return left_out.reason_kind, left_out.reason


def assert_reason(plan, kind, *facts):
    actual_kind, reason = only_reason(plan)
    assert actual_kind == kind
    assert [fact for fact in facts if fact not in reason] == []


def test_stranded_by_a_cancellation(tiny):
    earlier = solve(tiny(**ONE_EACH_WAY))
    plan = replan(tiny(CANCELLED, **ONE_EACH_WAY), earlier, now=11)
    assert_reason(
        plan, "stranded", "at T1", "cancelled", "replacement for X#1", "road from T1 to B"
    )
    with_road = tiny(CANCELLED, **ONE_EACH_WAY, roads=rows("roads", *BOTH_ROADS, "T1,B,600"))
    assert replan(with_road, earlier, now=11).unserved == ()


def test_stranded_after_the_cancelled_train_would_have_left(tiny):
    earlier = solve(tiny(**ONE_EACH_WAY))
    plan = replan(tiny(CANCELLED, **ONE_EACH_WAY), earlier, now=20)
    assert_reason(
        plan, "stranded", "at T1", "X#1 is cancelled", "no connection", "road from T1 to B"
    )


def test_stranded_at_the_horizon(tiny):
    earlier = solve(tiny(ONE_RUN))
    kind, reason = only_reason(replan(tiny(ONE_RUN | CANCELLED), earlier, now=20))
    assert kind == "stranded"
    assert "and it needs X#2. Raise horizon_hours to 35" in reason
    assert replan(tiny({"horizon_hours": 35} | CANCELLED), earlier, now=20).unserved == ()


def test_stranded_for_want_of_room(tiny):
    def case(capacity, news=None):
        trains = rows("trains", "X,T1,T2,500,10,14,30,,30", f"Y,T1,T2,600,30,38,54,,{capacity}")
        return tiny(
            news,
            trains=trains,
            orders=rows("orders", "O1,A,B,10,", "O2,A,B,12,"),
            windows=rows("windows", "O1,pickup,6,8", "O2,pickup,6,8"),
        )

    earlier = solve(case(15))
    kind, reason = only_reason(replan(case(15, CANCELLED), earlier, now=20))
    assert kind == "stranded"
    assert "7 TEU more on Y#1" in reason
    assert replan(case(22, CANCELLED), earlier, now=20).unserved == ()


def test_stranded_by_the_cap(tiny):
    def case(cap_kg, news=()):
        roads = rows("roads", *BOTH_ROADS, "T1,B,600")
        cap = {"policy.name": "cap", "policy.cap_kg": cap_kg}
        return tiny(cap | dict(news), **ONE_EACH_WAY, roads=roads)

    earlier = solve(case(3000))
    _, reason = only_reason(replan(case(3000, CANCELLED), earlier, now=20))
    assert "least cap" in reason
    assert "must go is 7,200 kg" in reason
    assert replan(case(7200, CANCELLED), earlier, now=20).unserved == ()


@pytest.mark.parametrize(
    ("news", "what"),
    [(CANCELLED, "its train X#1 is cancelled"), ({"runs.X#1.capacity": 4}, "X#1 takes only 4 TEU")],
)
def test_a_lock_on_a_broken_way(tiny, news, what):
    earlier, case = solve(tiny(**NO_DEADLINE)), tiny(news, **NO_DEADLINE)
    assert_reason(replan(case, earlier, now=2, locks=["O1"]), "locked", what, "--lock")
    assert replan(case, earlier, now=2).unserved == ()


def test_a_lock_is_not_blamed_alone_if_there_is_no_other_way(tiny):
    _, reason = only_reason(replan(tiny(CANCELLED), solve(tiny()), now=2, locks=["O1"]))
    assert "Take off its --lock" not in reason
    assert "It needs X#1, which is cancelled" in reason


def test_two_locks_on_one_shrunken_train(tiny):
    tables = {"orders": rows("orders", "O1,A,B,10,", "O2,A,B,12,"), "windows": None}
    earlier, case = solve(tiny(**tables)), tiny({"runs.X#1.capacity": 15}, **tables)
    kind, reason = only_reason(replan(case, earlier, now=2, locks=["O1", "O2"]))
    assert kind == "no-room"
    assert reason.endswith("It needs 7 TEU more on X#1, or take off its --lock.")
    assert replan(case, earlier, now=2, locks=["O2"]).unserved == ()


def test_a_pickup_window_that_has_passed(tiny):
    def case(close):
        orders = rows("orders", "O1,A,B,10,", "O2,A,B,5,")
        return tiny(orders=orders, windows=rows("windows", f"O2,pickup,6,{close}"))

    earlier = solve(tiny())
    plan = replan(case(8), earlier, now=12)
    assert_reason(plan, "pickup-passed", "D1 08:00", "now D1 12:00", "close 4 h later")
    assert replan(case(12), earlier, now=12).unserved == ()


def test_a_lock_on_a_way_that_a_late_train_breaks(tiny):
    trains = rows("trains", "X,T1,T2,500,10,14,30,,30", "Y,T1,T2,600,10,14,30,,30")
    earlier, case = solve(tiny(trains=trains)), tiny({"runs.X#1.late_hours": 9}, trains=trains)
    assert_reason(replan(case, earlier, now=2, locks=["O1"]), "locked", "X#1 is 9 h late", "--lock")
    assert replan(case, earlier, now=2).unserved == ()
