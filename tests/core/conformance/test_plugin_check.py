"""`plugins check` passes what ships, and catches each kind of mistake."""

import pytest
from support import cli

from railhaul.core import PluginError, Trial, check_plugin, solve, try_plugin
from railhaul.core.conformance.tiny_cases import tiny_case

# Given parameters spare the check its other guesses.
SHIPPED = {
    **dict.fromkeys(["tax", "none", "worst-case", "reliability", "multiple", "meet"]),
    **dict.fromkeys(["membership", "uniform", "history", "rebook"]),
    **{name: {"cap_kg": 25_000} for name in ("cap-and-trade", "offset", "cap")},
    "bpccp": {"measure": "credibility"},
    "rpp2": {"worst_price": "exact", "confidence": "shared"},
    "stochastic": {"shortfall_cost": 400},
    "single": {"seed": 1},
    "soft": {"early_cost_per_teu_hour": 1, "late_cost_per_teu_hour": 6},
    "min-rail-share": {"share": 0.6},
    "fleet": {"trucks_per_day": 20},
    "co2-budget": {"cap_kg": 20_000},
}
POLICY = """
import pyomo.environ as pyo
from railhaul.core import *

class Trial(Policy):
    name = "trial"

    @hookimpl
    def build(self, block, model):
        block.extra = pyo.Var(bounds=(0, 1))
        paid = model.emissions_kg
        #BUILD
        return Contribution(paid_kg=paid)

    @hookimpl
    def evaluate(self, plan):
        paid, violations = plan.emissions_kg, []
        #EVALUATE
        return Evaluation(paid_kg=paid, violations=violations)

    #MORE
"""
TOO_MUCH = "violations = [Violation('cap', 'plan', 'too much')] * (paid > 20_000)"
MISTAKES = {
    "a non-linear constraint": (
        {"BUILD": "block.c = pyo.Constraint(expr=block.extra * paid <= 5)"},
        "c is not linear",
    ),
    "a non-linear cost": ({"BUILD": "paid = paid ** 2"}, "paid_kg is not linear"),
    "a second objective": ({"BUILD": "block.goal = pyo.Objective(expr=paid)"}, "second objective"),
    "a component outside": (
        {"BUILD": "block.model().loose = pyo.Var()"},
        "changes loose, outside its own block",
    ),
    "a changed bound": ({"BUILD": "paid.setub(1e5)"}, "emissions_kg, outside its own block"),
    "a fixed variable": ({"BUILD": "model.served('O1').fix(1)"}, "outside its own block"),
    "a name used twice": ({"BUILD": "block.extra = pyo.Var()"}, "uses the name extra twice"),
    "a cost that differs": ({"EVALUATE": "paid *= 1.01"}, "its block and its evaluation disagree"),
    "a limit only in the block": (
        {"BUILD": "block.c = pyo.Constraint(expr=paid <= 20_000)"},
        "the block forbids",
    ),
    "a limit only in evaluate": ({"EVALUATE": TOO_MUCH}, "the block allows"),
    "a price range that is too narrow": (
        {"MORE": "def carbon_price_range(self): return PriceRange(0, 0)"},
        "the formulations give different optima",
    ),
    "a misspelt hook": (
        {"MORE": "@hookimpl\n    def on_evnt(self): pass"},
        "Did you mean 'on_event'?",
    ),
    "a misspelt hook with no mark": (
        {"MORE": "def carbon_price_rnage(self): pass"},
        "'carbon_price_range'?",
    ),
    "a misspelt argument": ({"MORE": "def on_event(self, evt): pass"}, "no argument 'evt'"),
    "no paid_kg": ({"BUILD": "paid = None"}, "must return Contribution(paid_kg=...)"),
}


def written(tmp_path, changes):
    text = POLICY
    for mark, code in changes.items():
        text = text.replace(f"#{mark}", code)
    (tmp_path / "trial.py").write_text(text)
    return tmp_path / "trial.py"


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_plugins_pass(name):
    assert try_plugin(name, SHIPPED[name]) == Trial()


def test_the_trial_policy_passes_until_it_is_damaged(tmp_path):
    assert cli("plugins", "check", written(tmp_path, {})).exit_code == 0
    assert (
        cli("plugins", "check", written(tmp_path, MISTAKES["a second objective"][0])).exit_code == 1
    )


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_mistake_is_caught(tmp_path, mistake):
    changes, words = MISTAKES[mistake]
    found = check_plugin(written(tmp_path, changes), case=tiny_case())
    assert any(words in violation.message for violation in found), found


def test_a_rule_that_switches_off_the_treatment_is_caught(tmp_path):
    text = (
        POLICY.replace("(Policy)", "(Rule)")
        .replace("paid_kg=paid, ", "")
        .replace("paid_kg=paid", "")
    )
    (tmp_path / "rule.py").write_text(
        text.replace("#BUILD", "block.model().uncertainty_rpp2.eq59_capacity.deactivate()")
    )
    (found,) = check_plugin(tmp_path / "rule.py")
    assert "eq59_capacity" in found.message


@pytest.mark.parametrize(
    ("kind", "hook"),
    [
        ("Sampler", "sample(self, draws): return np.random.random(draws.count)"),
        ("Recourse", "recover(self): return Recovery.carry_on(np.random.random())"),
    ],
)
def test_randomness_of_its_own_is_caught(tmp_path, kind, hook):
    text = "import numpy as np\nfrom railhaul.simulator import *\n"
    text += f"class Wild({kind}):\n name = 'wild'\n def {hook}"
    (tmp_path / "wild.py").write_text(text)
    assert [found.kind for found in check_plugin(tmp_path / "wild.py")] == ["repeatability"]


@pytest.mark.parametrize("change", ["paid *= 1.01", "paid *= 0.99", TOO_MUCH])
def test_a_solve_never_shows_a_plan_that_a_plugin_disagrees_about(tmp_path, change):
    with pytest.raises(PluginError, match="Plugin trial: its block and its evaluation disagree"):
        solve(
            tiny_case().configure(policy="trial"),
            plugins=[written(tmp_path, {"EVALUATE": change})],
            gap=0,
        )
