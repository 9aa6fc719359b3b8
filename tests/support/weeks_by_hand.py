"""A small case in format 2 for the tests of reading, and ways to vary it."""

from railhaul.core import InputError, load_case
from support import TINY

#: 2027-03-22 is a Monday, and the clocks go forward on the Sunday after it.
WEEK = {
    "case.toml": TINY["case.toml"]
    .replace("format = 1", 'format = 2\nstart = 2027-03-22\ntimezone = "Europe/Berlin"')
    .replace("horizon_hours = 72\n", ""),
    "trains.csv": "train,from,to,km,days,load_close,unload_open,capacity\n"
    "X,A,B,500,Mo,17:00,06:00+1,30\n",
    "orders.csv": "order,from,to,teu\nO1,A,B,2\n",
}


def write_week(folder, settings="", without=(), **tables):
    """That case, with `settings` put first, lines that begin so left out, and other tables."""
    folder.mkdir(exist_ok=True)
    for file in folder.iterdir():
        file.unlink()
    files = WEEK | {f"{name}.csv": text for name, text in tables.items()}
    lines = files["case.toml"].splitlines()
    files["case.toml"] = "\n".join([settings, *(x for x in lines if not x.startswith(without))])
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def week(folder, overrides=None, **changes):
    return load_case(write_week(folder / "week", **changes), overrides)


def refusal(folder, overrides=None, **changes):
    """The one problem of a case."""
    try:
        week(folder, overrides, **changes)
    except InputError as error:
        (problem,) = error.problems
        return str(problem)
    raise AssertionError("the case was read")
