"""One population's answer. The rank test always comes; remedies and profiles come while there is time."""

from dataclasses import replace

import numpy as np

from seedbank_service import limits
from seedbank_service.analysis.experiments.coefficients import coefficients
from seedbank_service.analysis.identifiability.answers import CoefficientFlag, ParameterFlag, Profile, RateFlag, Remedy
from seedbank_service.analysis.identifiability.cpu_budget import CpuBudget, OutOfTime
from seedbank_service.analysis.identifiability.estimable import estimable
from seedbank_service.analysis.identifiability.profiles import Profiler
from seedbank_service.analysis.identifiability.question import Question, cohort_of
from seedbank_service.analysis.identifiability.remedies import remedies
from seedbank_service.analysis.identifiability.wording import deficient, identified
from seedbank_service.problems import Notice, notice
from seedbank_service.records import to_stored

_OPTIONS = ("pooling", "viability", "germination_month", "viability_exponent")


class Structure:
    """What follows from which counts were made, whatever their values. Populations of one pattern share it."""

    def __init__(self, question: Question) -> None:
        self._question, self.test = question, question.test
        self.identified = dict(zip(self.test.parameters, self.test.identified_parameters, strict=True))
        self.parameters = [
            ParameterFlag(str(lookup.parameter), cohort_of(self.test.design, *lookup), known, fixed)
            for (lookup, known), fixed in zip(self.identified.items(), self.test.known.tolist(), strict=False)
        ]
        self.rates = [RateFlag(*key, known) for key, known in self.test.identified_rates.items()]
        self.coefficients = [
            CoefficientFlag(rate, term, self.test.determines(weights))
            for rate, term, weights in coefficients(self.test.design.predictors)
        ]
        self.estimable = estimable(self.test)
        self.remedies: list[Remedy] = []
        self._searched = self.test.deficiency == 0

    def search(self, budget: CpuBudget) -> None:
        """Those found before the time runs out are kept."""
        if not self._searched:
            budget.check()
            for remedy in remedies(self._question, budget):
                self.remedies.append(remedy)
            self._searched = True


class Finding:
    def __init__(self, question: Question, structure: Structure) -> None:
        self.question, self.structure = question, structure
        self.profiles: list[Profile] = []
        # That no seeds were assayed bears on what the rates mean, not on whether they are determined.
        kept = [each for each in question.design.counts.warnings if each["code"] != "intact_seeds"]
        # A plan's bags stand in no sheet, and have row 0.
        self.warnings = [notice(each["code"], each["message"].replace(" (rows 0)", "")) for each in kept]

    @property
    def badness(self) -> tuple[int, int]:
        """Of two that `auto` left with no deficiency, the worse is the one that determines less."""
        return self.structure.test.deficiency, -self.structure.test.rank

    def add_remedies(self, budget: CpuBudget) -> None:
        try:
            self.structure.search(budget)
        except OutOfTime:
            self.warnings.append(_out_of_time("remedies_incomplete", "Not every remedy was tried"))

    def add_profiles(self, budget: CpuBudget) -> None:
        if obstacle := self._obstacle():
            self.warnings.append(notice("no_profiles", f"There are no profile likelihoods: {obstacle}"))
            return
        try:
            budget.check()
            with np.errstate(all="ignore"):
                self.profiles = Profiler(self.question, budget).profiles(self.structure.identified)
        except OutOfTime:
            self.warnings.append(_out_of_time("no_profiles", "There are no profile likelihoods"))
        design = self.question.design
        if self.profiles and design.options.pooling == "partial" and len(design.oldest) > 1:
            message = "The profile likelihoods take all cohorts as one, so a fit's intervals may be wider."
            self.warnings.append(notice("profiles_pool_cohorts", message))

    def _obstacle(self) -> str | None:
        if self.question.design.counts.controls:
            return "they cannot allow for the background that control plots measure. Use a fit's intervals."
        if self.question.design.treatments.formulas:
            return "they are not made for a model with formulas. Use the intervals of a fit's effects."
        if (count := len(self.structure.identified)) > limits.PROFILED_PARAMETERS:
            return f"the model has {count} parameters, past their limit of {limits.PROFILED_PARAMETERS}."
        return None

    def answer(self) -> dict[str, object]:
        question, structure, test = self.question, self.structure, self.structure.test
        only_here = (
            {}
            if question.population is None or question.design.options.pooled
            else {"populations": [question.population]}
        )
        unknown = [parameter for (parameter, _), known in structure.identified.items() if not known]
        return to_stored(
            {
                "summary": deficient(question, unknown, structure.coefficients, structure.estimable, structure.remedies)
                if test.deficiency
                else identified(question, self.profiles),
                "population": question.population,
                "identifiable": test.deficiency == 0,
                "rank": test.rank - int(test.known.sum()),
                "deficiency": test.deficiency,
                "options": {name: getattr(question.design.options, name) for name in _OPTIONS}
                | {name: getattr(question.design.timeline, name) for name in ("mortality", "germination")},
                "parameters": structure.parameters,
                "rates": structure.rates,
                "coefficients": structure.coefficients,
                "estimable": structure.estimable,
                "remedies": [replace(each, change=each.change | only_here) for each in structure.remedies],
                "profiles": self.profiles,
            }
        )


def _out_of_time(code: str, what: str) -> Notice:
    limit = f"the limit of {limits.IDENTIFIABILITY_SECONDS} CPU seconds"
    return notice(code, f"{what}: the check reached {limit}. Ask about fewer populations, or a smaller model.")
