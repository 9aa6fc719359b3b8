"""Tuning, and the options that sweeps share with validations."""

import time
from typing import Literal

import numpy as np
import pyomo.core as pyo
import pytest
from pydantic import Field
from support import cli, cli_json, flowing
from support.one_lane import lane, order, train

from railhaul.core import (
    Evaluation,
    InputError,
    Parameters,
    Treatment,
    check,
    hookimpl,
    load_plan,
    solve,
)
from railhaul.core.deadline import Deadline
from railhaul.core.hooks import discover
from railhaul.simulator import sweep, tune, validate
from railhaul.simulator.studies.race import Sample
from railhaul.simulator.studies.search_space import SearchSpace
from railhaul.simulator.workers import Workers

# Each TEU by rail saves 450, and one that finds no room costs 900: the newsvendor's problem.
RATES = {"recourse": "none", "shortfall_cost": 900}
QUICK = {"scenarios": 400, "workers": 1, "time_limit": 600, **RATES}
ROOM = {"capacity_min": 2, "capacity_low": 4, "capacity_high": 9, "capacity_max": 11}


@pytest.fixture(scope="module")
def case():
    orders = [order("o", teu=12, split=True)]
    return lane([train("T", **ROOM)], orders, road_km=500).configure(uncertainty="worst-case")


@pytest.fixture(scope="module")
def tuned(case):
    return tune(case, **QUICK)


def test_it_finds_the_newsvendors_load(case, tuned):
    assert tuned.plan.runs[0].load == 6  # the last TEU that fits in more than half of all weeks
    assert tuned.cost_difference.high < 0
    assert tuned.own.settings == {"uncertainty.name": "worst-case"}
    assert check(case.configure(tuned.settings), tuned.plan).ok
    assert solve(case.configure(tuned.settings)).runs[0].load == 6


def test_the_winners_figures_are_those_of_a_validation_that_the_race_never_saw(case, tuned):
    plans = {"own": solve(case), "best": tuned.plan}
    fresh = validate(case.replace(overrides={}), plans, scenarios=400, workers=1, **RATES)
    assert tuned.fresh
    assert tuned.best.feasible == fresh.plans[1].feasible
    assert dict(tuned.cost_difference) == pytest.approx(dict(fresh.comparisons[0].cost))
    assert tuned.best.cost.mean not in [candidate.cost.mean for candidate in tuned.candidates]


def test_the_frontier_rises_in_cost_and_in_holding(tuned):
    points = [(c.cost.mean, c.feasible.share) for c in tuned.frontier()]
    assert len(points) > 1
    assert (np.diff(points, axis=0) > 0).all()
    assert len(tuned.candidates_table()) == len(tuned.candidates)


def test_holds_allows_for_sampling_error(case, tmp_path):
    # A load of 4 holds in 85.7% of weeks, which 400 scenarios cannot tell from 85%.
    case.save(tmp_path / "case")
    options = ["--recourse", "none", "--shortfall-cost", 900, "--scenarios", 400, "--workers", 1]
    files = ["--out", tmp_path / "plan.json", "--html", tmp_path / "tune.html"]
    result = cli("tune", tmp_path / "case", "--holds", 0.85, "--time-limit", 600, *options, *files)
    assert result.exit_code == 0, result.output
    assert "--set uncertainty.name=" in flowing(result.stdout)
    assert load_plan(tmp_path / "plan.json").runs[0].load == 3
    assert "Settings to keep" in (tmp_path / "tune.html").read_text(encoding="utf-8")


def test_an_interrupt_keeps_the_best_and_a_share_out_of_reach_is_owned_up_to(case):
    events = []

    def interrupt(event):
        events.append(event)
        if len(events) == 3:
            raise KeyboardInterrupt

    result = tune(case, holds=0.9, cancel_chance=0.5, on_event=interrupt, **QUICK)
    assert result.interrupted
    assert not result.fresh
    assert not result.holds_met
    assert "90.0%" in result.warnings[-1]
    assert result.plan.status == "optimal"


class Share(Treatment):
    """Loads each run to a share of its greatest capacity."""

    name = "share"

    class Params(Parameters):
        share: float = Field(1, gt=0, lt=1.5)
        spare: int = Field(2, ge=0)
        rounding: Literal["up", "down"] = "down"
        label: str = ""

    @hookimpl
    def build(self, block, model):
        block.room = pyo.ConstraintList()
        for run in model.case.runs:
            block.room.add(model.load(run) <= self.params.share * run.capacity.max)

    @hookimpl
    def evaluate(self, plan):
        return Evaluation()


class FromFile(Share):
    """Needs a file."""

    name = "from-file"

    class Params(Parameters):
        file: str


def test_a_third_partys_parameters_vary_within_their_declared_bounds(case):
    space = SearchSpace(case, discover([Share, FromFile]), 100, cautious=False)
    (first,) = (s for s in space.first_settings() if s["uncertainty.name"] == "share")
    near = [s for _, one in space.neighbours(first) for _, s in space.neighbours(one)]
    assert all(0 < s["uncertainty.share"] < 1.5 for s in near)
    assert {type(s["uncertainty.spare"]) for s in near} == {int}
    assert {s["uncertainty.rounding"] for s in near} == {"up", "down"}
    assert "from-file" not in space.factors
    assert "uncertainty.file" in space.notes[0]


def test_blocks_of_scenarios_join_in_their_order():
    sample = Sample()
    sample.add(2, np.array([3.0]), np.ones(1), 1)
    assert not len(sample)
    sample.add(0, np.array([1.0, 2.0]), np.zeros(2), 1)
    assert sample.cost.tolist() == [1, 2, 3]


def test_running_jobs_are_given_up_at_the_deadline():
    jobs = iter([("long", 600)])
    assert not list(Workers(2).on_demand(time.sleep, lambda: next(jobs, None), Deadline(0.2)))


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"holds": 95}, "--holds"),
        ({"time_limit": 0}, "--time-limit"),
        ({"sampling": "nonsense"}, "sampler"),
        ({"history": "missing.csv"}, "missing.csv"),
        ({"rebook_cost": -1}, "--rebook-cost"),
    ],
)
def test_bad_options_are_refused(case, options, named):
    with pytest.raises(InputError, match=named):
        tune(case, **options)


def test_a_sweep_varies_capacities_and_replays_as_a_validation_does(case):
    options = {"sampling": "uniform", "cancel_chance": 0.2, "workers": 1, **RATES}
    table = sweep(case, {"extra_teu": [0, -3], "extra_teu.T": [0, 2]}, validate=50, **options)
    assert table["objective"].to_list() == [7200 - 450 * load for load in (2, 4, 0, 1)]
    alone = validate(case, solve(case), scenarios=50, **options).plans[0]
    assert table["cost_mean"][0] == alone.cost.mean > table["objective"][0]
    for vary in ({"extra_teu.U": [1]}, {"extra_teu": ["many"]}):
        with pytest.raises(InputError, match="--vary"):
            sweep(case, vary)


def test_a_sweep_solves_again_when_its_history_changes(case, tmp_path):
    case.save(tmp_path / "case")
    history = tmp_path / "weeks.csv"
    options = ["--vary", "extra_teu.T=1", "--validate", 2, "--history", history]
    shares = []
    for weeks in ("9\n9\n", "9\n1\n"):
        history.write_text(f"T\n{weeks}")
        document = cli_json("sweep", tmp_path / "case", *options, "--out", tmp_path / "rows.csv")
        shares.append(document["rows"][0]["feasible_share"])
    assert shares == [1, 0.5]


def test_it_offers_no_settings_when_the_cases_own_are_best(tmp_path):
    lane([train("T")], [order("o", teu=2)]).save(tmp_path / "case")
    result = cli("tune", tmp_path / "case", "--scenarios", 20, "--workers", 1)
    assert "nothing to change" in flowing(result.stdout)
    assert "--set" not in result.stdout
