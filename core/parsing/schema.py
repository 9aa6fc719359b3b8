"""Every column and key of a case. Reading, the workbook's notes and the docs follow from here."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

LATEST_FORMAT = 2


@dataclass(frozen=True)
class Field:
    """A column or key. `kind` names its parser in `values.py`.

    `since` is the first format that reads it as a column. Format 2 also takes `later_synonyms` as
    its heading, and for want of any other one of `guesses`, with a warning; it does not require a
    field that is `relaxed`.
    """

    name: str
    kind: str
    meaning: str
    required: bool = False
    synonyms: tuple[str, ...] = ()
    since: int = 1
    relaxed: bool = False
    later_synonyms: tuple[str, ...] = ()
    guesses: tuple[str, ...] = ()


def _optional(
    name: str, kind: str, meaning: str, synonyms: str = "", later: str = "", guesses: str = ""
) -> Field:
    """An optional field. Its other headings are given as words with spaces between."""
    return Field(
        name,
        kind,
        meaning,
        synonyms=tuple(synonyms.split()),
        later_synonyms=tuple(later.split()),
        guesses=tuple(guesses.split()),
    )


def _required(*description: str, **headings: str) -> Field:
    return replace(_optional(*description, **headings), required=True)


def _relaxed(*description: str, **headings: str) -> Field:
    """A field that only format 1 requires."""
    return replace(_required(*description, **headings), relaxed=True)


def _second(*description: str, **headings: str) -> Field:
    """An optional field that format 2 added."""
    return replace(_optional(*description, **headings), since=2)


def _as_columns(keys: tuple[Field, ...]) -> tuple[Field, ...]:
    """The keys of `[road]` or `[rail]` as columns, which a setting may stand in for."""
    return tuple(replace(key, required=False) for key in keys)


_FROM = _required("from", "text", "Place where it starts", "origin source 起点 始发地")
_TO = _required("to", "text", "Place where it ends", "destination dest 终点 目的地")
_KM = _relaxed("km", "amount", "Distance, km", "distance distance_km kilometres kilometers 距离")
_ORDER = _required(
    "order", "text", "The order's id", "order_id order_no order_number id 订单",
    guesses="booking booking_no booking_number booking_ref reference",
)  # fmt: skip
_DELAY = _second(
    "delay_hours", "delay", "Hours by which it may be late: 1, 3 or 4 numbers, or percentiles"
)

TRAVEL_PRICES = ("cost_per_teu", "cost_per_teu_km", "cost_per_box", "cost_per_box_km")
_TARIFF = (
    _optional("cost_per_teu", "amount", "Fixed travel cost per TEU (default 0)"),
    _relaxed("cost_per_teu_km", "amount", "Travel cost per TEU and km"),
    _relaxed("handling_cost_per_teu", "amount", "Cost per TEU of each loading and unloading"),
    _second("cost_per_box", "amount", "Fixed travel cost per box (default 0)"),
    _second("cost_per_box_km", "amount", "Travel cost per box and km (default 0)"),
    _second("handling_cost_per_box", "amount", "Cost per box of each loading and unloading"),
    _required("handling_hours_per_teu", "hours", "Hours per TEU to load, and to unload"),
    _optional("unload_hours_per_teu", "hours", "Hours per TEU to unload, if that differs"),
    _second(
        "refuses",
        "refusals",
        "Tags or sizes of the orders that it does not take",
        "refused excludes",
    ),
)
RAIL_KEYS = (
    *_TARIFF,
    _required("co2_kg_per_teu_km", "amount", "CO2, kg per TEU and km"),
    _second("capacity_tonnes", "amount", "The most that the load may weigh", "max_tonnes"),
    _second("cost_per_run", "amount", "Paid once for each run that carries anything"),
)
ROAD_KEYS = (
    *_TARIFF,
    _optional("co2_kg_per_teu_km", "amount", "CO2, kg per TEU and km (default: by speed, MEET)"),
    _required("speeds_kmh", "speeds", "Speeds to choose from, km/h", "speed speeds speed_kmh"),
    _optional("departure_hours", "spans", "When trucks may leave, by the clock (default all day)"),
    _optional("plan_departures", "flag", "Whether a truck may wait to start (default true)"),
    _second("driving_hours", "periods", "When trucks may move (default all day)"),
    _second("driver_hours", "drivers", "Breaks and rests: eu, us, cn, four numbers, or none"),
    _second("max_tonnes_per_box", "amount", "The most that one box may weigh"),
    _second("parked_cost_per_box_hour", "amount", "Cost of each hour parked (default 0)"),
    _second("live_unloading", "flag", "Whether a last truck stays until delivery (default false)"),
)
CAPACITY_POINTS = ("capacity_min", "capacity_low", "capacity_high", "capacity_max")

# fmt: off
_TRAINS = (
    _relaxed("train", "text", "The service's id", "train_id train_no service id 车次",
             later="train_number"),
    replace(_FROM, later_synonyms=("origin_terminal", "departure_terminal", "from_terminal")),
    replace(_TO, later_synonyms=("destination_terminal", "arrival_terminal", "to_terminal")),
    _KM,
    _second("days", "weekdays", "The weekdays on which it runs, such as Mo-Fr",
            "weekdays weekday day runs_on running_days operating_days departure_days service_days "
            "traffic_days days_of_operation verkehrstage jours dagen"),
    _second("date", "date", "The date of a single run, from which its times count", "service_date"),
    _relaxed("load_open", "time", "Loading opens", "loading_opens load_start"),
    _required("load_close", "time", "Loading closes: the cut-off", "cut_off load_end",
              later="closing loading_closes ladeschluss annahmeschluss hlr",
              guesses="departure departs etd"),
    _required("unload_open", "time", "Unloading opens", "unloading_opens unload_start",
              later="available availability bereitstellung mad", guesses="arrival arrives eta"),
    _optional("unload_close", "time", "Unloading closes", "unloading_closes unload_end"),
    _optional("repeat_hours", "period", "Hours between runs; empty for a single run"),
    _second("valid_from", "date", "Its first service date"),
    _second("valid_to", "last_date", "Its last service date", "valid_until"),
    _second("except", "dates", "Service dates on which it does not run", "exceptions not_on"),
    _optional("mode", "mode", "A label such as barge (default rail)"),
    _optional("capacity", "amount", "TEU, if certain; else fill the next four", "capacity_teu"),
    _optional("capacity_min", "amount", "TEU: never less than this", "min_capacity"),
    _optional("capacity_low", "amount", "TEU: low end of the likely range", "low_capacity"),
    _optional("capacity_high", "amount", "TEU: high end of the likely range", "high_capacity"),
    _optional("capacity_max", "amount", "TEU: never more than this", "max_capacity"),
    _DELAY,
    _second("cancel_chance", "share", "The chance that a run is cancelled, in a validation"),
    *_as_columns(RAIL_KEYS),
)
#: Headings that are TEU in format 1, and in format 2 count boxes of a given size.
VAGUE_AMOUNTS = ("quantity", "qty", "volume", "箱量")
#: A timetable may have a column for each weekday, with a cross on the days that a row runs.
WEEKDAY_COLUMNS = tuple(
    _second(name, "mark", f"x if it runs on {name.title()}s", f"{name[:2]} {name[:3]} {german}")
    for name, german in zip(
        ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
        ("", "di", "mi", "do", "", "", "so"),
        strict=True,
    )
)
_ORDERS = (
    replace(_ORDER, relaxed=True),
    _second("container", "text", "A box's number, where each box has a row",
            "container_no container_number container_id"),
    _FROM,
    _TO,
    _relaxed("teu", "teu", "Size, whole TEU", f"teus {' '.join(VAGUE_AMOUNTS)}",
             later="quantity_teu qty_teu volume_teu"),
    _second("boxes", "count", "How many containers",
            "containers box_count quantity_boxes qty_boxes"),
    _second("quantity", "count", "The same as boxes; it needs a size beside it",
            " ".join(VAGUE_AMOUNTS[1:])),
    _second("size", "size", "Feet (20, 40HC, 45), metres (7.45 m) or an ISO 6346 code (22G1)",
            "container_size container_type size_type iso_code iso_type equipment feet"),
    _second("tonnes", "amount", "Gross weight of the whole order (default 0)",
            "weight_t weight_tonnes gross_tonnes gross_weight_t",
            guesses="weight gross_weight tons"),
    _second("kg", "amount", "The same weight in kg, instead", "weight_kg gross_kg gross_weight_kg"),
    _second("tags", "tags", "Words that a service may refuse, such as dangerous reefer", "tag"),
    _second("split", "flag", "Whether each box may travel on its own (default: orders.split)"),
    _second("together", "flag", "Whether its containers are one lot (default: orders.together)"),
    _second("show_chance", "share", "The chance that a lot comes (default: orders.show_chance)"),
    _second("pickup_open", "time", "The earliest pickup",
            "release released ready available pickup_from earliest_pickup pickup_earliest"),
    _second("pickup_close", "time", "The latest pickup",
            "pickup_to pickup_by pickup_until latest_pickup pickup_latest"),
    _second("delivery_open", "time", "The earliest delivery",
            "delivery_from deliver_from earliest_delivery delivery_earliest"),
    _second("delivery_close", "time", "The latest delivery",
            "due deadline deliver_by due_by delivery_by delivery_until latest_delivery "
            "delivery_latest"),
    _second("pickup_date", "day", "The day of the pickup window's clock times", "pickup_day"),
    _second("delivery_date", "day", "The day of the delivery window's clock times", "delivery_day"),
    _optional("unserved_cost_per_teu", "amount",
              "Cost per TEU of leaving it out; empty if it must go", "unserved_cost"),
)
# fmt: on
TABLES: dict[str, tuple[Field, ...]] = {
    "trains": _TRAINS,
    "roads": (
        _FROM,
        _TO,
        _KM,
        _optional("road", "text", "A name, needed where two rows have the same ends", "road_name"),
        _DELAY,
        *_as_columns(ROAD_KEYS),
    ),
    "tariffs": (
        replace(
            _required("up_to_km", "amount", "The longest road in the band", "max_km km_up_to"),
            since=2,
        ),
        _second("cost_per_box", "amount", "Travel cost per box (default 0)"),
        _second("cost_per_teu", "amount", "Travel cost per TEU (default 0)"),
        _second("place", "text", "The end of the roads that it prices; empty for any", "terminal"),
    ),
    "orders": _ORDERS,
    "windows": (
        _ORDER,
        _required("kind", "window_kind", "pickup or delivery", "type window_type 类型"),
        _second("date", "day", "The day of its clock times", "day"),
        _optional("open", "time", "The window opens", "opens start earliest from 开始"),
        _optional("close", "time", "The window closes", "closes end latest to 结束", "until due"),
        _second("early_cost_per_teu_hour", "amount", "Cost of being early; empty forbids it"),
        _second("late_cost_per_teu_hour", "amount", "Cost of being late; empty forbids it"),
    ),
    "places": (
        _required("place", "text", "The place's name", "name location terminal id 地点"),
        _relaxed("lat", "latitude", "Latitude, degrees north", "latitude 纬度"),
        _relaxed("lon", "longitude", "Longitude, degrees east", "longitude lng long 经度"),
        _second(
            "open_hours", "spans", "When its gate is open to trucks", "opening_hours gate_hours"
        ),
        _second("storage_cost_per_teu_hour", "amount", "Its own cost of waiting"),
        _second("free_hours", "hours", "Its own hours of each wait that cost nothing"),
    ),
    "runs": (
        replace(
            _required("run", "text", "The run or section, as plans name it", "run_id"), since=2
        ),
        _second("cancelled", "flag", "yes if it does not run", "canceled"),
        _second("late_hours", "hours", "Hours added to its unloading times", "late delay"),
        _second("capacity", "amount", "TEU, now certain", "capacity_teu"),
    ),
    "positions": (
        replace(_ORDER, since=2),
        replace(_required("place", "text", "Where the order was", "location terminal"), since=2),
        replace(
            _required("time", "time", "It was still there then, and can go on from then"), since=2
        ),
        _second("date", "day", "The day of its clock time", "day"),
        _second("part", "count", "The part of a split order, as the plan numbers it"),
    ),
}
REQUIRED_TABLES = ("trains", "orders")

GENERAL_KEYS = (
    _optional("format", "format", "Version of the case format: 1 (the default) or 2"),
    _optional("name", "text", "Shown in reports (default: the folder's or file's name)"),
    _optional("currency", "text", "Shown beside costs"),
    _relaxed("horizon_hours", "period", "Trains repeat while loading opens before this hour"),
    _optional("start", "date", "The date of day 1; needed for dates and weekdays"),
    _optional("timezone", "timezone", "Zone of the local clock, such as Europe/Berlin"),
    _optional(
        "holidays", "holidays", "Dates that count as Sundays, or country codes such as DE or CH-BS"
    ),
    _optional(
        "encoding", "encoding", "Encoding of CSV files that are not UTF-8 (default: guessed)"
    ),
    _optional("decimal_mark", "decimal_mark", '"." or ","; settles numbers such as 1,250'),
    _optional("date_order", "date_order", '"dmy" or "mdy"; settles dates such as 03/04/2027'),
    _optional("orders.split", "flag", "Whether each box may travel on its own (default false)"),
    _optional("orders.together", "flag", "Whether an order's containers are one lot (default no)"),
    _optional("gazetteer", "text", 'A file that locates places by name or postcode, or "towns"'),
    _optional("gazetteer_countries", "tags", "The countries to look in, such as DE CH"),
    _optional("orders.show_chance", "share", "The chance that a lot comes at all (default 1)"),
    _required("storage.cost_per_teu_hour", "amount", "Cost per TEU and hour of waiting"),
    _required("storage.free_hours", "hours", "Hours of each wait that cost nothing"),
    _optional("storage.wait_at_destination", "flag", "Whether freight may wait for its window"),
    _required("carbon.price_per_kg", "fuzzy", "Price per kg of CO2: one, three or four numbers"),
    _optional("road.both_ways", "flag", "Whether a road also leads back (default false)"),
    _optional("road.reach_km", "amount", "Estimate the roads up to this long around each terminal"),
    _optional("road.circuity", "circuity", "Road km per km of straight line (default 1.3)"),
    _optional("rail.circuity", "circuity", "Rail km per km of straight line (default 1.3)"),
    _optional("rail.capacity", "fuzzy", "TEU of the rows that give none: 1, 3 or 4 numbers"),
    _optional("rail.one_train", "names", "Columns in which unnamed rows of one train agree"),
    _optional("delays.train", "delay", "Hours a train may be late: 1, 3 or 4 numbers, percentiles"),
    _optional("delays.truck", "delay", "Hours a truck may be late: 1, 3 or 4 numbers, percentiles"),
    _optional("delays.cover", "share", "The share of delays that each leg survives (default 0.95)"),
    _optional("validation.late_cost", "amount", "Cost per TEU and hour of a late delivery"),
    _optional("validation.stranded_cost", "amount", "Cost per TEU that is left with no way on"),
    _optional("validation.shortfall_cost", "amount", "Cost per TEU over a run's capacity"),
    _optional("validation.rebook_cost", "amount", "Cost per TEU that has to be booked again"),
    _optional("validation.cancel_chance", "share", "The chance that a run is cancelled"),
)
SETTINGS: dict[str, Field] = {
    **{key.name: key for key in GENERAL_KEYS},
    **{f"rail.{key.name}": key for key in _as_columns(RAIL_KEYS)},
    **{f"road.{key.name}": key for key in _as_columns(ROAD_KEYS)},
}


def keys_of(keys: Iterable[Field], case_format: int) -> tuple[Field, ...]:
    """These fields, required or not as that format has them."""
    return tuple(replace(k, required=False) if k.relaxed and case_format > 1 else k for k in keys)


def columns_of(table: str, case_format: int) -> tuple[Field, ...]:
    """The columns that a format reads in a table, each with the headings that it takes there."""
    fields = [field for field in keys_of(TABLES[table], case_format) if field.since <= case_format]
    if case_format == 1:
        return tuple(replace(field, guesses=()) for field in fields)

    def headings(field: Field) -> tuple[str, ...]:
        words = (*field.synonyms, *field.later_synonyms)
        return tuple(word for word in words if field.name != "teu" or word not in VAGUE_AMOUNTS)

    return tuple(replace(field, synonyms=headings(field)) for field in fields)


def tables_of(case_format: int) -> list[str]:
    """The tables that a format reads."""
    return [name for name, fields in TABLES.items() if fields[0].since <= case_format]
