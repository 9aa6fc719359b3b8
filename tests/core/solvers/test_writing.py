"""Model files mean the same to every solver that reads them."""

import re
import shutil
import subprocess

import highspy
import numpy as np
import pytest

from railhaul.core import InputError
from railhaul.core.solvers import MODEL_SUFFIXES, Program, by_column, write_program

INF = np.inf
COLUMNS = ["bin", "e1", "go['连云港',X#1]", "go['兰州市',X#1]", "infeasible", "x" * 300, "constant"]
ROWS = ["total_cost", "end", "1st", "free"]
# x0 = 1, x1 = 3, x2 = -2.5, x3 = -4, x4 = 1.5, x6 = 7. The relaxation would give x1 = 3.25.
OPTIMUM = 100 - 5 - 9 - 2.5 - 4 - 1.5 - 7


def program():
    matrix = np.array(
        [
            [1.0, 2, 0, 0, 0, 0, 0],  # at most 7.5
            [0, 0, 1, 0, 0, 0, 0],  # from -2.5 to 9
            [1, 0, 0, 0, 2, 0, 0],  # exactly 4
            [0, 0, 0, 0, 0, 0, 0],  # empty
            [1, 1, 1, 0, 0, 0, 0],  # free
        ]
    )
    row, column = np.nonzero(matrix)
    start, row, value = by_column(row, column, matrix[row, column], 7)
    return Program(
        cost=np.array([-5.0, -3, 1, 1, -1, 0, -1]),
        offset=100.0,
        lower=np.array([0, 0, -INF, -4.5, 0, 0, 0]),
        upper=np.array([1, INF, INF, -1, INF, 2, 7.5]),
        is_integer=np.array([1, 1, 0, 1, 0, 0, 1], dtype=bool),
        row_lower=np.array([-INF, -2.5, 4, -INF, -INF]),
        row_upper=np.array([7.5, 9, 4, 1, INF]),
        start=start,
        row=row,
        value=value,
    )


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    highs.run()
    return highs.getInfo().objective_function_value


def by_cbc(path):
    printed = subprocess.run(["cbc", path, "solve"], capture_output=True, text=True).stdout
    assert "###" not in printed  # how CBC complains of a name
    return float(re.search(r"Objective value: +(\S+)", printed)[1])


def by_glpsol(path):
    form = "--lp" if path.suffix == ".lp" else "--freemps"
    report = path.with_suffix(".txt")
    subprocess.run(["glpsol", form, path, "-o", report], capture_output=True, check=True)
    return float(re.search(r"total_cost = (\S+)", report.read_text())[1])


@pytest.mark.parametrize("suffix", MODEL_SUFFIXES)
@pytest.mark.parametrize(
    ("reader", "needs"), [(by_highs, None), (by_cbc, "cbc"), (by_glpsol, "glpsol")]
)
def test_every_reader_finds_the_whole_number_optimum(reader, needs, suffix, tmp_path):
    if needs and not shutil.which(needs):
        pytest.skip(f"needs {needs}")
    write_program(path := tmp_path / f"model{suffix}", program(), COLUMNS, ROWS)
    assert reader(path) == pytest.approx(OPTIMUM)


def test_a_full_disk_is_an_error_and_leaves_the_earlier_file(tmp_path):
    resource = pytest.importorskip("resource")
    (path := tmp_path / "model.lp").write_text("earlier")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with pytest.raises(InputError, match="cannot be written"):
            write_program(path, program(), COLUMNS, ROWS)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
