"""One run with several stops: its relations, and the sections whose capacity they share."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ..errors import BadValue
from .limits import MAX_STOPS
from .records import Relation, Run, Train

Fields = dict[str, Any]


class TimetableError(BadValue):
    """A fault of the timetable. `row` counts the trains from 0."""

    def __init__(self, message: str, remedy: str, row: int, column: str) -> None:
        super().__init__(message, remedy)
        self.row, self.column = row, column


class Departure(NamedTuple):
    """A row of the timetable in one run: its place among the trains, and its fields there."""

    row: int
    fields: Fields

    @property
    def ends(self) -> tuple[str, str]:
        return self.fields["origin"], self.fields["destination"]

    @property
    def cut_off(self) -> float:
        return float(self.fields["load_close"])


def sections_of(name: str, departures: Sequence[Departure], rows: Mapping[int, Train]) -> list[Run]:
    """The sections of one run, in order. `rows` are all that state its capacities and its cost."""
    train = rows[departures[0].row].name
    common = {"name": name, "train": train, "cost_per_run": _agreed(name, rows, "cost_per_run", 0)}
    cut_offs = _cut_offs(name, departures)
    limits = {place: _limits(name, rows, place) for place in cut_offs}
    if len(departures) == 1:
        (only,) = departures
        return [Run(**only.fields | common | limits[only.fields["origin"]])]
    names = {place: f"{name}@{place}" if len(cut_offs) > 1 else name for place in cut_offs}
    loading: dict[str, list[Relation]] = {place: [] for place in cut_offs}
    through = (_through(chain, rows) for chain in _chains(name, departures))
    for fields in (*(departure.fields for departure in departures), *through):
        sections = tuple(names[place] for place in _occupied(fields, cut_offs))
        origin = fields["origin"]
        loading[origin].append(Relation(**fields | common | limits[origin], sections=sections))
    part_of = name if len(cut_offs) > 1 else None
    return [_section(names[place], part_of, loading[place]) for place in cut_offs]


def _section(name: str, part_of: str | None, relations: list[Relation]) -> Run:
    relations.sort(key=lambda relation: (relation.unload_open, relation.km))
    shortest: Fields = {field: value for field, value in relations[0] if field != "sections"}
    own: Fields = {"name": name, "load_close": max(relation.load_close for relation in relations)}
    return Run(**shortest | own, part_of=part_of, relations=tuple(relations))


def _cut_offs(name: str, departures: Sequence[Departure]) -> dict[str, float]:
    """Each place where the run loads, with its latest cut-off, in that order."""
    latest: dict[str, float] = {}
    seen: set[tuple[str, str]] = set()
    for departure in sorted(departures, key=lambda departure: departure.cut_off):
        origin, destination = departure.ends
        if departure.ends in seen:
            raise TimetableError(
                f"goes from {origin} to {destination} twice in the run {name}",
                "Give each departure its own train name or its own days or date, "
                "or delete the duplicate.",
                departure.row,
                "train",
            )
        seen.add(departure.ends)
        latest.pop(origin, None)
        latest[origin] = departure.cut_off
    if len(latest) > MAX_STOPS:
        raise TimetableError(
            f"loads at {len(latest):,} places in the run {name}, and the limit is {MAX_STOPS}",
            "Give each train its own name.",
            departures[0].row,
            "train",
        )
    return latest


def _limits(name: str, rows: Mapping[int, Train], place: str) -> Fields:
    loading = {at: row for at, row in rows.items() if row.origin == place}
    limits = {key: _agreed(name, loading, key, None) for key in ("capacity", "capacity_tonnes")}
    if limits["capacity"] is None:
        raise TimetableError(
            f"is empty in every row of the run {name} that loads at {place}",
            "Fill in either capacity, or all of capacity_min, _low, _high and _max.",
            next(iter(loading)),
            "capacity",
        )
    return limits


def _agreed(name: str, rows: Mapping[int, Train], column: str, empty: float | None) -> Any:
    """The one value that these rows give."""
    found = empty
    for at, row in rows.items():
        value = getattr(row, column)
        if value != empty and found not in (empty, value):
            which = "" if column == "cost_per_run" else f" that loads at {row.origin}"
            raise TimetableError(
                f"differs from that of another row of the run {name}{which}",
                "They share it, so make them agree or leave all but one empty.",
                at,
                column,
            )
        found = found if value == empty else value
    return found


def _chains(name: str, departures: Sequence[Departure]) -> Iterator[list[Departure]]:
    """The chain of rows behind each through relation that no row lists."""
    listed = {departure.ends for departure in departures}
    found: dict[tuple[str, str], list[Departure]] = {}
    arrived: dict[str, list[list[Departure]]] = {}
    for last in sorted(departures, key=lambda departure: departure.cut_off):
        stop, destination = last.ends
        by_origin = {stop: [[last]]}
        for before in arrived.get(stop, ()):
            alike = by_origin.setdefault(before[0].fields["origin"], [])
            # Two chains from one place are enough to show a clash further on.
            if before[-1].cut_off < last.cut_off and len(alike) < 2:
                alike.append([*before, last])
        for origin, chains in by_origin.items():
            arrived.setdefault(destination, []).extend(chains)
            if origin != destination and (origin, destination) not in listed:
                for chain in chains:
                    if (other := found.setdefault((origin, destination), chain)) is not chain:
                        raise _two_ways(name, other, chain)
    yield from found.values()


def _two_ways(name: str, one: list[Departure], other: list[Departure]) -> TimetableError:
    origin, destination = one[0].fields["origin"], one[-1].fields["destination"]
    by = [", ".join(row.fields["origin"] for row in chain[1:]) for chain in (one, other)]
    return TimetableError(
        f"has two chains of rows from {origin} to {destination} in the run {name}: "
        f"by {by[0]}, and by {by[1]}",
        f"Add a row from {origin} to {destination} with its own price, or delete a row.",
        other[-1].row,
        "train",
    )


def _through(chain: Sequence[Departure], rows: Mapping[int, Train]) -> Fields:
    """A relation that loads as the first row does, unloads as the last, and adds up between."""
    parts = [rows[departure.row] for departure in chain]
    first, last = parts[0], parts[-1]
    km = sum(part.km for part in parts)
    arrival = ("destination", "unload_open", "unload_close", "delay_hours")
    return {
        **chain[0].fields,
        **{field: chain[-1].fields[field] for field in arrival},
        "km": km,
        "km_estimated": any(part.km_estimated for part in parts),
        "cost_per_teu": sum(part.travel_cost_per_teu for part in parts),
        "cost_per_teu_km": 0.0,
        "cost_per_box": sum(part.travel_cost_per_box for part in parts),
        "cost_per_box_km": 0.0,
        # A leg pays handling twice, so the mean pays each end's once.
        "handling_cost_per_teu": (first.handling_cost_per_teu + last.handling_cost_per_teu) / 2,
        "handling_cost_per_box": (first.handling_cost_per_box + last.handling_cost_per_box) / 2,
        "unload_hours_per_teu": last.far_end_hours_per_teu,
        "co2_kg_per_teu_km": sum(part.co2_kg_per_teu for part in parts) / km if km else 0.0,
        "refuses": tuple(dict.fromkeys(tag for part in parts for tag in part.refuses)),
    }


def _occupied(relation: Fields, cut_offs: Mapping[str, float]) -> list[str]:
    """The places that start the sections on which a relation is aboard."""
    places = list(cut_offs)
    own, *later = places[places.index(relation["origin"]) :]
    if relation["destination"] in later:
        return [own, *later[: later.index(relation["destination"])]]
    return [own, *(place for place in later if cut_offs[place] < relation["unload_open"])]
