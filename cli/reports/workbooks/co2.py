"""A CO2 statement's workbook: the totals, and a sheet each for groups, orders and legs."""

from pathlib import Path

from ....core import Statement
from ....core.plan import DEFAULT_TONNES_PER_TEU, DISCLAIMER
from .book import new_book

_MEANINGS = {
    "part": "The boxes of a split order that travel together have the same number.",
    "mode": "A hub is a change between two legs.",
    "tonne_km": "Tonnes times km.",
    "wtw_kg": "CO2e from well to wheel: making the energy, and using it.",
    "ttw_kg": "CO2e from tank to wheel: using the energy.",
    "km_estimated": "A distance is estimated from coordinates. A group counts such orders.",
    "tonnes_estimated": f"No weight is given, so a TEU counts {DEFAULT_TONNES_PER_TEU:g} t. "
    "A group counts such orders.",
}


def write_statement_workbook(statement: Statement, path: Path) -> list[str]:
    """Write the workbook, and return a note for each text that had to be cut short."""
    total = statement.total
    summary = [
        ("Case", statement.case),
        ("Orders", total.orders),
        ("Tonnes", total.tonnes),
        ("Tonne-km", total.tonne_km),
        ("CO2e from well to wheel, kg", total.wtw_kg),
        ("CO2e from tank to wheel, kg", total.ttw_kg),
        ("Method", DISCLAIMER),
        *(("Source", source) for source in dict.fromkeys(leg.source for leg in statement.legs)),
        *(("Warning", warning) for warning in statement.warnings),
        *(("Note", note) for note in statement.notes),
    ]
    tables = {"Groups": statement.groups_table()} if statement.by else {}
    tables |= {"Orders": statement.orders_table(), "Legs": statement.legs_table()}
    with new_book(path) as book:
        book.sheet("Summary", ("item", "value"), summary, prose=True)
        for name, table in tables.items():
            book.sheet(name, table.columns, table.iter_rows(), meanings=_MEANINGS)
    return book.notes
