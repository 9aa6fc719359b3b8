"""Holding a plugin's block against its evaluation, one plan at a time."""

import numpy as np

from ..arrays import Flags, Floats
from ..deadline import Deadline, OutOfTimeError
from ..hooks import ConfiguredCase, Plugin
from ..model import PluginModel
from ..plan import Outcome, PlanEvaluation, evaluate_all
from ..solvers import MipRequest, solve_with_highs
from .evidence import Evidence

_TOLERANCE = 1e-6


class BlockComparison:
    """Fixes the shared variables at a plan's values, and sees what the blocks make of it."""

    def __init__(self, frame: PluginModel, plugin: Plugin, evidence: Evidence) -> None:
        self._frame, self._plugin, self._evidence = frame, plugin, evidence
        compiler, variables = frame.compiler, frame.variables
        self._columns = {key: compiler.column(var) for key, var in variables.by_key.items()}
        self._measures = {key: measure for measure, key in variables.measures.items()}
        #: The rows of each of the plugin's own constraints, by its name.
        self.constraints: dict[str, list[int]] = {}
        block = variables.root.component(f"{plugin.kind}_{plugin.name.replace('-', '_')}")
        for row, constraint in enumerate(compiler.constraints):
            part = constraint.parent_component()
            while part is not None and part.parent_block() is not block:
                part = part.parent_block()
            if part is not None:
                self.constraints.setdefault(part.local_name, []).append(row)

    def disagreement(self, costing: PlanEvaluation, deadline: Deadline) -> str | None:
        frame, outcome = self._frame, costing.outcome
        program = frame.compiler.program()
        fixed = np.zeros(len(program.cost), dtype=bool)
        for key, column in self._columns.items():
            if key in self._measures and key[0] != "load":  # loads are counted already
                value = outcome.of(self._measures[key])
            elif (value := getattr(outcome, key[0])(*key[1:])) is None:
                continue
            program.lower[column] = program.upper[column] = value
            fixed[column] = True
        answer = solve_with_highs(program, MipRequest(deadline=deadline))
        if not answer.finished:
            raise OutOfTimeError
        objections = [v.message for e in costing.evaluations.values() for v in e.violations]
        objections += [v.message for v in costing.violations if v.kind == "weight"]
        self._note_binding(costing, fixed, program.lower, answer.values)
        plan = f"a plan of {outcome.emissions_kg:,.0f} kg"
        if answer.values is None:
            forbids = f"the block forbids {plan}, and evaluate has no objection"
            return None if objections else forbids
        if objections:
            return f"the block allows {plan}, of which evaluate says: {objections[0]}"
        modelled = sum(term(answer.values) for terms in frame.terms.values() for term in terms)
        plain = plugin_costs(frame.chosen, outcome)
        if abs(modelled - plain) > 0.01 + 1e-7 * abs(plain):
            return f"for {plan} plugins cost {modelled:,.2f} in the model, {plain:,.2f} evaluated"
        return None

    def _note_binding(
        self, costing: PlanEvaluation, fixed: Flags, known: Floats, solution: Floats | None
    ) -> None:
        """A plain limit binds if broken; another, if it is tight or its variables are used."""
        program = self._frame.compiler.program()
        values = np.where(fixed, known, 0.0) if solution is None else solution
        activity, with_own = program.activity(values), program.rows_of(~fixed)
        slack = np.minimum(program.row_upper - activity, activity - program.row_lower)
        if solution is None:
            rejected = bool(costing.evaluations[self._plugin].violations)
            binds = np.where(with_own, rejected, slack < -_TOLERANCE)
        else:
            used = program.rows_of(~fixed & (np.abs(values) > _TOLERANCE))
            binds = with_own & (used | (slack < _TOLERANCE))
        for name, rows in self.constraints.items():
            self._evidence.note(f"its constraint {name} never bound.", binds[rows].any())


def plugin_costs(chosen: ConfiguredCase, outcome: Outcome) -> float:
    """All that the plugins charge for that plan, but for the windows, which itineraries hold."""
    outcome = outcome.with_trips({})
    evaluations = evaluate_all(chosen, outcome, chosen.plugins).values()
    costs = sum(sum(evaluation.costs.values()) for evaluation in evaluations)
    costs -= outcome.window_evaluation().costs["windows"]
    return costs + chosen.case.carbon_price.mean * outcome.paid_kg
