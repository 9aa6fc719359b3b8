"""Every column and key of a case. Reading, the workbook's notes and the docs follow from here."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Field:
    """A column or key. `kind` names its parser in `values.py`."""

    name: str
    kind: str
    meaning: str
    required: bool = False
    synonyms: tuple[str, ...] = ()


def _required(name: str, kind: str, meaning: str, synonyms: str = "") -> Field:
    return Field(name, kind, meaning, required=True, synonyms=tuple(synonyms.split()))


def _optional(name: str, kind: str, meaning: str, synonyms: str = "") -> Field:
    return Field(name, kind, meaning, synonyms=tuple(synonyms.split()))


_FROM = _required("from", "text", "Place where it starts", "origin source 起点 始发地")
_TO = _required("to", "text", "Place where it ends", "destination dest 终点 目的地")
_KM = _required("km", "amount", "Distance, km", "distance distance_km kilometres kilometers 距离")
_ORDER = _required("order", "text", "The order's id", "order_id order_no order_number id 订单")

_TARIFF = (
    _optional("cost_per_teu", "amount", "Fixed travel cost per TEU (default 0)"),
    _required("cost_per_teu_km", "amount", "Travel cost per TEU and km"),
    _required("handling_cost_per_teu", "amount", "Cost per TEU of each loading and unloading"),
    _required("handling_hours_per_teu", "amount", "Hours per TEU to load, and to unload"),
    _optional("unload_hours_per_teu", "amount", "Hours per TEU to unload, if that differs"),
)
RAIL_KEYS = (*_TARIFF, _required("co2_kg_per_teu_km", "amount", "CO2, kg per TEU and km"))
ROAD_KEYS = (
    *_TARIFF,
    _optional("co2_kg_per_teu_km", "amount", "CO2, kg per TEU and km (default: by speed, MEET)"),
    _required("speeds_kmh", "speeds", "Speeds to choose from, km/h", "speed speeds speed_kmh"),
    _optional("departure_hours", "spans", "When trucks may leave, by the clock (default all day)"),
    _optional("plan_departures", "flag", "Whether a truck may wait to start (default true)"),
)
CAPACITY_POINTS = ("capacity_min", "capacity_low", "capacity_high", "capacity_max")


def _as_columns(keys: tuple[Field, ...]) -> tuple[Field, ...]:
    return tuple(replace(key, required=False) for key in keys)


TABLES: dict[str, tuple[Field, ...]] = {
    "trains": (
        _required("train", "text", "The service's id", "train_id train_no service id 车次"),
        _FROM,
        _TO,
        _KM,
        _required("load_open", "time", "Loading opens", "loading_opens load_start"),
        _required("load_close", "time", "Loading closes: the cut-off", "cut_off load_end"),
        _required("unload_open", "time", "Unloading opens", "unloading_opens unload_start"),
        _optional("unload_close", "time", "Unloading closes", "unloading_closes unload_end"),
        _optional("repeat_hours", "period", "Hours between runs; empty for a single run"),
        _optional("mode", "mode", "A label such as barge (default rail)"),
        _optional("capacity", "amount", "TEU, if certain; else fill the next four", "capacity_teu"),
        _optional("capacity_min", "amount", "TEU: never less than this", "min_capacity"),
        _optional("capacity_low", "amount", "TEU: low end of the likely range", "low_capacity"),
        _optional("capacity_high", "amount", "TEU: high end of the likely range", "high_capacity"),
        _optional("capacity_max", "amount", "TEU: never more than this", "max_capacity"),
        *_as_columns(RAIL_KEYS),
    ),
    "roads": (
        _FROM,
        _TO,
        _KM,
        _optional("road", "text", "A name, needed where two rows have the same ends", "road_name"),
        *_as_columns(ROAD_KEYS),
    ),
    "orders": (
        _ORDER,
        _FROM,
        _TO,
        _required("teu", "teu", "Size, whole TEU", "teus quantity qty volume 箱量"),
        _optional(
            "unserved_cost_per_teu",
            "amount",
            "Cost per TEU of leaving it out; empty if it must go",
            "unserved_cost",
        ),
    ),
    "windows": (
        _ORDER,
        _required("kind", "window_kind", "pickup or delivery", "type window_type 类型"),
        _required("open", "time", "The window opens", "opens start earliest from 开始"),
        _required("close", "time", "The window closes", "closes end latest to 结束"),
    ),
    "places": (
        _required("place", "text", "The place's name", "name location terminal id 地点"),
        _required("lat", "latitude", "Latitude, degrees north", "latitude 纬度"),
        _required("lon", "longitude", "Longitude, degrees east", "longitude lng long 经度"),
    ),
}
REQUIRED_TABLES = ("trains", "orders")

GENERAL_KEYS = (
    _optional("format", "format", "Version of the case format: 1"),
    _optional("name", "text", "Shown in reports (default: the folder's or file's name)"),
    _optional("currency", "text", "Shown beside costs"),
    _required("horizon_hours", "period", "Trains repeat while loading opens before this hour"),
    _optional("start", "date", "The date of day 1; needed for dates in the tables"),
    _optional("timezone", "timezone", "Zone of the local clock, such as Europe/Berlin"),
    _optional("encoding", "encoding", "Encoding of the CSV files (default: detected)"),
    _optional("decimal_mark", "decimal_mark", '"." or ","; settles numbers such as 1,250'),
    _optional("date_order", "date_order", '"dmy" or "mdy"; settles dates such as 03/04/2027'),
    _required("storage.cost_per_teu_hour", "amount", "Cost per TEU and hour of waiting"),
    _required("storage.free_hours", "amount", "Hours of each wait that cost nothing"),
    _required("carbon.price_per_kg", "fuzzy", "Price per kg of CO2: one, three or four numbers"),
)
SETTINGS: dict[str, Field] = {
    **{key.name: key for key in GENERAL_KEYS},
    **{f"rail.{key.name}": replace(key, required=False) for key in RAIL_KEYS},
    **{f"road.{key.name}": replace(key, required=False) for key in ROAD_KEYS},
}
