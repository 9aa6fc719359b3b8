"""`railhaul check`: a case's mistakes, or the rules that a plan breaks."""

from dataclasses import asdict

from ...core import Case, Plan, check
from ...core.errors import refuse
from ...core.hooks import configure_case
from ...core.wording import counted, money
from ..options import CaseOptions
from ..stopping import FAILED
from .inputs import case_and_plans, open_with_plans
from .output import Output, command


def run(arguments: list[str], case_options: CaseOptions, *, as_json: bool) -> None:
    with command(as_json) as output:
        name, paths = case_and_plans(arguments)
        if len(paths) > 1:
            raise refuse("is a second plan", "Give a case and one plan.", value=paths[1])
        case, plans = open_with_plans(name, paths, case_options, output)
        if plans:
            _check_plan(case, paths[0], plans[0], case_options, output)
        else:
            _check_case(case, case_options, output)


def _check_case(case: Case, case_options: CaseOptions, output: Output) -> None:
    notices = configure_case(case, case_options.plugins).notices
    remarks = {"warnings": case.warnings, "notes": [*case.notices, *notices]}
    output.document({"ok": True, "objective": None, "problems": [], **remarks})
    sizes = {"order": case.orders, "train": case.trains, "run": case.runs, "road": case.roads}
    parts = ", ".join(counted(len(records), noun) for noun, records in sizes.items())
    if case.warnings:
        verdict = f"can be planned, with {counted(len(case.warnings), 'warning')}"
        output.screen.paragraph(f"{case.name} {verdict}: {parts}.", "yellow")
    else:
        output.screen.paragraph(f"{case.name} is sound: {parts}.", "green")
    output.warnings(case.warnings)
    output.notes(notices)


def _check_plan(
    case: Case, path: str, plan: Plan, case_options: CaseOptions, output: Output
) -> None:
    with output.progress.during(f"checking {path}"):
        verdict = check(case, plan, plugins=case_options.plugins)
    problems = list(map(asdict, verdict.violations))
    result = {"ok": verdict.ok, "objective": verdict.objective, "problems": problems}
    warnings = list(dict.fromkeys((*case.warnings, *plan.warnings)))
    output.document(result | {"warnings": warnings, "notes": [*case.notices, *verdict.notes]})
    if verdict.ok:
        cost = money(verdict.objective, case.currency)
        output.screen.paragraph(f"{path} keeps every rule, and costs {cost}.", "green")
    else:
        output.screen.paragraph(f"{path} has {counted(len(problems), 'problem')}:", "red")
        for violation in verdict.violations:
            output.screen.paragraph(
                f"- {violation.where}: {violation.message} ({violation.kind})", indent=2
            )
        output.status = FAILED
    output.warnings(warnings)
    output.notes(verdict.notes)
