"""Sampling and statistics, against closed forms."""

import math

import numpy as np
import polars as pl
import pytest
from support import DATA, FUZZY_TRAINS, cli, cli_json, flowing, rows

from railhaul.core import Fuzzy, InputError, load_case, solve
from railhaul.simulator import Draws, Quantity, load_validation, membership_quantile, validate
from railhaul.simulator.results import mean_of, paired_shares, share_of
from railhaul.simulator.results.summary import distribution_of
from railhaul.simulator.samplers import Membership


@pytest.fixture(scope="module")
def corridor():
    case = load_case(DATA / "corridor-10")
    return case, solve(case)


def test_the_default_plan_of_the_corridor_holds_in_91_percent_of_weeks(corridor):
    assert round(math.prod(run.chance for run in corridor[1].runs), 3) == 0.910
    assert validate(*corridor, scenarios=100_000).plans[0].feasible.share == pytest.approx(
        0.910, abs=0.003
    )


def test_uniform_sampling_agrees_with_its_closed_form(corridor):
    ends = [(run.load, run.capacity[0], run.capacity[3]) for run in corridor[1].runs]
    chance = math.prod(min(1, (most - load) / (most - least)) for load, least, most in ends)
    found = validate(*corridor, scenarios=100_000, sampling="uniform").plans[0].feasible
    assert found.share == pytest.approx(chance, abs=0.005)


@pytest.mark.parametrize(
    "fuzzy", [Fuzzy(0, 2, 5, 9), Fuzzy(1, 1, 1, 4), Fuzzy(1, 3, 3, 3), Fuzzy(2, 2, 6, 6)]
)
def test_quantiles_invert_the_chance(fuzzy):
    shares = np.linspace(0.01, 0.99, 50)
    chances = [fuzzy.chance_at_least(value) for value in membership_quantile(fuzzy, shares)]
    assert chances == pytest.approx(1 - shares)


def test_a_draw_depends_on_seed_number_and_name_alone():
    whole = Draws(3, 0, 100).uniform("X#1")
    assert np.array_equal(whole[37:], Draws(3, 37, 63).uniform("X#1"))
    assert not np.isin(
        whole, [*Draws(4, 0, 100).uniform("X#1"), *Draws(3, 0, 100).uniform("X#2")]
    ).any()


def test_plans_side_by_side(corridor):
    case, plan = corridor
    plans = {
        "rpp2": plan,
        "sure": solve(case.configure({"uncertainty.target": 0.95}, uncertainty="reliability")),
        "worst": solve(case.configure(uncertainty="worst-case")),
    }
    result = validate(case, plans)
    assert result.plans[0] == validate(case, {"rpp2": plan}).plans[0]
    assert (result.plans[1].feasible.low > 0.95, result.plans[2].feasible.share) == (True, 1)
    pair = result.comparisons[1]
    assert pair.cost.low < result.plans[2].cost.mean - result.plans[0].cost.mean < pair.cost.high
    assert pair.sentence.startswith("rpp2 is cheaper, by 8,")
    assert (
        "but worst is safer, by 9." in pair.sentence or "but worst is safer, by 8." in pair.sentence
    )
    assert validate(case, [plan, plan], scenarios=50).comparisons[0].sentence.startswith("Neither")


@pytest.mark.parametrize(
    "options", [{"scenarios": 3000}, {"scenarios": 100, "truck_delay": "0,1,4", "regret": 2}]
)
def test_one_worker_or_two(corridor, options):
    one, two = (validate(*corridor, seed=5, workers=workers, **options) for workers in (1, 2))
    assert one == two
    assert one.scenarios_table().equals(two.scenarios_table())


def test_wilson_interval():
    found = share_of(9100, 10_000)
    assert (found.low, found.high) == pytest.approx((0.90423, 0.91545), abs=1e-5)
    assert (share_of(0, 10).low, share_of(10, 10).high, round(share_of(0, 10).high, 4)) == (
        0,
        1,
        0.2775,
    )


def test_quantiles_and_cvar():
    found = distribution_of(np.arange(1.0, 101.0))
    assert (found.p50, found.p95, found.cvar95, found.max) == pytest.approx((50.5, 95.05, 98, 100))
    assert distribution_of(np.arange(1.0, 31.0)).cvar95 == pytest.approx((30 + 0.5 * 29) / 1.5)


def test_the_share_interval_covers_the_true_chance_in_95_percent_of_runs(corridor):
    chance = math.prod(run.chance for run in corridor[1].runs)
    feasible = validate(*corridor, scenarios=400_000).scenarios_table()["feasible"].to_numpy()
    intervals = [share_of(int(block.sum()), 400) for block in feasible.reshape(-1, 400)]
    assert 0.93 <= np.mean([found.low <= chance <= found.high for found in intervals]) <= 0.97


def test_the_paired_intervals_cover_the_true_difference_in_95_percent_of_runs():
    luck = np.random.default_rng(0).random((2, 1000, 500))
    first, second = luck[0] < 0.9, (luck[0] < 0.97) & (luck[1] < 0.99)
    shares = [paired_shares(*pair) for pair in zip(first, second, strict=True)]
    assert (
        0.93 <= np.mean([found.low <= 0.97 * 0.99 - 0.9 <= found.high for found in shares]) <= 0.97
    )
    costs = map(mean_of, 50 * luck[1] + 400 * ~first)
    assert 0.93 <= np.mean([found.low <= 65 <= found.high for found in costs]) <= 0.97


def test_regret_is_measured_against_the_best_plan_in_hindsight(tiny):
    # Planned for the worst, O1 is left out at 10,000. In hindsight it fits whenever X#1 holds 10.
    case = tiny(
        {"uncertainty.name": "worst-case"},
        trains=FUZZY_TRAINS + "X,T1,T2,500,10,14,30,5,10,10,15",
        orders=rows("orders", "O1,A,B,10,1000"),
    )
    result = validate(case, solve(case), scenarios=30, regret=20, workers=1)
    best = result.scenarios_table()["hindsight_cost"]
    assert (set(best[:20].round(6)), best[20:].null_count()) == ({9280, 10_000}, 10)
    assert result.plans[0].regret.cost.mean == pytest.approx(10_000 - best.mean())


def test_a_history_gives_its_weeks_in_turn(folder, tmp_path):
    history, out = tmp_path / "weeks.csv", tmp_path / "each.parquet"
    history.write_text(
        "Past weeks\nWeek;X;X#1;Carbon price\n1;30;;0,1\n2;30;9;0,2\n3;0;10;0,3\n",
        encoding="utf-16",
    )
    report = cli_json(
        "validate", folder(), "--history", history, "--recourse", "none", "--out", out
    )
    assert (report["scenarios"], report["sampling"]) == (3, "history")
    table = pl.read_parquet(out)
    assert table["feasible"].to_list() == [True, False, True]
    assert table["cost"].to_list() == pytest.approx([9280, 9560 + 30, 9840])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("week,X#1\n1,-3", "row 2, column X#1"),
        ("a,b\n1,2", "holds no past weeks"),
        ("week,X\n1,9\nTotal,9", "row 3.*not a week"),
    ],
)
def test_a_bad_history(tiny, tmp_path, text, message):
    (tmp_path / "weeks.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        validate(
            tiny(),
            solve(tiny()),
            sampling="history",
            sampler_parameters={"file": str(tmp_path / "weeks.csv")},
        )


def test_the_command_solves_first_traces_and_writes(folder, tmp_path):
    outputs = ["--out", tmp_path / "each.csv", "--out", tmp_path / "report.json"]
    result = cli("validate", folder(), "--scenarios", 4, "--trace", 4, "--late-cost", 7, *outputs)
    assert result.exit_code == 0
    for words in (
        "Solved first",
        "D1 14:00 T1 X#1 closes with 10 TEU",
        "Holds as planned 100.0%",
        "late 7 an hour",
    ):
        assert words in flowing(result.stdout)
    assert pl.read_csv(tmp_path / "each.csv")["scenario"].to_list() == [1, 2, 3, 4]
    assert load_validation(tmp_path / "report.json").plans[0].cost.mean == pytest.approx(9280)


def capacities(case, correlation):
    sampler = Membership(Membership.Params(correlation=correlation))
    draws, runs = (
        Draws(0, 0, 4000),
        [run for run in case.runs if run.capacity.min < run.capacity.max],
    )
    quantities = [Quantity("capacity", run.name, run.capacity, run) for run in runs[:2]]
    return quantities, draws, [sampler.sample(quantity, draws) for quantity in quantities]


def test_with_no_correlation_each_capacity_has_only_its_own_luck(corridor):
    (quantity, _), draws, (values, _) = capacities(corridor[0], 0)
    assert np.array_equal(values, membership_quantile(quantity.fuzzy, draws.uniform(quantity.name)))


@pytest.mark.parametrize("correlation", [0.6, 1])
def test_correlated_capacities_keep_their_own_density(corridor, correlation):
    quantities, _, values = capacities(corridor[0], correlation)
    ranks = [
        [1 - quantity.fuzzy.chance_at_least(value) for value in own]
        for quantity, own in zip(quantities, values, strict=True)
    ]
    assert np.quantile(ranks[0], [0.1, 0.5, 0.9]) == pytest.approx([0.1, 0.5, 0.9], abs=0.025)
    spearman = 6 / math.pi * math.asin(correlation / 2)  # that of a Gaussian copula
    assert np.corrcoef(ranks)[0, 1] == pytest.approx(spearman, abs=0.03)


def test_the_case_states_rates_and_a_keyword_beats_them(tiny):
    names = ("late_cost", "stranded_cost", "shortfall_cost", "rebook_cost")
    case = tiny({f"validation.{name}": rate for rate, name in enumerate(names, 1)})
    rates = validate(case, solve(case), scenarios=1, stranded_cost=0).rates
    assert [getattr(rates, name) for name in names] == [1, 0, 3, 4]
    with pytest.raises(InputError, match="--rebook-cost"):
        validate(case, solve(case), rebook_cost=-1)


def test_a_validation_prints_displays_and_saves(tiny, tmp_path):
    plan = solve(tiny()).model_copy(update={"warnings": ("Mind <b>this</b>.",)})
    result = validate(tiny(), {"<i>mine": plan}, scenarios=3)
    assert "Holds as planned 100.0%" in flowing(str(result))
    assert repr(result).endswith("Warning: Mind <b>this</b>.")
    assert "&lt;i&gt;mine" in result._repr_html_() and "<b>" not in result._repr_html_()
    assert result.plans_table().select("plan", "feasible_share").rows() == [("<i>mine", 1)]
    for name in ("v.json", "v.csv", "v.xlsx", "v.html"):
        result.save(tmp_path / name)
    assert load_validation(tmp_path / "v.json") == result
    assert len(pl.read_csv(tmp_path / "v.csv")) == 3
    assert (tmp_path / "v.xlsx").read_bytes().startswith(b"PK")
    assert "Mind &lt;b&gt;this" in (tmp_path / "v.html").read_text("utf-8")


def test_regret_on_a_week_with_stops_and_split_orders():
    case = load_case(DATA / "week-a", {"uncertainty.name": "worst-case"})
    result = validate(case, solve(case, gap=0.01), scenarios=1, regret=1, workers=1)
    assert result.plans[0].regret.cost.min > 0
