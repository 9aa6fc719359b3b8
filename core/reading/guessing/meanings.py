"""Guessing what the columns of a timetable and of an order list mean.

Contents say what kind of thing a column is. Stems of headings only choose among the columns of one
kind, and where they say nothing, the order of the columns does.
"""

import re
from collections.abc import Sequence
from itertools import combinations
from statistics import median

from ...case import CUSTOMER
from ...parsing import length_in_feet, parse_tags, squeezed, without_accents
from .contents import SampledColumn, holding, passes

_LEAVING = (
    r"depart|abfahrt|abgang|versand|parten|salida|vertrek|odjazd|orig|\b(from|von|ab|van|de|da)$|"
    r"start|\b(be)?lad|\bcharg|enlev|abhol|ritiro|recog|ophal|pick|ready|\bpret|\bhlr\b|\betd\b"
)
_ARRIVING = (
    r"arriv|ankunft|empfang|llegada|aankomst|przyjazd|dest|\b(to|nach|an|naar|vers|a)$|ziel|"
    r"entlad|decharg|livr|liefer|zustell|consegn|entreg|lever|deliver|\bdue|\bmad\b|\beta\b"
)
_CUT_OFF = r"limite|cut.?off|schluss|clos|clotur|chiusura|cierre|sluit|\bhlr\b"
_AVAILABLE = r"dispo|bereit|availab|beschikb|\bmad\b"
_TAGS = {
    "dangerous": r"\b(adr|rid|imo|imdg|dg|md|un|onu)\b|dang|gefahr|peligr|pericol|gevaar|hazard",
    "reefer": r"reefer|frigo|refrig|kuhl|kuehl|koel",
}
_UNITS = {
    "trailer": r"remorque|trailer|auflieger|rimorch|remolque|oplegger",
    "7.15m 7.45m 7.82m": r"caisses? mobile|swap|wechsel|cass[ae] mobil|cajas? movil|wissellaad",
}
_ACCEPTING = r"\b(ac+e[pt]+|akzept|zulass|zugelass|erlaubt|admis|autoris|ammess|toegest|allow)\w*"
_NEGATING = r"interdit|verbot|refus|exclu|prohib|vietat|forbid|\b(no|non|not|sans|kein\w*|ohne)\b"
_WEIGHT = r"\b(kg|t|vgm)\b|weight|poids|masse|gewicht|peso|waga|tonn|brut"
_TEU = r"\b(teus?|evp)\b"
_COUNT = r"anzahl|menge|stuck|nombre|\bnb|quant|\bqt|aantal|cantidad|liczba|count\b"
_ORDER = r"order|auftrag|buchung|command|dossier|booking|reserv|ordine|pedido|opdracht|\bref"
_OPERATOR = r"opera|betreiber|carrier|\bevu\b|vervoerder|przewoznik"
_PRICE = r"pri[cxj]|preis|prezzo|precio|cena|tari|cost|kost|\beur\b|€"
_ROOM = r"capac|kapaz|stellpl|\bslots?\b|plaatsen|\bplaces\b|\bposti\b"
_COMMITTED = r"kontingent|contingent|commit|garant"
_CUSTOMER = r"^(kunde|kundenname|auftraggeber|klant|opdrachtgever|client|cliente|klient)$"
_REMARK = r"^(note|remar|comment|bemerk|observ|opmerk|uwagi|info)"
_TIMES = ("clock times", "dates and times")
_BOX_KG, _BOX_TONNES, _MOST_BOXES = (1000, 45_000), 45, 99


def guess_meanings(trains: Sequence[SampledColumn], orders: Sequence[SampledColumn]) -> None:
    """Give a meaning to each column that shows one, with the reason."""
    for column in (*trains, *orders):
        if not column.meaning and column.says(_REMARK):
            column.take("note", "its heading")
    if not any(column.says("^customer$") for column in orders):
        named = [column for column in orders if not column.meaning and column.says(_CUSTOMER)]
        _take_one(orders, named, CUSTOMER, "its heading")
    _places(trains, orders)
    _places(orders, trains)
    _order_columns(orders)
    _train_columns(trains, orders)


def column_for(columns: Sequence[SampledColumn], *meanings: str) -> SampledColumn | None:
    """The first column with one of these meanings."""
    return next((column for column in columns if column.meaning in meanings), None)


def operator_of(trains: Sequence[SampledColumn]) -> SampledColumn | None:
    """The column that names who runs each train, if its heading shows it."""
    return next((column for column in holding(trains, "text") if column.says(_OPERATOR)), None)


def _take_one(
    columns: Sequence[SampledColumn], found: Sequence[SampledColumn], meaning: str, why: str
) -> None:
    """Take the one column that fits. Between several, only the user can choose."""
    if len(found) == 1 and not column_for(columns, meaning):
        found[0].take(meaning, why)


def _side(column: SampledColumn) -> int:
    """-1 if its heading speaks of leaving, 1 if of arriving, and else 0."""
    return column.says(_ARRIVING) - column.says(_LEAVING)


def _names(column: SampledColumn) -> set[str]:
    return {squeezed(without_accents(str(cell))) for cell in column.distinct}


def _places(columns: Sequence[SampledColumn], others: Sequence[SampledColumn]) -> None:
    """Take the two columns that share most names with each other and with the other table."""
    ends = [column for column in columns if column.meaning in ("from", "to")]
    located = [column for column in others if column.meaning in ("from", "to")]
    elsewhere = set().union(*map(_names, located or holding(others, "text")))
    names = {column: _names(column) for column in (*ends, *holding(columns, "text"))}

    def evidence(pair: tuple[SampledColumn, SampledColumn]) -> float:
        first, second = pair
        alike = sum(a == b for a, b in zip(first.cells, second.cells, strict=True))
        if not set(ends) <= set(pair) or 2 * alike > len(first.cells):
            return 0
        shared = sum(
            len(names[a] & (names[b] | elsewhere)) / max(len(names[a]), 1)
            for a, b in (pair, pair[::-1])
        )
        return shared + abs(_side(first) - _side(second)) / 2

    pair = max(combinations(names, 2), key=evidence, default=None)
    if len(ends) > 1 or not pair or not evidence(pair):
        return
    by_heading = _side(pair[0]) != _side(pair[1])
    free = [end for end in ("from", "to") if not column_for(columns, end)]
    for column in sorted(pair, key=lambda column: (_side(column), column.position)):
        if not column.meaning:
            why = "its heading" if by_heading else "the order of the columns"
            column.take(free.pop(0), f"names of places, and {why}")


def _times(
    columns: Sequence[SampledColumn], found: Sequence[SampledColumn], first: str, last: str
) -> None:
    """Take the times at which something leaves and arrives."""
    for meaning, side in ((first, -1), (last, 1)):
        named = [column for column in found if not column.meaning and _side(column) == side]
        _take_one(columns, named, meaning, "times, and its heading")
    free = [meaning for meaning in (first, last) if not column_for(columns, meaning)]
    left = [column for column in found if not column.meaning]
    if len(left) == len(free):
        dated = all(column.moments for column in left)
        if dated:
            left.sort(key=lambda column: min(column.moments))
        for column, meaning in zip(left, free, strict=True):
            column.take(meaning, f"times, and the order of the {'dates' if dated else 'columns'}")


def _days(
    columns: Sequence[SampledColumn], found: Sequence[SampledColumn], times: Sequence[str]
) -> None:
    """Give each column of days to the clock time that it stands beside."""
    clocks = [
        column
        for column in columns
        if column.meaning in times
        and column.holds == "clock times"
        and not column_for(columns, f"{column.meaning}_date")
    ]
    pairs = [(day, clock) for day in found for clock in clocks if _side(day) * _side(clock) >= 0]
    if len(found) == len(clocks) and not any(map(_side, found)):
        pairs = list(zip(found, clocks, strict=True))
    pairs.sort(key=lambda p: (-_side(p[0]) * _side(p[1]), abs(p[0].position + 0.4 - p[1].position)))
    for day, clock in pairs:
        if not day.meaning and clock in clocks:
            clocks.remove(clock)
            day.take(f"{clock.meaning} day", f"{day.holds}, beside '{clock.heading}'")


def _tag(column: SampledColumn) -> str | None:
    return next((tag for tag, stems in _TAGS.items() if column.says(stems)), None)


def _train_columns(trains: Sequence[SampledColumn], orders: Sequence[SampledColumn]) -> None:
    for meaning, stems in (("load_close", _CUT_OFF), ("unload_open", _AVAILABLE)):
        named = [column for column in holding(trains, *_TIMES) if column.says(stems)]
        _take_one(trains, named, meaning, "times, and its heading")
    _times(trains, holding(trains, *_TIMES), "load_close", "unload_open")
    weekdays = holding(trains, "weekdays")
    several = [c for c in weekdays if any(re.search(r"\w\W+\w\w|^\d", str(d)) for d in c.distinct)]
    _take_one(trains, [c for c in several if _side(c) < 1], "days", "lists of weekdays")
    days = holding(trains, "weekdays", "days from departure")
    if len(days) == 1 and days[0].holds == "weekdays" and _side(days[0]) < 1:
        _take_one(trains, days, "days", "weekdays")
    if not weekdays and not column_for(trains, "days"):
        days += holding(trains, "dates")
    times = ("load_open", "load_close", "unload_open", "unload_close")
    _days(trains, [column for column in days if not column.meaning], times)
    for meaning, stems, contents in (
        ("km", r"\bkm\b|dist|entfern|afstand", ("numbers", "sizes")),
        ("cost_per_teu", rf"({_PRICE}).*{_TEU}(?!.*km)", ("numbers", "sizes")),
        ("capacity", rf"^(?!.*({_PRICE}|{_COMMITTED})).*({_ROOM})", ("numbers", "sizes")),
        ("capacity", rf"^(?!.*({_PRICE}|{_COMMITTED})).*{_TEU}", ("numbers", "sizes")),
        ("train", r"train|zug|\btren|trein|pociag|sillon", ("numbers", "text")),
    ):
        named = [column for column in holding(trains, *contents) if column.says(stems)]
        _take_one(trains, named, meaning, "its heading")
    for column in holding(trains, "yes or no"):
        if not column.says(_NEGATING) and (tag := _accepted(column, orders)):
            column.take(f"accepts {tag}", "yes or no, and its heading")


def _accepted(column: SampledColumn, orders: Sequence[SampledColumn]) -> str | None:
    """The tag or size that the heading of a column of yes and no names."""
    rest = re.sub(_ACCEPTING, "", without_accents(column.heading)).strip(" ?:")
    if _tag(column) or not rest:
        return _tag(column)
    if size := re.search(r"\b(20|30|40|45)(?!\d|\w\w\b)|\bp ?400\b", rest):
        return size[0].replace(" ", "")
    # The orders' own spelling is the one that must be refused.
    words = (str(c) for o in orders if o.meaning in ("size", "tags") for c in o.distinct)
    spelt = next((w for w in words if squeezed(without_accents(w)) == squeezed(rest)), None)
    if spelt or passes(length_in_feet, rest):
        return spelt or rest
    if unit := next((tags for tags, stems in _UNITS.items() if column.says(stems)), None):
        return unit
    return "-".join(parse_tags(rest)) if column.says(_ACCEPTING) else None


def _order_columns(orders: Sequence[SampledColumn]) -> None:
    _take_one(orders, holding(orders, "container numbers"), "container", "container numbers")
    sizes = [c for c in holding(orders, "sizes") if not c.says(f"{_WEIGHT}|{_COUNT}|{_TEU}")]
    _take_one(orders, sizes, "size", "sizes of containers")
    for column in holding(orders, "yes or no", "text", "numbers", "days from departure", "nothing"):
        if (tag := _tag(column)) and not column.says(_NEGATING):
            column.take(f"tag {tag}", "its heading")
    named = [column for column in holding(orders, "text", "numbers") if column.says(_ORDER)]
    _take_one(orders, named, "order", "its heading")
    _amounts(orders)
    unique = [c for c in holding(orders, "text", "numbers") if len(c.distinct) == len(c.cells)]
    if not column_for(orders, "container"):
        _take_one(orders, unique[:1], "order", "another value in every row")
    times = holding(orders, *_TIMES)
    if not any(column.holds == "clock times" for column in orders):
        times += holding(orders, "dates")
    _times(orders, times, "pickup_open", "delivery_close")
    windows = ("pickup_open", "pickup_close", "delivery_open", "delivery_close")
    _days(orders, holding(orders, "dates", "weekdays"), windows)


def _amounts(orders: Sequence[SampledColumn]) -> None:
    """Take the columns of TEU, of boxes and of weights."""
    for meaning, stems in (("teu", _TEU), ("boxes", _COUNT)):
        named = [column for column in holding(orders, "numbers", "sizes") if column.says(stems)]
        _take_one(orders, named, meaning, "numbers, and its heading")
    counts = [
        column
        for column in holding(orders, "numbers")
        if all(n.is_integer() and 1 <= n <= _MOST_BOXES for n in column.numbers)
        and min(column.numbers) <= 2
        and column.numbers != list(range(1, len(column.numbers) + 1))
        and not column.says(_WEIGHT)
    ]
    if column_for(orders, "size") and not column_for(orders, "container", "quantity", "teu"):
        _take_one(orders, counts, "boxes", "small whole numbers")
    if column_for(orders, "kg", "tonnes"):
        return
    count = column_for(orders, "boxes", "quantity", "teu")
    boxes = median(count.numbers) if count and count.numbers else 1
    figures = holding(orders, "numbers", "sizes")
    named = [column for column in figures if column.says(_WEIGHT)]
    least, most = _BOX_KG
    in_kg = [
        column
        for column in named or figures
        if least <= median(column.numbers) <= most * boxes
        # Numbers that lie close together are more likely references.
        and (named or max(column.numbers) > 1.2 * min(column.numbers))
        and not column.says(r"\blbs?\b|post|plz|zip|\bcp\b|pri[cxs]|preis|eur|€")
    ]
    _take_one(orders, in_kg, "kg", "figures like weights in kg")
    in_tonnes = [
        column
        for column in named or figures
        if median(column.numbers) <= _BOX_TONNES * boxes
        and (named or not all(n.is_integer() for n in column.numbers))
    ]
    if not in_kg:
        _take_one(orders, in_tonnes, "tonnes", "figures like weights in tonnes")
