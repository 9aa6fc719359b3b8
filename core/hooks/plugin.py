"""The base classes of plugins."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, ValidationError

from ..domain import RULES
from ..errors import BadValue, InputError, suggest
from ..parsing import name_form, parse_number
from .columns import (
    Column,
    ColumnValues,
    TableRecord,
    declared_columns,
    read_columns,
    table_with,
    why_unreadable,
    with_columns_read,
)
from .quantities import suggest_among
from .specs import (
    Contribution,
    EmissionHooks,
    Evaluation,
    EventHooks,
    ModelHooks,
    Violation,
    WindowHooks,
)

if TYPE_CHECKING:
    from ..case import Case
    from ..model import Model
    from ..plan import Outcome

PLUGIN_API_VERSION = 1


class Parameters(BaseModel):
    """Base of a plugin's `Params`: frozen, and closed to unknown keys."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


def checked_parameters(
    schema: type[Parameters], plugin: str, demanded: Mapping[str, Any], offered: Mapping[str, Any]
) -> Parameters | dict[str, BadValue]:
    """Return the parameters, or what is wrong with each key.

    Each key in `demanded` must be declared. One in `offered` is ignored if it is not.
    """
    declared = schema.model_fields
    wrong = {
        key: BadValue(
            f"is not a parameter of {plugin}",
            suggest(key, declared) if declared else "It takes none: remove the key.",
        )
        for key in demanded
        if key not in declared
    }
    values = {}
    for key, value in {**offered, **demanded}.items():
        if key in declared:
            try:
                values[key] = _as_typed(value, declared[key].annotation)
            except BadValue as bad:
                wrong[key] = bad
    try:
        parameters = schema(**values)
    except ValidationError as error:
        for detail in error.errors():
            key = str(detail["loc"][0]) if detail["loc"] else ""
            about = declared[key].description if key in declared else None
            if detail["type"] == "missing":
                bad_value = BadValue(f"is needed by {plugin}", f"Set it. {about or ''}".strip())
            else:
                reason = detail["msg"].removeprefix("Value error, ").replace("Input", "It")
                bad_value = BadValue(f"does not suit {plugin}", f"{reason}.")
            wrong.setdefault(key, bad_value)
        return wrong
    return wrong or parameters


def named_paths(parameters: Any, folders: Collection[Path]) -> Iterator[Path]:
    """Each path that some text in these values may name, if it is taken from one of `folders`."""
    if isinstance(parameters, str | Path):
        text = str(parameters)
        if text.startswith("~/"):
            yield Path.home() / text[2:]
        if text:
            yield from (folder / text for folder in folders)
    elif isinstance(parameters, Mapping):
        yield from named_paths(list(parameters.values()), folders)
    elif isinstance(parameters, list | tuple):
        for item in parameters:
            yield from named_paths(item, folders)


def _as_typed(value: Any, annotation: Any) -> Any:
    """Read text as the tables do: keywords in any case, numbers with decimal commas."""
    options = (annotation, *get_args(annotation))
    numeric = (float in options or int in options) and get_origin(annotation) not in (list, tuple)
    if isinstance(value, bool) and numeric and bool not in options:
        raise BadValue("is not a number", "Give a number.")
    if not isinstance(value, str):
        return value
    if get_origin(annotation) is Literal:
        spelt = (word for word in get_args(annotation) if name_form(str(word)) == name_form(value))
        return next(spelt, value)
    if numeric and str not in options:
        return parse_number(value, frozenset() if "," in value else frozenset("."))
    return value


class Plugin:
    """A named class whose methods implement hooks. Its docstring's first line is its help.

    `Params` declares its parameters, which it finds in `self.params`. `own_columns` declares
    the columns that it reads with `self.cell`. `api_version` is the plugin API that it was written
    for.
    """

    name: ClassVar[str]
    kind: ClassVar[str]
    api_version: ClassVar[int] = 1
    Params: ClassVar[type[Parameters]] = Parameters
    own_columns: ClassVar[Sequence[Column]] = ()
    _column_values: Mapping[tuple[str | None, str], ColumnValues] | None = None

    # These and `own_trial` are read from the kind's base class, so a plugin may reuse the names.
    hook_groups: ClassVar[tuple[type, ...]] = (EventHooks,)
    required_hooks: ClassVar[tuple[str, ...]] = ()

    def __init__(self, params: Parameters) -> None:
        self.params: Any = params

    def cell(self, record: TableRecord | None, column: str, default: Any = None) -> Any:
        """The value that an order, place, road, run or window has in one of `own_columns`.

        It is `default` if the cell is empty, or if there is no such record.
        """
        if record is None:
            return default
        if self._column_values is None:
            raise LookupError("cells can be read only in hooks, once the plugin has a case")
        values = self._column_values.get((table_with(record), column))
        if values is None:
            raise LookupError(why_unreadable(record, column, self._column_values))
        value = values.of(record)
        return default if value is None else value

    def require_known(self, parameter: str, known: Collection[str], what: str) -> None:
        """Refuse a parameter that names something not in `known`, and suggest what was meant.

        `what` completes "is not ...", as in "a place of the case".
        """
        value = getattr(self.params, parameter)
        names = [value] if isinstance(value, str) else value or ()
        for name in names:
            if name not in known:
                bad = BadValue(f"is not {what}", suggest_among(name, known))
                raise InputError(bad.at("", None, f"{table_of(type(self))}.{parameter}", name))

    @classmethod
    def own_trial(cls, case: "Case", parameters: Mapping[str, Any]) -> Iterator[Violation] | None:
        """Try a plugin of a kind that is not the planner's own, for the plugin check."""
        return None


class Policy(Plugin):
    """An emission policy: says how many kg are paid for at the market price."""

    kind = "policy"
    hook_groups = (EventHooks, ModelHooks)
    required_hooks = ("build", "evaluate")


class Treatment(Plugin):
    """A treatment of uncertainty: limits each run's load, and may charge for risk."""

    kind = "uncertainty"
    hook_groups = (EventHooks, ModelHooks)
    required_hooks = ("build", "evaluate")


class Rule(Plugin):
    """A rule: adds constraints or costs, or only follows events. Any number can be active."""

    kind = "rule"
    hook_groups = (EventHooks, ModelHooks)


class WindowMode(Plugin):
    """A window mode: says which windows count. Its block and evaluation follow from them."""

    kind = "windows"
    hook_groups = (EventHooks, ModelHooks, WindowHooks)
    required_hooks = ("windows",)

    def build(self, block: Any, model: "Model") -> Contribution:
        return Contribution(costs={"windows": model.window_cost(block)})

    def evaluate(self, plan: "Outcome") -> Evaluation:
        return plan.window_evaluation()


class EmissionModel(Plugin):
    """A model of what trucks emit. Plans are made, checked and reported with its figures."""

    kind = "emissions"
    hook_groups = (EventHooks, EmissionHooks)
    required_hooks = ("truck_emissions",)


def with_own_columns(case: "Case", plugins: Sequence[Plugin]) -> "Case":
    """Give the plugins their cells. Return the case, which no longer calls those columns unread."""
    declared = [declared_columns(type(plugin)) for plugin in plugins]
    values = read_columns(case, (column for columns in declared for column in columns))
    for plugin, columns in zip(plugins, declared, strict=True):
        # Past `__setattr__`, since a plugin may be a frozen dataclass.
        vars(plugin)["_column_values"] = {(c.table, c.name): values[c] for c in columns}
    return with_columns_read(case, values)


def column_values(plugin: Plugin) -> list[ColumnValues]:
    """The plugin's own columns, as its case has them."""
    return list(vars(plugin).get("_column_values", {}).values())


def kind_of(plugin: type[Plugin]) -> type[Plugin]:
    """The base class that states the plugin's kind, such as `Rule`."""
    bases = (base for base in reversed(plugin.__mro__) if issubclass(base, Plugin))
    return next((base for base in bases if "kind" in vars(base)), Plugin)


def table_of(plugin: type[Plugin]) -> str:
    """The table of the settings that holds the plugin's parameters."""
    return f"{RULES}.{plugin.name}" if plugin.kind == "rule" else plugin.kind
