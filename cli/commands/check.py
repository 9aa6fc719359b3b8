"""`railhaul check`."""

from dataclasses import asdict

from ...core import check, load_plan
from ...core.errors import refuse
from ...core.hooks.chosen import choose
from ..options import Selection
from ..wording import counted, money
from .shared import FAILED, case_and_plans, command, open_case


def run(arguments: list[str], selection: Selection, *, as_json: bool) -> None:
    with command(as_json) as output:
        name, paths = case_and_plans(arguments)
        if len(paths) > 1:
            raise refuse("is a second plan", "Give a case and one plan.", value=paths[1])
        plans = [load_plan(path) for path in paths]
        case, screen = open_case(name, selection, output, plans), output.screen
        if not plans:
            notices = choose(case, selection.plugins).notices
            output.notes(notices)
            output.document(
                {"ok": True, "objective": None, "problems": [], "notes": [*case.notices, *notices]}
            )
            sizes = zip(
                (case.orders, case.trains, case.runs, case.roads),
                ("order", "train", "run", "road"),
                strict=True,
            )
            parts = ", ".join(counted(len(records), noun) for records, noun in sizes)
            screen.paragraph(f"{case.name} is sound: {parts}.", "green")
            return
        verdict = check(case, plans[0], plugins=selection.plugins)
        problems = list(map(asdict, verdict.violations))
        notes = [*case.notices, *verdict.notes]
        output.document(
            {"ok": verdict.ok, "objective": verdict.objective, "problems": problems, "notes": notes}
        )
        cost = money(verdict.objective, case.currency)
        if verdict.ok:
            screen.paragraph(f"{paths[0]} keeps every rule, and costs {cost}.", "green")
        else:
            screen.paragraph(f"{paths[0]} has {counted(len(problems), 'problem')}:", "red")
            for violation in verdict.violations:
                screen.paragraph(
                    f"- {violation.where}: {violation.message} ({violation.kind})", indent=2
                )
            output.status = FAILED
        output.notes(verdict.notes)
