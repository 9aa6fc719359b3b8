"""`check` names each way in which a plan can break the rules; plan files open whole."""

import json

import pytest
from support import DATA, TINY_COST, cli_json, rows

from railhaul.core import InputError, Plan, check, load_case, load_plan, solve
from railhaul.simulator import load_validation, validate


def truck(origin, destination, start, speed=60):
    return {
        "mode": "road",
        "from": origin,
        "to": destination,
        "load_start": start,
        "speed_kmh": speed,
    }


def train(run="X#1", origin="T1", destination="T2", mode="rail"):
    return {"mode": mode, "from": origin, "to": destination, "run": run}


FIRST, LAST = truck("A", "T1", 6), truck("T2", "B", 30.5)


def order(*legs, pickup=6, name="O1", **more):
    return {"order": name, "pickup": pickup, "legs": legs or [FIRST, train(), LAST], **more}


def kinds(case, *orders, **fields):
    plan = Plan.model_validate({"orders": orders, **fields})
    return {violation.kind for violation in check(case, plan).violations}


def test_a_plan_written_by_hand_is_costed(tiny):
    verdict = check(tiny(), Plan.model_validate({"orders": [order()]}))
    assert (verdict.ok, verdict.objective) == (True, pytest.approx(TINY_COST))


DAMAGE = {
    "missing-order": [],
    "duplicate-order": [order(), order()],
    "unknown-order": [order(), order(name="O9")],
    "unserved": [{"order": "O1"}],
    "unknown-run": [order(FIRST, train("X#9"), LAST)],
    "unknown-road": [order(truck("A", "B", 6))],
    "mode": [order(FIRST, train(mode="barge"), LAST)],
    "broken-chain": [order(FIRST, train())],
    "speed": [order(truck("A", "T1", 6, 61), train(), LAST)],
    "pickup": [order(pickup=5.5)],
    "pickup-window": [order(truck("A", "T1", 9), train(), LAST, pickup=9)],
    "delivery-window": [order(FIRST, train(), truck("T2", "B", 38))],
    "not-ready": [order(FIRST, train(), truck("T2", "B", 30.4))],
    "departure-hours": [order(FIRST, train(), truck("T2", "B", 43.1))],
    "cut-off": [order(truck("A", "T1", 9.6), train(), LAST, pickup=9.6)],
    "load-start": [order(FIRST, train(), truck("T2", "B", None))],
    "stated-time": [order(delivery=34)],
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_is_named(tiny, kind):
    assert kind in kinds(tiny(), *DAMAGE[kind])


@pytest.mark.parametrize(
    ("kind", "overrides", "tables"),
    [
        ("capacity", {}, {"trains": rows("trains", "X,T1,T2,500,10,14,30,24,9")}),
        (
            "capacity",
            {"uncertainty.name": "reliability"},
            {"trains": rows("trains", "X,T1,T2,500,10,14,30,24,9")},
        ),
        ("emission-cap", {"policy.name": "cap", "policy.cap_kg": 2799}, {}),
        ("rail-share", {"rules.min-rail-share.share": 0.74}, {}),
        ("cut-off", {"rail.handling_hours_per_teu": 0.41, "rail.unload_hours_per_teu": 0.05}, {}),
        (
            "unloading",
            {},
            {
                "trains": "train,from,to,km,load_open,load_close,unload_open,unload_close,"
                "capacity\nX,T1,T2,500,10,14,30,30.4,30"
            },
        ),
        ("load-start", {"road.plan_departures": False, "rail.unload_hours_per_teu": 0}, {}),
    ],
)
def test_a_limit_of_the_case_is_named(tiny, kind, overrides, tables):
    assert kinds(tiny(overrides, **tables), order()) == {kind}


def test_two_roads_and_a_second_visit_are_named(tiny):
    case = tiny(roads=rows("roads", "A,T1,120", "T1,B,60", "T2,T1,60"), windows=None)
    assert kinds(case, order(FIRST, truck("T1", "B", 10))) == {"two-roads"}
    again = order(FIRST, train(), truck("T2", "T1", 30.5), train("X#2"))
    assert "repeated-place" in kinds(case, again)


@pytest.mark.parametrize(
    "figure",
    [
        {"objective": 9279},
        {"emissions_kg": 1},
        {"costs": {"travel": 1}},
        {"runs": [{"run": "X#1", "load": 9}]},
    ],
)
def test_a_wrong_figure_is_named(tiny, figure):
    assert kinds(tiny(), order(), **figure) == {"stated-figure"}


def test_recorded_plugins_and_overrides_apply(folder, tmp_path):
    case, path = folder(), tmp_path / "plan.json"
    options = [
        "--policy",
        "offset",
        "--set",
        "policy.cap_kg=800",
        "--set",
        "road.departure_hours=22:00-09:00",
    ]
    plan = cli_json("solve", case, *options, "--set", "road.speeds_kmh=[50]", "--out", path)
    assert cli_json("check", case, path)["objective"] == plan["objective"] == pytest.approx(9200)
    assert cli_json("check", case, path, "--policy", "none")["objective"] == pytest.approx(9000)
    broken = cli_json("check", case, path, "--policy", "cap", status=1)
    assert [problem["kind"] for problem in broken["problems"]] == ["emission-cap"]


def test_a_plan_survives_its_file_and_gives_tables(tiny, tmp_path):
    plan = solve(tiny(orders="order,from,to,teu,customer\nO1,A,B,10,Acme\n"))
    plan.save(tmp_path / "plan.json")
    again = load_plan(tmp_path / "plan.json")
    assert again == plan
    assert again.legs_table().select("run", "unloaded", "customer").rows() == [
        (None, 10, "Acme"),
        ("X#1", 30.5, "Acme"),
        (None, 35.5, "Acme"),  # the truck waits through the free hours, as slack for the train
    ]
    assert again.orders_table()["cost"].to_list() == [9000]
    assert again.runs_table().select("run", "load").rows() == [("X#1", 10)]
    assert again.costs_table()["cost"].sum() == pytest.approx(TINY_COST)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "gbk"])
def test_a_plan_file_in_any_encoding_and_letter_case(tiny, tmp_path, encoding):
    written = {"Format": 1, "Status": "Optimal", "Orders": [order(name=" 订单甲 ")]}
    (tmp_path / "plan.json").write_text(json.dumps(written, ensure_ascii=False), encoding=encoding)
    case = tiny(orders=rows("orders", "订单甲,A,B,10,"), windows=None)
    assert check(case, load_plan(tmp_path / "plan.json")).ok


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"orders": [\n{', "row 2: is not valid JSON"),
        ("[]", "is not a plan"),
        ("[" * 100_000, "is not valid JSON"),
        ('{"format": 3, "orders": []}', "Upgrade Railhaul"),
        ('{"orders": [{"order": "O1", "pickup": NaN}]}', r"orders\[0\].pickup"),
        (
            '{"orders": [{"order": "O1", "legs": [{"mode": "road"}]}]}',
            r"legs\[0\].from: is missing",
        ),
        (
            '{"orders": [], "clock": {"start": "2027-01-01", "timezone": "Mars/Base"}}',
            "clock.timezone",
        ),
    ],
    ids=range(7),
)
def test_a_bad_plan_file_gets_a_clear_message(tmp_path, text, message):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(InputError, match=message):
        load_plan(tmp_path / "plan.json")


def test_a_failed_write_leaves_the_old_file(tiny, tmp_path, monkeypatch):
    plan, target = solve(tiny()), tmp_path / "out" / "plan.json"
    plan.save(target)
    before = target.read_bytes()

    def disk_full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        plan.model_copy(update={"case": "other"}).save(target)
    assert (list(target.parent.iterdir()), target.read_bytes()) == ([target], before)


@pytest.mark.parametrize(
    ("folder_name", "case_name", "plan_name"),
    [
        ("format-1", "case", "plan.json"),
        ("format-1", "case.xlsx", "plan.json"),
        ("format-2", "case", "plan.json"),
        ("format-2", "case", "replanned.json"),
    ],
)
def test_stored_files_open_whole(folder_name, case_name, plan_name):
    stored = DATA / folder_name
    case, plan = load_case(stored / case_name), load_plan(stored / plan_name)
    assert plan.model_dump(mode="json") == json.loads((stored / plan_name).read_bytes())
    verdict = check(case, plan)
    assert (verdict.ok, verdict.notes) == (True, ())


@pytest.mark.parametrize("folder_name", ["format-1", "format-2"])
def test_a_stored_validation_opens_whole_and_can_be_repeated(folder_name):
    stored = DATA / folder_name
    report = load_validation(stored / "validation.json")
    as_stored = report.model_dump(mode="json", exclude_unset=True)
    assert as_stored == json.loads((stored / "validation.json").read_bytes())
    (first,), case = report.plans, load_case(stored / "case")
    (again,) = validate(case, load_plan(stored / first.name), scenarios=report.scenarios).plans
    assert again.feasible == first.feasible
    assert again.cost.mean == pytest.approx(first.cost.mean)
