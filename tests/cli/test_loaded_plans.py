"""What the commands say of a plan that they are given, and how its validation is saved."""

import subprocess
import sys
from pathlib import Path

import polars as pl
import pytest
from support import cli_json

from railhaul.core import load_case, solve
from railhaul.simulator import validate


@pytest.fixture(scope="module")
def plan():
    return solve(load_case("starter"))


@pytest.mark.parametrize("words", [["check", "starter"], ["solve", "starter", "--start"]])
def test_its_own_warnings_are_printed(plan, words, tmp_path):
    plan.model_copy(update={"warnings": ("Doubtful.",)}).save(tmp_path / "plan.json")
    program = Path(sys.executable).with_name("railhaul")
    done = subprocess.run(
        [program, *words, tmp_path / "plan.json"], capture_output=True, text=True, check=True
    )
    assert "Doubtful." in done.stdout


def test_its_scenarios_are_saved_as_parquet(plan, tmp_path):
    validation = validate(load_case("starter"), plan, scenarios=5)
    validation.save(tmp_path / "weeks.parquet")
    assert pl.read_parquet(tmp_path / "weeks.parquet").equals(validation.scenarios_table())


def test_its_warnings_lapse_with_the_case_or_the_file_that_they_were_about(plan, tmp_path):
    warned = plan.model_copy(update={"warnings": ("Doubtful.", "orders.csv, row 2: Mended.")})
    warned.save(file := tmp_path / "plan.json")
    assert cli_json("check", "starter", file)["warnings"] == ["Doubtful."]
    changed = ["--set", "carbon.price_per_kg=1"]
    assert cli_json("check", "starter", file, *changed)["warnings"] == []
    assert cli_json("validate", "starter", file, "--scenarios", 3, *changed)["warnings"] == []
