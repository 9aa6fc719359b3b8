"""The results of a validation, as stored in its JSON report."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Self

from pydantic import BaseModel, ConfigDict, PrivateAttr, ValidationError

from ...core import RailhaulError
from ...core.arrays import Floats
from ...core.domain import optional
from ...core.errors import refuse
from ...core.files import StrPath
from ...core.notebook import html_paragraphs, html_summary, html_table
from ...core.plan import save_as
from ...core.reading import read_text
from ..replay import Rates
from ..sampling import Disruptions

if TYPE_CHECKING:
    import polars as pl

VALIDATION_FORMAT = 1
_FLAGS = ("feasible", "cap_passed")


class ReportRecord(BaseModel):
    """The frozen base of the report's records."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class Share(ReportRecord):
    """A share of the scenarios, with its 95% interval."""

    share: float
    low: float
    high: float


class Difference(ReportRecord):
    """A mean, with its 95% interval."""

    mean: float
    low: float
    high: float


class Distribution(ReportRecord):
    """The summary of a figure over all scenarios.

    `cvar95` is the mean of the highest 5%; `mean_low` and `mean_high` bound the mean at 95%.
    """

    mean: float
    std: float
    p05: float
    p50: float
    p95: float
    cvar95: float
    max: float
    min: float
    mean_low: float
    mean_high: float


class RunRisk(ReportRecord):
    """A run at risk. `short` is the share of scenarios in which it leaves orders behind."""

    run: str
    load: int
    short: float


class OrderRisk(ReportRecord):
    """An order at risk, with the shares of scenarios in which it leaves its plan or is stranded."""

    order: str
    teu: int
    upset: float
    stranded: float


class Regret(ReportRecord):
    """Realised cost less the best in hindsight, over the scenarios that have a complete plan."""

    scenarios: int
    without_plan: int
    unproved: int
    cost: Distribution | None
    relative: float | None


class PlanResult(ReportRecord):
    """How one plan fared over all scenarios.

    TEU figures are means per scenario. `cap_passed` is the share that breaks a hard cap.
    """

    name: str
    feasible: Share
    cost: Distribution
    expected_cost: float
    emissions_kg: Distribution
    left_behind_teu: float
    missed_teu: float
    late_teu: float
    late_teu_hours: float
    stranded_teu: float
    cap_passed: float
    runs_at_risk: tuple[RunRisk, ...]
    orders_at_risk: tuple[OrderRisk, ...]
    regret: Regret | None = None
    #: The computed chance that no run is short, and the TEU computed not to fit, as planned.
    chance: float | None = None
    expected_short_teu: float | None = None
    no_show_teu: float = optional(0.0)
    #: For each of the plan's rules, the share of scenarios that break it.
    rules_broken: Mapping[str, float] = optional({})


class Comparison(ReportRecord):
    """The difference of two plans: the `second` less the `first`, scenario by scenario."""

    first: str
    second: str
    cost: Difference
    feasible: Difference
    sentence: str


class Validation(ReportRecord):
    """How each plan fared on the same scenarios."""

    format: int = VALIDATION_FORMAT
    scenarios: int
    seed: int
    sampling: str
    recourse: str
    case: str
    currency: str
    rates: Rates
    disruptions: Disruptions
    plans: tuple[PlanResult, ...]
    comparisons: tuple[Comparison, ...] = ()
    notes: tuple[str, ...] = ()
    #: What could make its figures mislead, the warnings of the case and the plans included.
    warnings: tuple[str, ...] = ()

    _by_scenario: Mapping[str, Mapping[str, Floats]] = PrivateAttr(default_factory=dict)

    @property
    def rules(self) -> list[str]:
        """The names of the rules that any of the plans was made under."""
        return list(dict.fromkeys(rule for plan in self.plans for rule in plan.rules_broken))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Validation) and vars(self) == vars(other)

    def __repr__(self) -> str:
        return str(self)

    def __str__(self) -> str:
        title, rows, remarks = self._summary()
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = (
            "  ".join(["", name.ljust(first), *map(str.rjust, cells, widths)])
            for name, *cells in rows
        )
        return "\n".join([title, *lines, *remarks])

    def _repr_html_(self) -> str:
        title, (header, *rows), remarks = self._summary()
        return html_summary(title, html_table(rows, header, numeric=True), html_paragraphs(remarks))

    def _summary(self) -> tuple[str, list[list[str]], list[str]]:
        """Return a title, a table with a header and a column per plan, and remarks."""
        unit = f" ({self.currency})" if self.currency else ""
        figures = [_headline(plan, unit) for plan in self.plans]
        rows = [[name, *(of_plan[name] for of_plan in figures)] for name in figures[0]]
        for rule in self.rules:
            shares = (plan.rules_broken.get(rule) for plan in self.plans)
            rows.append([f"Breaks {rule}", *("" if s is None else f"{s:.1%}" for s in shares)])
        title = (
            f"{self.case or 'Validation'}: {self.scenarios:,} simulated weeks, seed {self.seed}, "
            f"{self.sampling} sampling, recourse {self.recourse}"
        )
        remarks = [
            *(pair.sentence for pair in self.comparisons),
            *(f"Warning: {warning}" for warning in self.warnings),
            *self.notes,
        ]
        return title, rows, remarks

    def with_scenarios(self, columns: Mapping[str, Mapping[str, Floats]]) -> Self:
        """The same results, remembering each plan's figures scenario by scenario."""
        validation = self.model_copy()
        validation._by_scenario = columns  # noqa: SLF001 - a copy of itself
        return validation

    def plans_table(self) -> "pl.DataFrame":
        """A row per plan, with its main figures."""
        import polars as pl  # noqa: PLC0415 - slow to import

        return pl.DataFrame(
            {
                "plan": plan.name,
                **{f"feasible_{name}": value for name, value in plan.feasible},
                "expected_cost": plan.expected_cost,
                **{f"cost_{name}": value for name, value in plan.cost},
                "emissions_kg": plan.emissions_kg.mean,
                **{name: value for name, value in plan if "_teu" in name},
                **{f"breaks_{rule}": plan.rules_broken.get(rule) for rule in self.rules},
            }
            for plan in self.plans
        )

    def scenarios_table(self) -> "pl.DataFrame":
        """A row per plan and scenario. Scenarios count from 1."""
        import polars as pl  # noqa: PLC0415 - slow to import

        if not self._by_scenario:
            raise RailhaulError("A stored report holds no single scenarios. Validate again.")
        numbers = pl.int_range(1, self.scenarios + 1, eager=True)
        table: pl.DataFrame = pl.concat(
            pl.DataFrame({"plan": name, "scenario": numbers, **columns})
            for name, columns in self._by_scenario.items()
        )
        return table.with_columns(
            pl.col(*_FLAGS).cast(pl.Boolean), pl.col("^.*_teu$").cast(pl.Int64)
        ).fill_nan(None)

    def save(self, path: StrPath) -> None:
        """Write the JSON that `load_validation` reads; or a .csv, .parquet, .xlsx or .html file."""
        save_as(self, path)


def _headline(plan: PlanResult, unit: str) -> dict[str, str]:
    return {
        "": plan.name,
        "Holds as planned": f"{plan.feasible.share:.1%}",
        "  95% interval": f"{plan.feasible.low:.1%} to {plan.feasible.high:.1%}",
        "TEU left behind, mean": f"{plan.left_behind_teu:,.2f}",
        "TEU missing a link, mean": f"{plan.missed_teu:,.2f}",
        "TEU late, mean": f"{plan.late_teu:,.2f}",
        "TEU stranded, mean": f"{plan.stranded_teu:,.2f}",
        f"Expected cost{unit}": f"{plan.expected_cost:,.0f}",
        f"Realised cost, mean{unit}": f"{plan.cost.mean:,.0f}",
        f"Realised cost, worst 5%{unit}": f"{plan.cost.cvar95:,.0f}",
        "CO2, mean (kg)": f"{plan.emissions_kg.mean:,.0f}",
    }


def load_validation(path: StrPath) -> Validation:
    """Read a report written by `Validation.save` or `railhaul validate --json`."""
    try:
        report = Validation.model_validate_json(read_text(Path(path), str(path), None, []))
    except ValidationError as error:
        first = error.errors()[0]
        message = f"is not a validation report ({'.'.join(map(str, first['loc']))} {first['msg']})"
        raise refuse(message, "Write it again, or upgrade Railhaul.", file=path) from None
    if report.format != VALIDATION_FORMAT:
        raise refuse(f"has format {report.format}", "Upgrade Railhaul.", file=path)
    return report
