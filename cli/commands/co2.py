"""`railhaul co2`: a statement of the CO2e of plans, by customer, order and leg."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...core import Statement, co2
from ...core.parsing import resolve_reference
from ...core.plan import DISCLAIMER, STATEMENT_SUFFIXES, Footprint, train_of
from ...core.wording import counted, listing
from ..options import CaseOptions
from ..terminal.screen import Screen, shortened, show_warnings
from .inputs import open_with_plans
from .output import command, permit_results


def run(
    name: str,
    files: Sequence[str],
    case_options: CaseOptions,
    factors: Path,
    by: str | None,
    paths: Sequence[Path],
    *,
    as_json: bool,
) -> None:
    with command(as_json) as output:
        case, plans = open_with_plans(name, files, case_options, output)
        output.guard.reads(resolve_reference(str(factors), Path()).path, "the file of factors")
        permit_results(output, paths, None, STATEMENT_SUFFIXES)
        # A plan that is named twice counts where it stands last.
        last_first = dict(zip(reversed(files), reversed(plans), strict=True))
        statement = co2(case, dict(reversed(last_first.items())), factors, by=by)
        for path in paths:
            output.write(path, lambda target: output.notes(statement.save(target)))
        output.result(statement, lambda screen: show_statement(screen, statement))
        output.notes(statement.notes)


def show_statement(screen: Screen, statement: Statement) -> None:
    """Print the totals by group, or else by order, and the factors that were used."""
    total = statement.total
    screen.paragraph(f"{statement.case}: CO2e of {counted(total.orders, 'order')}", "bold")
    show_warnings(screen, statement.warnings)
    by_group = {group.group: group for group in statement.groups}
    named = list((by_group if statement.by else statement.orders).items())
    shown = shortened(named, show_all=False)
    screen.heading(f"By {statement.by or 'order'}")
    header = ("", "Orders", "Tonnes", "Tonne-km", "WTW kg", "TTW kg", "Estimated")
    screen.table(header, [_row(*item) for item in (*shown, ("In all", total))], "<>>>>><")
    if rest := len(named) - len(shown):
        screen.line(f"  The total includes {rest:,} more: add --out co2.xlsx", "dim")
    screen.heading("Factors")
    screen.table(("Mode", "WTW", "TTW", "Unit", "Source"), _factor_rows(statement), "<>><<")
    screen.line("")
    screen.paragraph(DISCLAIMER, "dim")


def _factor_rows(statement: Statement) -> Iterator[tuple[str, ...]]:
    """Each factor that was used. Where a mode has several, each names its trains."""
    trains: dict[tuple[str, float, float, str, str], set[str]] = {}
    for leg in statement.legs:
        factor = leg.mode, leg.wtw_factor, leg.ttw_factor, leg.factor_unit, leg.source
        trains.setdefault(factor, set()).update([train_of(leg.run)] if leg.run else [])
    factors_by_mode = Counter(mode for mode, *_ in trains)
    for (mode, wtw, ttw, *texts), names in sorted(trains.items()):
        which = f" ({listing(sorted(names), 2)})" if names and factors_by_mode[mode] > 1 else ""
        yield mode + which, f"{wtw:g}", f"{ttw:g}", *texts


def _row(name: str, footprint: Footprint) -> tuple[str, ...]:
    figures = (footprint.tonnes, footprint.tonne_km, footprint.wtw_kg, footprint.ttw_kg)
    estimates = {"km": footprint.km_estimated, "weight": footprint.tonnes_estimated}
    estimated = ", ".join(what for what, count in estimates.items() if count)
    return name, f"{footprint.orders:,}", *(f"{figure:,.0f}" for figure in figures), estimated
