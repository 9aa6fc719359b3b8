"""The rule `commitments`, and the bundled cases that show the whole bill."""

import pytest
from support import FORMULATIONS, FUZZY_TRAINS, TINY_COST, cli, flowing, write_case

from railhaul.core import check, load_case, solve
from railhaul.core.reading import template_case
from railhaul.simulator import validate

TRAINS = (
    "train,from,to,km,load_open,load_close,unload_open,capacity,committed_teu,unused_cost_per_teu\n"
    "X,T1,T2,500,10,14,30,30,14,\n"
    "Y,T1,T2,500,50,54,70,30,3,100\n"
)
PRICE = {"rules.commitments.unused_cost_per_teu": 20}


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_each_section_pays_for_its_unused_room_and_a_cell_beats_the_setting(tmp_path, formulation):
    case = load_case(write_case(tmp_path, trains=TRAINS), PRICE)
    plan = solve(case, formulation=formulation)
    assert plan.costs["commitments"] == pytest.approx(4 * 20 + 3 * 100)
    assert plan.objective == pytest.approx(TINY_COST + 380)
    assert {f.run: f.value for f in plan.figures if f.unit == "TEU"} == {
        None: 7,
        "X#1": 4,
        "Y#1": 3,
    }
    assert check(case, plan).ok


def test_the_terminal_lists_unused_commitments(tmp_path):
    text = flowing(
        cli("solve", write_case(tmp_path, trains=TRAINS), "--rule", "commitments").output
    )
    assert "Unused commitments 7 TEU" in text
    assert "Y#1 3 300" in text


def test_a_replay_charges_nothing_for_room_that_the_run_did_not_have(tmp_path):
    trains = f"{FUZZY_TRAINS.strip()},committed_teu\nX,T1,T2,500,10,14,30,12,12,12,12,20\n"
    case = load_case(write_case(tmp_path, trains=trains), PRICE)
    plan = solve(case)
    assert plan.costs["commitments"] == pytest.approx(10 * 20)
    assert validate(case, plan, scenarios=3).plans[0].cost.mean == pytest.approx(TINY_COST + 2 * 20)


def test_the_port_week_pays_every_part_of_the_bill():
    plan = solve(load_case("port-week", strict=True))
    assert plan.status == "optimal"
    assert all(plan.costs[name] for name in ("empties", "demurrage", "detention", "commitments"))


def test_the_template_can_be_planned_with_its_rules():
    plan = solve(load_case(template_case(), strict=True))
    assert not plan.unserved
    assert plan.costs["empties"] > 0
