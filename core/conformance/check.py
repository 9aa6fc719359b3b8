"""`railhaul plugins check`, as functions for an author's own tests."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ..case import Case
from ..deadline import Deadline
from ..domain import SINGLE_KINDS, Choice, Choices
from ..errors import InputError, RailhaulError, refuse, suggest
from ..hooks import (
    Catalog,
    Plugin,
    PluginSource,
    Violation,
    configure_case,
    declared_columns,
    discover,
    kind_of,
)
from .tiny_cases import TYPICAL_KG, tiny_cases, tiny_week, with_sample_cells
from .trial_parameters import Guesses, trial_parameters
from .trials import UNTRIED, CaseTrial, Evidence

# For all trials on an author's own case, and for each on a tiny one.
_SECONDS = 45


@dataclass(frozen=True)
class Trial:
    """The mistakes that the plugin check found, and what it could not exercise."""

    violations: tuple[Violation, ...] = ()
    untried: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        return not (self.violations or self.untried)


def check_plugin(
    plugin: PluginSource, parameters: Mapping[str, Any] | None = None, *, case: Case | None = None
) -> list[Violation]:
    """The mistakes that `try_plugin` finds. An empty list means that it found none."""
    return list(try_plugin(plugin, parameters, case=case).violations)


def try_plugin(
    plugin: PluginSource, parameters: Mapping[str, Any] | None = None, *, case: Case | None = None
) -> Trial:
    """Try a plugin class, an installed plugin by name, or those in a .py file.

    It is tried on `case`, or else on tiny cases. `parameters` are for values that the case does
    not set and the check cannot guess.
    """
    trials = tried_plugins(plugin, parameters or {}, case)
    violations: list[Violation] = []
    untried: list[str] = []
    for name, trial in trials.items():
        prefix = f"{name}: " if len(trials) > 1 else ""
        violations += trial.violations
        untried += [prefix + text for text in trial.untried]
    return Trial(tuple(violations), tuple(untried))


def tried_plugins(
    source: PluginSource, parameters: Mapping[str, Any], case: Case | None = None
) -> dict[str, Trial]:
    """Each plugin's trial, by its kind and name."""
    catalog = _meant_by(source)
    plugins = [offer.plugin for offer in catalog.offers.values()]
    declared = {key for plugin in plugins for key in plugin.Params.model_fields}
    unknown = sorted(parameters.keys() - declared)
    if plugins and unknown:
        raise refuse(
            "is not a parameter of the plugin", suggest(unknown[0], declared), value=unknown[0]
        )
    trials = {r.name: Trial((Violation("contract", r.name, r.reason),)) for r in catalog.refusals}
    for plugin in plugins:
        stated = {
            key: value for key, value in parameters.items() if key in plugin.Params.model_fields
        }
        trials[f"{plugin.kind} {plugin.name}"] = _examine(plugin, stated, case, plugins)
    return trials


def _meant_by(source: PluginSource) -> Catalog:
    """The catalog of just those plugins that a name, a class or a file stands for."""
    by_name = isinstance(source, str) and Path(source).suffix != ".py"
    catalog = discover(kinds=None) if by_name else discover([source], (), installed=False)
    offers, refusals = catalog.offers.items(), catalog.refusals
    if by_name:
        meant = Catalog(
            {key: offer for key, offer in offers if offer.plugin.name == source},
            [refusal for refusal in refusals if refusal.name == source],
        )
    else:
        in_source = {
            key: offer for key, offer in offers if not offer.shipped or offer.plugin is source
        }
        meant = Catalog(in_source, refusals)
    if not meant.offers and not meant.refusals:
        names = sorted({name for _, name in catalog.offers})
        raise refuse(
            "is no installed plugin or .py file", suggest(str(source), names), value=source
        )
    return meant


def _examine(
    plugin: type[Plugin],
    stated: Mapping[str, Any],
    case: Case | None,
    offered: Sequence[type[Plugin]],
) -> Trial:
    """Try one plugin with several sets of parameters, until one shows a mistake.

    `offered` are the plugins that came with it, which the case may have chosen too.
    """
    examination = _Examination(plugin, case, offered)
    if case:
        stated = {**_parameters_in_case(case, plugin), **stated}
    with TemporaryDirectory() as folder:
        guesses = Guesses(case or tiny_week(), Path(folder))
        try:
            parameter_sets = trial_parameters(plugin, stated, guesses, vary=case is None)
        except InputError as error:
            wrong = {problem.column for problem in error.problems}
            return examination.unsuited(error, mistaken=bool(wrong & stated.keys()))
        except RailhaulError as error:
            return Trial((Violation("error", plugin.name, str(error)),))
        for parameters in parameter_sets:
            if violations := examination.mistakes(parameters):
                return Trial(violations)
    if examination.refusal and not examination.ran:
        # A tiny case lacks most names, so only the author's own can show a value to be wrong.
        wrong = {problem.column.rpartition(".")[2] for problem in examination.refusal.problems}
        mistaken = case is not None and bool(wrong & stated.keys())
        return examination.unsuited(examination.refusal, mistaken=mistaken)
    untried = examination.evidence.untried()
    guessed = {key: value for key, value in parameter_sets[0].items() if key not in stated}
    if untried and guessed:
        shown = ", ".join(f"{key} = {value}" for key, value in guessed.items())
        untried.append(f"its parameters were guessed ({shown}). Give your own with --set.")
    return Trial(untried=(*untried, *examination.caveats))


class _Examination:
    """The check of one plugin, on the author's own case or else on each tiny case."""

    def __init__(
        self, plugin: type[Plugin], authors_case: Case | None, offered: Sequence[type[Plugin]]
    ) -> None:
        self.plugin, self.authors_case, self.offered = plugin, authors_case, offered
        self.evidence = Evidence()
        self.deadline = Deadline(_SECONDS)
        #: Whether some case was tried to the end, and why the first that was not was refused.
        self.ran = False
        self.refusal: InputError | None = None
        self.caveats: list[str] = []

    def mistakes(self, parameters: Mapping[str, Any]) -> tuple[Violation, ...]:
        """Return the first mistake of each kind that shows with these parameters."""
        by_kind: dict[str, Violation] = {}
        shown = f" (with {parameters})" if parameters else ""
        for case in self._cases():
            for mistake in self._mistakes_in(case, parameters):
                message = mistake.message + shown
                if self.authors_case or case.format == 1 or self.evidence.knows_format_2:
                    by_kind.setdefault(
                        mistake.kind, Violation(mistake.kind, mistake.where, message)
                    )
                elif not (by_kind or self.caveats):
                    self.caveats.append(f"it suits format 1 alone. In format 2, {message}")
        return tuple(by_kind.values())

    def unsuited(self, error: InputError, *, mistaken: bool) -> Trial:
        """The verdict where nothing could be tried: a failure only if a given value is wrong."""
        hint = "Give the check a value that suits the case, with --set KEY=VALUE."
        if not self.authors_case:
            hint = "Give the check your own case with --case, or a value that suits its tiny "
            hint += "cases with --set KEY=VALUE."
        if mistaken:
            return Trial((Violation("parameters", self.plugin.name, f"{error} {hint}"),))
        return Trial(untried=(f"it could not be run: {error} {hint}",))

    def _cases(self) -> Iterator[Case]:
        if self.authors_case:
            if not (self.ran and self.deadline.passed):
                yield self.authors_case
            return
        selling = {"policy.name": "cap-and-trade", "policy.cap_kg": 2 * TYPICAL_KG}
        for number, tiny in enumerate((*tiny_cases(), tiny_week())):
            case = with_sample_cells(tiny, declared_columns(self.plugin))
            # A treatment must also be right when allowances are sold.
            sells = self.plugin.kind == "uncertainty" and number % 2
            yield case.configure(selling) if sells else case

    def _mistakes_in(self, case: Case, parameters: Mapping[str, Any]) -> Iterator[Violation]:
        try:
            yield from self._try(case, parameters)
            self.ran = True
        except InputError as error:  # another case may have what the plugin names
            self.refusal = self.refusal or error
        except RailhaulError as error:
            yield Violation("error", self.plugin.name, str(error))

    def _try(self, case: Case, parameters: Mapping[str, Any]) -> Iterator[Violation]:
        plugin = self.plugin
        # The kind's own method, since the plugin may have another of that name.
        own_trial = vars(kind_of(plugin)).get("own_trial", vars(Plugin)["own_trial"])
        if trial := own_trial.__get__(None, plugin)(case, parameters):
            violations = list(trial)
            yield from (mistake for mistake in violations if mistake.kind != UNTRIED)
            self.evidence.lacked({lack.message for lack in violations if lack.kind == UNTRIED})
            return
        configured = configure_case(_case_with_plugin(case, plugin, parameters), self.offered)
        deadline = self.deadline if self.authors_case else Deadline(_SECONDS)
        yield from CaseTrial(configured, plugin, self.evidence, deadline).mistakes()


def _parameters_in_case(case: Case, plugin: type[Plugin]) -> dict[str, Any]:
    """The parameters that the case has for that plugin."""
    choices = case.choices
    listed = [getattr(choices, plugin.kind)] if plugin.kind in SINGLE_KINDS else choices.rules
    choice = next((choice for choice in listed if choice.name == plugin.name), None)
    if choice is None:
        return {}
    declared = {k: v for k, v in choice.inherited.items() if k in plugin.Params.model_fields}
    return {**declared, **choice.parameters}


def _case_with_plugin(case: Case, plugin: type[Plugin], parameters: Mapping[str, Any]) -> Case:
    """The case with that plugin, and without others whose limits would hide its own."""
    choice = Choice(name=plugin.name, parameters=parameters)
    choices = case.choices
    kept = {"windows": choices.windows, "emissions": choices.emissions}
    if choices.policy.name == "cap-and-trade":
        kept["policy"] = choices.policy
    tried = {"rules": (choice,)} if plugin.kind == "rule" else {plugin.kind: choice}
    return case.with_fields(choices=Choices.model_validate({**kept, **tried}))
