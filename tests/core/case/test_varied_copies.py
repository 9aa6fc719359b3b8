"""A case that is varied in Python is the same case to every function."""

from functools import cached_property

import pytest
from support import TINY_COST

from railhaul.core import Case, InputError, check, make_case, replan, solve
from railhaul.core.case import CaseData
from railhaul.core.domain import Record
from railhaul.simulator import sweep, validate

RELIABLE = {"uncertainty.name": "reliability", "uncertainty.target": 0.9}
FLEET = {"rules.fleet": True, "rules.fleet.place": "A", "rules.fleet.trucks_per_day": 0}


@pytest.mark.parametrize(
    ("first", "then"),
    [
        (RELIABLE, {"uncertainty.name": "worst-case"}),
        ({"policy.name": "cap", "policy.cap_kg": 1}, {"policy.name": "tax"}),
        (FLEET, {"rules.fleet": False}),
    ],
)
def test_settings_of_a_plugin_that_is_gone_bind_nothing(tiny, first, then):
    for case in (tiny(first).configure(then), tiny().configure(first).configure(then)):
        plan = solve(case)
        assert plan.objective == pytest.approx(TINY_COST)
        verdict = check(case, plan)
        assert (verdict.ok, verdict.notes) == (True, ())
        (result,) = validate(case, plan, scenarios=5, workers=1).plans
        assert result.cost.mean == pytest.approx(TINY_COST)
    assert replan(case, plan, now=1).objective == pytest.approx(TINY_COST)
    assert sweep(case, {"storage.free_hours": [2]})["status"].to_list() == ["optimal"]


def test_a_parameter_returns_with_its_plugin(tiny):
    case = tiny(RELIABLE).configure(uncertainty="worst-case").configure(uncertainty="reliability")
    (use,) = (use for use in solve(case).plugins if use.kind == "uncertainty")
    assert use.parameters["target"] == 0.9


@pytest.mark.parametrize("deep", [False, True])
def test_a_copy_looks_up_its_own_fields(tiny, deep):
    case = tiny()
    solve(case)
    half = case.order("O1").model_copy(update={"teu": 5})
    copy = case.model_copy(update={"orders": [half]}, deep=deep)
    assert (copy.order("O1").teu, case.order("O1").teu) == (5, 10)
    assert copy.fingerprint == case.replace(orders=(half,)).fingerprint != case.fingerprint
    assert solve(copy).orders[0].teu == 5
    assert case.model_copy(update={"trains": ()}, deep=deep).relations == ()


def test_no_other_record_caches_what_a_copy_would_keep():
    def heirs(kind):
        return [heir for own in kind.__subclasses__() for heir in (own, *heirs(own))]

    caching = {
        kind
        for kind in heirs(Record)
        if any(isinstance(member, cached_property) for member in vars(kind).values())
    }
    assert caching <= {CaseData, Case}


def remade(case, changes):
    return make_case(case.settings() | changes, **case.tables())


def test_a_nested_table_beats_the_dotted_settings_before_it(tiny):
    case = remade(tiny(RELIABLE), {"uncertainty": {"target": 0.5}, "storage": {"free_hours": 7}})
    treatment = case.choices.uncertainty
    assert (treatment.name, treatment.parameters) == ("reliability", {"target": 0.5})
    assert (case.storage.free_hours, case.storage.cost_per_teu_hour) == (7, 1)


def test_a_nested_table_may_choose_another_plugin(tiny):
    case = remade(tiny(RELIABLE), {"uncertainty": {"name": "worst-case"}})
    assert case.choices == tiny(RELIABLE).configure(uncertainty="worst-case").choices
    assert check(case, solve(case)).ok
    assert remade(tiny(FLEET), {"rules": {"fleet": False}}).choices.rules == ()


@pytest.mark.parametrize(
    "changes", [{"Storage.Free Hours": 3}, {"storage": {"free_hours": 3, "Free Hours": 4}}]
)
def test_two_spellings_of_a_key_are_still_refused(tiny, changes):
    with pytest.raises(InputError, match="second value"):
        remade(tiny(), changes)
