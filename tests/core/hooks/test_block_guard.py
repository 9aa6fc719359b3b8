"""What a linear model cannot hold is refused by name, and older plugins keep working."""

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from support import DATA, ROOT, TINY_COST

from railhaul.core import (
    Contribution,
    Evaluation,
    PluginError,
    Rule,
    check,
    load_case,
    solve,
    try_plugin,
)

EXAMPLES = ROOT / "examples" / "railhaul-examples" / "railhaul_examples"


def with_part(add, fee=0, **members):
    def build(self, block, model):
        block.x, block.fee = pyo.Var(bounds=(3, 10)), pyo.Var(bounds=(0, 100))
        add(block)
        return Contribution(costs={"fee": block.fee})

    hooks = {"build": build, "evaluate": lambda self: Evaluation(costs={"fee": fee})}
    return type("Trial", (Rule,), {"name": "trial", **hooks, **members})


def adding(make):
    return lambda block: block.add_component("part", make(block))


def logical(block):
    block.flag = pyo.BooleanVar()
    block.part = pyo.LogicalConstraint(expr=~block.flag)


def nested(block):
    block.inner = pyo.Block()
    block.inner.part = Disjunction(expr=[[block.x <= 4], [block.x >= 9]])


def piecewise(representation):
    return adding(
        lambda b: pyo.Piecewise(
            b.fee, b.x, pw_pts=[0, 2, 4, 10], f_rule=[0, 8, 10, 40], pw_constr_type="EQ",
            pw_repn=representation,
        )
    )  # fmt: skip


def special_set(block):
    block.y = pyo.Var([1, 2], bounds=(0, 1))
    block.part = pyo.SOSConstraint(var=block.y, sos=1)


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (adding(lambda b: Disjunction(expr=[[b.x <= 4], [b.x >= 9]])), "part is a Disjunction"),
        (nested, "inner.part is a Disjunction"),
        (logical, "part is a LogicalConstraint"),
        (special_set, "part is a SOSConstraint"),
        (piecewise("SOS2"), "is a SOSConstraint.*pw_repn"),
        (adding(lambda b: pyo.Var(domain=pyo.Set(initialize=[0, 5, 7]))), "domain of .*part"),
        (adding(lambda b: pyo.Var(domain=pyo.RangeSet(0, 10, 5))), "domain of .*part"),
    ],
)
def test_what_would_be_dropped_is_refused_by_name(tiny, add, message):
    with pytest.raises(PluginError, match=message):
        solve(tiny({"rules.trial": True}), plugins=[with_part(add)])


def harmless(block):
    block.points, block.steps = pyo.Set(initialize=[1, 2]), pyo.RangeSet(3)
    block.rate = pyo.Param(block.points, initialize=3, mutable=True)
    block.count = pyo.Var(block.points * block.steps, domain=block.steps)
    block.free, block.unused = pyo.Var(domain=pyo.Any), pyo.BooleanVar()
    block.least = pyo.ConstraintList()
    block.least.add(block.fee >= block.rate[1] * block.x)
    block.off = Disjunction(expr=[[block.x <= 4], [block.x >= 9]])
    block.off.deactivate()
    block.off_disjuncts.deactivate()


def transformed(block):
    block.either = Disjunction(expr=[[block.fee >= 9], [block.fee >= 20]])
    pyo.TransformationFactory("gdp.bigm").apply_to(block)


@pytest.mark.parametrize("add", [piecewise("CC"), piecewise("INC"), harmless, transformed])
def test_what_is_linear_after_all_is_taken(tiny, add):
    plan = solve(tiny({"rules.trial": True}), plugins=[with_part(add, fee=9)])
    assert plan.objective == pytest.approx(TINY_COST + 9)


def test_a_plugin_may_use_names_that_the_api_took_later(tiny):
    plugin = with_part(
        lambda block: None,
        hook_groups=["mine"],
        required_hooks=("mine",),
        own_trial=lambda self: "mine",
        require_known=None,
        forbidden_legs=lambda self, plan, day=1: ["mine"],
        uses_its_helper=lambda self: self.forbidden_legs(None),
    )
    assert solve(tiny({"rules.trial": True}), plugins=[plugin]).objective == TINY_COST
    assert try_plugin(plugin, case=tiny()).violations == ()


def test_the_example_policy_works_on_a_week_of_format_2():
    case, file = load_case(DATA / "week-a"), EXAMPLES / "flat_fine.py"
    free = solve(case.configure(policy="none"), gap=0)
    limit = free.emissions_kg - 50
    capped = solve(case.configure({"policy.cap_kg": limit}, policy="cap"), gap=0)
    for fine in (1, 1e6):
        fined = case.configure(
            {"policy.threshold_kg": limit, "policy.fine": fine}, policy="flat-fine"
        )
        plan = solve(fined, plugins=[file], gap=0)
        assert plan.objective == pytest.approx(min(free.objective + fine, capped.objective))
        assert check(fined, plan, plugins=[file]).ok


def test_the_example_rule_on_times_works_on_boxes(folder):
    orders = "order,from,to,boxes,size,delivery_open\nO1,A,B,5,40,33\nO2,A,B,2,20,39\n"
    settings = folder(orders=orders, windows=None) / "case.toml"
    settings.write_text(settings.read_text().replace("format = 1", "format = 2"))
    rule = {"first": "O1", "second": "O2", "within_hours": 1}
    case = load_case(settings.parent, {"rules.deliver-together": rule})
    first, second = solve(case, plugins=[EXAMPLES / "deliver_together.py"], gap=0).orders
    assert abs(first.delivery - second.delivery) <= 1 + 1e-6
    assert second.delivery >= 39
