"""Places that a gazetteer locates, and adding an order at a place that is new to the case."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar, runtime_checkable

from ..domain import Order, Place
from ..errors import BadValue, InputError, refuse, suggest
from ..parsing import squeezed, table_settings, without_accents
from .geography import coordinates_of, road_network
from .tariffs import priced_by_band

if TYPE_CHECKING:
    from .contents import CaseData

C = TypeVar("C", bound="CaseData")
_MOST_LISTED = 12


class Location(NamedTuple):
    """An entry of a gazetteer, or the centre of several `rows` that are one place.

    `qualifiers`, such as its country, tell it from its namesakes.
    """

    name: str
    lat: float
    lon: float
    qualifiers: tuple[str, ...] = ()
    rows: int = 1
    population: int = 0

    def __str__(self) -> str:
        centre = f", the centre of {self.rows:,} rows" if self.rows > 1 else ""
        people = f"{self.population:,} people, at " if self.population else ""
        # The numbers of a region and of an entry tell a reader nothing.
        names = ", ".join((self.name, *(word for word in self.qualifiers if not word.isdigit())))
        return f"{names} ({people}{self.lat:.4f}, {self.lon:.4f}{centre})"


@runtime_checkable
class Gazetteer(Protocol):
    """A list of places, which messages call by its `label`."""

    @property
    def label(self) -> str: ...

    def find(self, names: Collection[str]) -> Mapping[str, Sequence[Location]]:
        """The entries that each name fits, the likeliest first. Other names are left out."""


def only_match(name: str, matches: Sequence[Location], label: str) -> Location:
    """The one entry that a name fits. If it fits several, a `BadValue` lists them."""
    first, *others = matches
    if not others:
        return first
    choices = []
    for number, match in enumerate(matches[:_MOST_LISTED], 1):
        words = _qualified(name, match, matches)
        choices.append(f"[{number}] '{words}' is {match}" if words else f"[{number}] {match}")
    if len(matches) > _MOST_LISTED:
        choices.append(f"and {len(matches) - _MOST_LISTED:,} more")
    remedies = ["give its lat and lon under places"]
    if any(other.qualifiers[:1] != first.qualifiers[:1] for other in others):
        remedies.insert(0, "set gazetteer_countries")
    if any(_qualified(name, match, matches) for match in matches[:_MOST_LISTED]):
        remedies.insert(0, "write one of the quoted names")
    remedy = f"To choose, {', or '.join(remedies)}."
    raise BadValue(f"fits {len(matches):,} places in {label}: {'; '.join(choices)}", remedy)


def _qualified(name: str, match: Location, matches: Sequence[Location]) -> str | None:
    """The name with the qualifiers that leave only this match, if any do."""
    needed, rivals = [name], [other for other in matches if other is not match]
    for word in (*match.qualifiers, match.name):
        remaining = [rival for rival in rivals if word in (*rival.qualifiers, rival.name)]
        if len(remaining) < len(rivals):
            needed.append(word)
            rivals = remaining
    return None if rivals else ", ".join(needed)


def with_locations(places: Sequence[Place], found: Mapping[str, Location]) -> tuple[Place, ...]:
    """The places with the coordinates that were found, and then those that were not listed."""
    by_name = {place.name: place for place in places}
    for name, location in found.items():
        place = by_name.get(name) or Place(name=name)
        by_name[name] = place.model_copy(update={"lat": location.lat, "lon": location.lon})
    return tuple(by_name.values())


def matches_notice(label: str, found: Mapping[str, Location]) -> str:
    """The notice that lists each place that was found, with what it matched."""
    return f"Found in {label}: {'; '.join(f'{name} = {entry}' for name, entry in found.items())}."


def with_order(case: C, order: Order, labels: tuple[str, str] = ("from", "to")) -> C:
    """The case with one more order, as its last, and with the estimated roads that this needs.

    An end that the case does not know is looked up in its gazetteer, and a notice says what it
    matched. Messages call the two ends by `labels`. The horizon and the runs stay as they are.
    """
    if order.name in case.orders_by_name:
        raise refuse("is an order of the case already", "Choose another id.", value=order.name)
    ends = {end for row in (*case.trains, *case.roads) for end in (row.origin, row.destination)}
    known = ends | case.places_by_name.keys()
    origin, destination = (_as_spelt(name, known) for name in (order.origin, order.destination))
    if origin == destination:
        remedy = "Give two different places."
        raise refuse("is also where it starts", remedy, file=labels[1], value=destination)
    order = order.model_copy(update={"origin": origin, "destination": destination})
    found = _locate_ends(case, dict(zip((origin, destination), labels, strict=True)), known)
    places, orders = with_locations(case.places, found), (*case.orders, order)
    terms = table_settings({**case.stated, **case.overrides}, "road")
    points = coordinates_of(places)
    if not found:  # then only the road between its two ends can be new
        points = {name: points[name] for name in (origin, destination) if name in points}
    network = road_network(
        case.roads,
        terms,
        points,
        case.trains,
        [order],
        case.format,
        bool(case.tariffs),
    )
    added = (road for road in network if (road.origin, road.destination) not in case.roads_by_ends)
    roads = (*case.roads, *priced_by_band(added, case.tariffs, terms))
    notices = [matches_notice(case.gazetteer.label, found)] if case.gazetteer and found else []
    return case.with_fields(
        orders=orders, places=places, roads=roads, notices=(*case.notices, *notices)
    )


def _as_spelt(name: str, known: Collection[str]) -> str:
    """The name as the case spells it, if just one of its places differs only in form."""
    form = without_accents(squeezed(name))
    alike = [place for place in known if without_accents(squeezed(place)) == form]
    return alike[0] if len(alike) == 1 else name


def _locate_ends(
    case: "CaseData", labels: Mapping[str, str], known: Collection[str]
) -> dict[str, Location]:
    """What the gazetteer has for those of the ends, with their labels, that lack coordinates."""
    gazetteer, points = case.gazetteer, coordinates_of(case.places)
    wanted = [name for name in labels if name not in points]
    matches = gazetteer.find(wanted) if gazetteer and wanted else {}
    found, problems = {}, []
    for name in wanted:
        try:
            if gazetteer and name in matches:
                found[name] = only_match(name, matches[name], gazetteer.label)
            elif name not in known:
                where = f", and is not in {gazetteer.label}" if gazetteer else ""
                otherwise = "List it under places" + ("." if gazetteer else ", or set gazetteer.")
                remedy = suggest(name, sorted(known), otherwise)
                raise BadValue(f"is not a place of the case{where}", remedy)
        except BadValue as bad:
            problems.append(bad.at(labels[name], None, "", name))
    if problems:
        raise InputError(*problems)
    return found
