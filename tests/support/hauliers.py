"""A small synthetic week with a truck at each end of a train, as settings and rows."""

from railhaul.core import make_case

SETTINGS = {
    "format": 2,
    "start": "2027-03-01",
    "rail.cost_per_box": 100,
    "rail.handling_hours_per_teu": 0,
    "rail.co2_kg_per_teu_km": 0,
    "road.cost_per_box_km": 2,
    "road.handling_hours_per_teu": 0.25,
    "road.speeds_kmh": [60],
    "storage.cost_per_teu_hour": 0,
    "storage.free_hours": 0,
    "carbon.price_per_kg": 0,
}


def table(text):
    """Lines with commas, the first of them the headings, as a dict for each row."""
    headings, *lines = (
        [cell.strip() or None for cell in line.split(",")]
        for line in text.split("\n")
        if line.strip()
    )
    return [dict(zip(headings, line, strict=True)) for line in lines]


TABLES = {
    "trains": "train,from,to,km,load_close,unload_open,capacity\nX,T1,T2,500,20,30,10",
    "roads": "from,to,km\nA,T1,60\nT2,B,120",
    "orders": "order,from,to,size\nO1,A,B,40",
}


def haulage(settings=None, **tables):
    """The week with other settings and tables. A table is text, a list of dicts or None."""
    given = {
        name: table(rows) if isinstance(rows, str) else rows
        for name, rows in (TABLES | tables).items()
    }
    return make_case(SETTINGS | (settings or {}), **given)
