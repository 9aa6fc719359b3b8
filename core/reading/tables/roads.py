"""Roads, tariffs and places, and the terms and distances that roads share with trains."""

from collections.abc import Callable, Sequence

from ...case import FREE_BY_DEFAULT, Coordinates, estimated_km, service_fields
from ...domain import Band, Place, Road
from ...errors import suggest
from ...parsing import (
    REFUSED_VALUE,
    ROAD_KEYS,
    TRAVEL_PRICES,
    Field,
    keys_of,
    plain,
    table_settings,
    without_accents,
)
from ..diagnostics import rows_text
from ..settings import Settings
from .lines import Line, Table, record_fields, require_unique

SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"})


def read_places(table: Table) -> tuple[Place, ...]:
    """The places that the table lists."""
    require_unique(table, "place")
    for line in table.lines:
        for filled, other in (("lat", "lon"), ("lon", "lat")):
            if line.is_valid and filled in line.cells and other not in line.cells:
                table.reject(line, other, "is empty", f"Fill it in, or leave {filled} empty too.")
    lines = (line for line in table.lines if line.is_valid)
    return tuple(Place(**record_fields(line, "place", Place.model_fields)) for line in lines)


def read_tariffs(table: Table, places: set[str] | None) -> tuple[Band, ...]:
    """The bands that the table lists. `places` is None if the places could not be read."""
    first_rows: dict[tuple[str | None, float], int] = {}
    for line in (line for line in table.lines if line.is_valid):
        place = line.values.get("place")
        first = first_rows.setdefault((place, line.values["up_to_km"]), line.number)
        if first != line.number:
            remedy = "Give each band of a place its own distance, or delete the duplicate."
            table.reject(line, "up_to_km", f"is already in row {first}", remedy, "duplicate")
        if place and places is not None and place not in places:
            remedy = suggest(place, sorted(places), "Correct it, or delete the row.")
            text = f"'{place}' is not a known place, so its band prices nothing. {remedy}"
            table.warn(line, ("unknown place", place), text)
        if line.cells.keys().isdisjoint(TRAVEL_PRICES):
            text = "the band has no cost_per_box or cost_per_teu, so its trucks travel for nothing."
            table.warn(line, "no price", text + table.renaming_hint)
    return tuple(Band(**line.values, extra=line.extra) for line in table.lines if line.is_valid)


def read_roads(
    table: Table, settings: Settings, points: Coordinates, by_tariff: bool = False
) -> tuple[Road, ...]:
    """The roads that the table lists. With `by_tariff`, a row need not have a travel price."""
    _skip_diagonal(table)
    apply_terms(table, "road", ROAD_KEYS, settings, needs_price=not by_tariff)
    for line in table.lines:
        line.values["by_tariff"] = by_tariff and line.cells.keys().isdisjoint(TRAVEL_PRICES)
    fill_distances(table, "road", settings, points)
    by_ends: dict[tuple[str, str], list[Line]] = {}
    for line in table.lines:
        if {"from", "to"} <= line.values.keys():
            by_ends.setdefault((line.values["from"], line.values["to"]), []).append(line)
    for twins in (lines for lines in by_ends.values() if len(lines) > 1):
        names = set()
        for line in twins:
            other = twins[1] if line is twins[0] else twins[0]
            name = line.values.get("road")
            if name is None or name in names:
                table.reject(
                    line,
                    "road",
                    f"does not tell it from the road with the same ends in row {other.number}",
                    "Give each its own road name, or delete the duplicate.",
                    "twin roads",
                )
            names.add(name)
    lines = (line for line in table.lines if line.is_valid)
    return tuple(Road(**record_fields(line, "road", Road.model_fields)) for line in lines)


def apply_terms(
    table: Table,
    name: str,
    keys: Sequence[Field],
    settings: Settings,
    shared: Callable[[Line], set[str]] = lambda _: set(),
    needs_price: bool = True,
) -> None:
    """Give each line its prices and speeds, from the settings under `name` or its own cells.

    An override beats a filled cell, which beats the setting. `shared` names the columns that
    another row may fill for this one, whose defaults are therefore only its `fallbacks`.
    """
    defaults = service_fields(table_settings(settings.stated, name), keys)
    forced = service_fields(table_settings(settings.overrides, name), keys)
    for line in table.lines:
        unfilled = shared(line).intersection(defaults).difference(line.cells, forced)
        line.values = {**FREE_BY_DEFAULT, **defaults, **line.values, **forced}
        if any(value is REFUSED_VALUE for value in line.values.values()):
            line.is_valid = False
        if unfilled:
            line.values["fallbacks"] = {key: line.values.pop(key) for key in sorted(unfilled)}
    needs: list[tuple[tuple[str, ...], str]]
    needs = [((key.name,), key.meaning) for key in keys_of(keys, settings.format) if key.required]
    if settings.format > 1 and needs_price:
        needs.append((TRAVEL_PRICES[::-1], f"Any of {', '.join(TRAVEL_PRICES)} is a travel price"))
    for columns, meaning in needs:
        if not any(column in defaults or column in forced for column in columns):
            column = next((column for column in columns if column in table.columns), columns[0])
            remedy = f"Fill it in, or set {name}.{column} for all rows. {meaning}."
            if column not in table.columns:
                remedy += table.renaming_hint
            unset = [line for line in table.lines if not line.cells.keys() & columns]
            # A missing column is one mistake, however many rows lack it.
            reported = unset if column in table.columns else unset[:1]
            for line in reported:
                table.reject(line, column, "has no value", remedy)
            for line in unset:
                line.is_valid = False


def fill_distances(table: Table, name: str, settings: Settings, points: Coordinates) -> None:
    """Estimate from coordinates the distance of each row that gives none."""
    terms = settings.table(name)
    estimated = 0
    lacking = set()
    for line in table.lines:
        if not line.is_valid or "km" in line.cells:
            continue
        ends = line.values["from"], line.values["to"]
        unknown = [place for place in ends if place not in points]
        if unknown:
            line.is_valid = False
            if unknown[0] not in lacking:
                message = f"is not given, and {unknown[0]} has no coordinates to estimate it from"
                remedy = "Fill it in, or give lat and lon under places, or set gazetteer."
                table.reject(line, "km", message, remedy, "no distance")
            lacking.add(unknown[0])
        else:
            line.values |= {"km": estimated_km(points, *ends, terms), "km_estimated": True}
            estimated += 1
    if estimated:
        table.diagnostics.notices.append(
            f"{table.label}: km is estimated from coordinates in {estimated:,} of "
            f"{len(table.lines):,} rows."
        )


def known_places(tables: Sequence[Table]) -> set[str]:
    """The places that these tables name, with a warning for spellings that barely differ."""
    first_spellings: dict[str, str] = {}
    places: set[str] = set()
    for table in tables:
        for line in table.lines:
            for name in (line.values.get(column) for column in ("from", "to", "place")):
                if name is None or name in places:
                    continue
                places.add(name)
                firsts = {first_spellings.setdefault(form, name) for form in spelling_forms(name)}
                for first in sorted(firsts - {name}):
                    table.warn(
                        line,
                        "alike places",
                        f"'{name}' and '{first}' are taken as two places. "
                        f'If they are one, add "{name}" = "{first}" under [same].',
                    )
    return places


def spelling_forms(name: str) -> set[str]:
    """A name's letters and digits, with its accents dropped and with them spelt out."""
    folded = plain(name).casefold()
    forms = set()
    for text in (folded, folded.translate(SPELT_OUT)):
        letters = without_accents(text)
        # A sign between two digits tells T1-1 from T11.
        kept = (
            sign
            for index, sign in enumerate(letters)
            if sign.isalnum()
            or (letters[index - 1 : index].isdigit() and letters[index + 1 : index + 2].isdigit())
        )
        forms.add("".join(kept) or name)
    return forms


def _skip_diagonal(table: Table) -> None:
    """Leave out the roads from a place to itself, which a matrix of distances has."""
    loops = [
        line
        for line in table.lines
        if "to" in line.values and line.values["to"] == line.values.get("from")
    ]
    if not loops:
        return
    rows = {line.number for line in loops}
    table.lines = [line for line in table.lines if line.number not in rows]
    table.diagnostics.problems[:] = [
        problem
        for problem in table.diagnostics.problems
        if not (problem.file == table.label and problem.row in rows)
    ]
    # One with a length may be a slip for a road that is needed.
    doubtful = any(line.values.get("km") for line in loops)
    remarks = table.diagnostics.warnings if doubtful else table.diagnostics.notices
    remarks.append(
        f"{table.label}, {rows_text(sorted(rows))}: from a place to itself, so not read."
    )
