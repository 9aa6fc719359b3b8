"""Sweeps, studies, and running them on a Dask cluster."""

import json
import re
import subprocess
import sys
import time

import polars as pl
import pytest
from support import DATA, TINY_COST, cli, cli_json, rows

from railhaul.core import InputError, load_case, solve
from railhaul.simulator import PointDone, study, sweep, validate
from railhaul.simulator.studies.sweeping import parse_values


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.5:1.0:0.1", [0.5, 0.6, 0.7, 0.8, 0.9, 1.0]),
        ("400:300:-50", [400, 350, 300]),
        ("tax, cap-and-trade", ["tax", "cap-and-trade"]),
        ("[60,70],[80]", [[60, 70], [80]]),
        ("06:00-19:00,00:00-24:00", ["06:00-19:00", "00:00-24:00"]),
        ("true,false", [True, False]),
    ],
)
def test_values(text, values):
    assert parse_values(text) == values


def test_a_grid_over_plugins_gives_each_the_parameters_that_it_declares(tiny):
    vary = {"policy.name": ["tax", "offset", "cap", "nonsense"], "policy.cap_kg": [800, -1]}
    table = sweep(tiny(), vary, validate=20, workers=1)
    assert table["status"].to_list() == ["optimal"] * 3 + ["failed", "partial"] + ["failed"] * 3
    assert table["objective"][:3].to_list() == pytest.approx([TINY_COST, TINY_COST, 9200])
    assert table["cost_mean"][:3].to_list() == pytest.approx([TINY_COST, TINY_COST, 9200])
    assert "greater than or equal to 0" in table["reason"][3]
    assert "emission cap" in table["reason"][4]


def test_any_key_of_the_case_can_vary(folder):
    vary = [
        "--vary",
        "road.speeds_kmh=[60],[120]",
        "--vary",
        "storage.free_hours=0,2",
        "--vary",
        "start=2027-01-01",
    ]
    found = cli_json("sweep", folder(), *vary, "--workers", 1)["rows"]
    assert [row["objective"] - TINY_COST for row in found] == pytest.approx([0, 0, 0, 0])
    found = cli_json("sweep", folder(), "--vary", "rail.cost_per_teu_km=1:3:1", "--workers", 2)[
        "rows"
    ]
    assert [row["objective"] - TINY_COST for row in found] == pytest.approx([0, 5000, 10_000])


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"uncertainty.gama": "1"}, "Did you mean 'gamma'"),
        ({"storage.free_hour": "1"}, "Did you mean 'storage.free_hours'"),
        ({"uncertainty.gamma": "1:0:0.1"}, "not a usable range"),
        ({"uncertainty.gamma": "0:1:1e-9"}, "not a usable range"),
        ({"policy.name": "tax,none", "policy.cap_kg": "1"}, "not a parameter of tax or none"),
    ],
)
def test_a_mistake_in_the_grid_stops_before_any_solve(tiny, vary, message):
    with pytest.raises(InputError, match=message):
        sweep(tiny(), vary)


def test_rows_survive_ctrl_c_and_a_second_run_continues(tiny, tmp_path):
    case, out, vary, points = tiny(), tmp_path / "table.csv", {"carbon.price_per_kg": "0:5:1"}, []

    def follow(event):
        if isinstance(event, PointDone):
            points.append(event.kept)
            if len(points) == 2:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sweep(case, vary, out=out, workers=1, on_event=follow)
    assert len(pl.read_csv(out)) == 2
    table = sweep(case, vary, out=out, workers=1, on_event=follow)
    assert points[2:] == [True, True, False, False, False, False]
    assert table.equals(sweep(case, vary, workers=1))
    sweep(case.configure({"rail.cost_per_teu": 1}), vary, out=out, workers=1, on_event=follow)
    assert not any(points[8:])


def test_the_study_command_writes_every_experiment(tmp_path):
    result = cli("study", "starter", "--out", tmp_path, "--scenarios", 200)
    assert result.exit_code == 0
    assert (len(list(tmp_path.glob("study_*.csv"))), (tmp_path / "index.html").exists()) == (
        8,
        True,
    )
    assert len(pl.read_csv(tmp_path / "study_sensitivity.csv")) == 24


def test_the_study_of_the_papers_tables_says_what_they_say():
    found = study(load_case(DATA / "paper-tables"), scenarios=500, workers=1)
    said = {experiment.name: experiment.sentence for experiment in found.experiments}
    assert re.search(r"0\.50.*2,466,173 CNY", said["treatments"])
    assert re.search(r"least.*BPCCP.*same", said["treatments"])
    assert re.search(r"9,359 CNY more.*3,592 kg less", said["sensitivity"])
    assert "CO2 can fall by 3,592 kg (1.0%)" in said["carbon_frontier"]
    assert all(re.search(r"\((yes|no): [^)]*\d", finding.evidence) for finding in found.findings)
    assert "delay_frontier" not in said
    simulated = next(e.table for e in found.experiments if e.name == "stochastic")
    assert simulated["cost_without_rebooking"][-1] == simulated["cost_without_rebooking"].min()
    assert [finding.verdict for finding in found.findings] == [
        "holds in part",
        "holds",
        "holds",
        "does not hold",
        "does not hold",
        "does not hold",
        "holds",
    ]


def test_a_case_with_delays_gets_a_frontier_of_their_cover(tiny):
    case = tiny(
        {"delays.truck": [0, 0, 3, 4.4], "storage.free_hours": 0, "validation.rebook_cost": 200},
        windows=rows("windows", "O1,pickup,5,9", "O1,delivery,33,40"),
    )
    frontier = study(case, scenarios=200, workers=1).experiments[-1]
    table = frontier.table
    assert (frontier.name, table["cover"][0], table["cover"][-1]) == ("delay_frontier", 0, 1)
    assert table["feasible_share"].is_sorted() and table["feasible_share"][0] < 1
    assert (table["feasible_share"][-1], table["missed_teu"][-1]) == (1, 0)
    assert re.search(r"holds.*100\.0%.*instead", frontier.sentence)


FATAL_TOLL = """
import os
from railhaul.core import Contribution, Evaluation, Parameters, Rule

class Toll(Rule):
    name = "toll"

    class Params(Parameters):
        rate: float

    def build(self, model):
        fuse = os.environ.get("FUSE")
        if fuse and self.params.rate == 3 and os.path.exists(fuse):
            os.remove(fuse)
            os._exit(1)
        return Contribution(costs={"toll": self.params.rate * model.teu_km("road")})

    def evaluate(self, plan):
        return Evaluation(costs={"toll": self.params.rate * plan.teu_km("road")})
"""


@pytest.fixture
def cluster(tmp_path, monkeypatch):
    """A scheduler and two workers on loopback. The first worker to see the fuse file dies."""
    distributed = pytest.importorskip("distributed")
    dask, card = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    local = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        card,
    ]
    commands = [
        [*dask, "scheduler", "--port", "0", *local],
        *[[*dask, "worker", "--no-nanny", "--nthreads", "2", *local]] * 2,
    ]
    with monkeypatch.context() as patch:
        patch.setenv("FUSE", str(tmp_path / "fuse"))
        processes = [
            subprocess.Popen(c, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            for c in commands
        ]
    try:
        for _ in range(600):
            if card.exists() and card.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_gives_the_local_results_also_when_a_worker_dies(cluster, tmp_path):
    address, workers = cluster
    (tmp_path / "toll.py").write_text(FATAL_TOLL)
    case, plugins = load_case(DATA / "mesh-6", {"rules.toll.rate": 1}), [tmp_path / "toll.py"]
    plan = solve(case, plugins=plugins)
    options = {"scenarios": 500, "plugins": plugins}
    assert validate(case, plan, scheduler=address, **options) == validate(
        case, plan, workers=1, **options
    )
    (tmp_path / "fuse").touch()
    vary, options = {"rules.toll.rate": "0:7:1"}, {"plugins": plugins, "validate": 100}
    assert sweep(case, vary, scheduler=address, **options).equals(
        sweep(case, vary, workers=1, **options)
    )
    assert sorted(worker.poll() is None for worker in workers) == [False, True]


def test_a_study_says_how_closely_its_plans_are_proved(tiny):
    rough = study(load_case("starter"), gap=0.5, scenarios=5, workers=1)
    widest = max(own.table["gap"].max() for own in rough.experiments)
    assert rough.notes == (
        f"Plans are proved only to within {widest:.2%}, so smaller differences mean little.",
    )
    assert study(tiny(), scenarios=5, workers=1).notes == ()
