"""`railhaul check`: a case's mistakes, or the rules that a plan breaks."""

import re
from dataclasses import asdict

from ...core import Case, Plan, check
from ...core.errors import refuse
from ...core.hooks import configure_case
from ...core.plan import case_for
from ...core.wording import counted, money
from ..options import CaseOptions
from ..stopping import FAILED
from .inputs import case_and_plans, open_with_plans
from .output import Output, command

_ABOUT_A_FILE = re.compile(r"[^:]*\.(csv|tsv|txt|xls[xm]|toml)\b", re.IGNORECASE)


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
    warnings = list(dict.fromkeys((*case.warnings, *_standing_warnings(plan, case))))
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


def _standing_warnings(plan: Plan, case: Case) -> list[str]:
    """The plan's warnings, unless the case has changed, and but for those about its files.

    The files were just read again, and one can be mended with no change to the fingerprint.
    """
    if not plan.fingerprint:
        return list(plan.warnings)
    same = plan.fingerprint == case_for(case, plan).fingerprint
    return [text for text in plan.warnings if same and not _ABOUT_A_FILE.match(text)]
