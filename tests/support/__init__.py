"""The tiny case that most tests share, and ways to vary and run it.

Worked on paper: O1 (10 TEU) loads at 6, leaves at 7, drives 2 h and is unloaded at 10, as X#1
opens. It is ready at T2 at 30.5, leaves at 31.5 and is delivered at 33.5, with no wait. Per TEU it
pays 240 + 500 + 120 for travel, 10 + 20 + 10 for handling and 28 for 280 kg of CO2: 9,280 in all.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

from railhaul.cli.app import app

ROOT = Path(__file__).parents[2]
DATA = ROOT / "tests" / "data"
RAILHAUL = [sys.executable, "-m", "railhaul.cli"]
FORMULATIONS = ("itinerary", "arc")
TINY_COST = 9280
FUZZY_TRAINS = (
    "train,from,to,km,load_open,load_close,unload_open,"
    "capacity_min,capacity_low,capacity_high,capacity_max\n"
)
TINY = {
    "case.toml": """\
format = 1
name = "tiny"
currency = "EUR"
horizon_hours = 72

[rail]
cost_per_teu_km = 1
handling_cost_per_teu = 10
handling_hours_per_teu = 0.05
co2_kg_per_teu_km = 0.2

[road]
cost_per_teu_km = 2
handling_cost_per_teu = 5
handling_hours_per_teu = 0.1
co2_kg_per_teu_km = 1
speeds_kmh = [60]
departure_hours = "06:00-20:00"

[storage]
cost_per_teu_hour = 1
free_hours = 2

[carbon]
price_per_kg = 0.1
""",
    "trains.csv": "train,from,to,km,load_open,load_close,unload_open,repeat_hours,capacity\n"
    "X,T1,T2,500,10,14,30,24,30\n",
    "roads.csv": "from,to,km\nA,T1,120\nT2,B,60\n",
    "orders.csv": "order,from,to,teu,unserved_cost_per_teu\nO1,A,B,10,\n",
    "windows.csv": "order,kind,open,close\nO1,pickup,6,8\nO1,delivery,33,40\n",
}


def rows(table, *lines):
    """The tiny case's table with other rows under the same header."""
    return "\n".join([TINY[f"{table}.csv"].splitlines()[0], *lines, ""])


def write_case(folder, settings="", **tables):
    """The tiny case, with `settings` put first in case.toml and some tables replaced."""
    folder.mkdir(parents=True, exist_ok=True)
    files = TINY | {f"{name}.csv": text for name, text in tables.items()}
    files["case.toml"] = settings + "\n" + files["case.toml"]
    for name, content in files.items():
        if content is not None:
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def cli(*arguments):
    return CliRunner().invoke(
        app, list(map(str, arguments)), catch_exceptions=False, env={"COLUMNS": "80"}
    )


def cli_json(*arguments, status=0):
    result = cli(*arguments, "--json")
    assert result.exit_code == status, result.output
    return json.loads(result.stdout)


def flowing(text):
    """Wrapped text as one line."""
    return " ".join(text.split())


def install(project, target):
    """Build a copy of a project and install it into `target` alone, with no network."""
    copy = target.with_name(f"{target.name}-source")
    shutil.copytree(
        project, copy, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "tests")
    )
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", target]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *options, copy], check=True, capture_output=True
    )
    return target
