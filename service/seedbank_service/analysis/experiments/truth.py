"""True rates, and the counts that a planned experiment would yield under them."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import logit

from seedbank_service.analysis.experiments.requests import Schedule, TrueRates
from seedbank_service.models.likelihood.conditions import Parameter
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.seed_bank.assays import Assay
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.rates import seed_rates
from seedbank_service.problems import field_error, listed

# A count and a size for each trial.
Counts = tuple[np.ndarray, np.ndarray]
RateKey = tuple[str, int | None]
_MORTALITY_FORMS = (
    ("mortality",),
    ("survival_to_germination", "survival_after_germination"),
    ("curve", "half_life", "shape"),
)
_COUNTS_OF_SEEDS_LEFT = ("in_soil", "intact_end")
_FIRST_ASSAYS = ("lab_germinated", "viable")


def check_truth(rates: TrueRates, design: Design, field: str) -> None:
    truth = rates.given
    given = tuple(name for form in _MORTALITY_FORMS for name in form if name in truth)
    if given not in _MORTALITY_FORMS or "germination" not in truth:
        forms = "; ".join(" and ".join(form) for form in _MORTALITY_FORMS)
        raise field_error(field, f"{field} needs germination, and exactly one of: {forms}.")
    if "survival_to_germination" in truth and design.options.germination_month == 12:
        raise field_error(field, f"With germination at month 12 no time follows the pulse. Give {field} a mortality.")
    missing = [name for name in ("viability_retention", "lab_germination") if name not in truth]
    if design.assays and missing:
        raise field_error(field, f"The bags are assayed for viability, so {field} needs {listed(missing)}.")
    if extra := [name for name in rates.treated or () if name not in truth]:
        raise field_error(
            f"{field}.treated", f"A treatment changes the control's rates, so give {field} {listed(extra)} too."
        )


class Truth:
    """Yields a count and a size for each of the trials of `design`, which is the model to be fitted."""

    def __init__(self, rates: TrueRates, design: Design, schedule: Schedule) -> None:
        self.schedule, self._trials = schedule, len(design.counted)
        self.design = _true_design(rates, design)
        vector = np.array([[_on_link_scale(rates, parameter) for parameter, _ in self.design.predictors.means]])
        dispersions = dict.fromkeys(self.design.model.dispersions, np.array([rates.dispersion]))
        self.values = Values(self.design.predictors, vector, dispersions=dispersions)
        self._kinds = np.array([each.kind for each in design.counted])
        self._earlier, self._depth = _chains(self.design.model.unit[: self._trials])

    def rates(self) -> dict[RateKey, float]:
        """The true value of each rate that a fit reports, by rate and age."""
        with np.errstate(all="ignore"):
            true = {(each.rate, each.age): float(each.draws[0]) for each in seed_rates(self.design, self.values)}
        for age in range(1, self.design.timeline.ages + 1):
            true["persistence", age] = (1 - true["mortality", age]) * (1 - true["germination", age])
        return true

    def draw(self, rng: np.random.Generator) -> Counts:
        chances = self.design.model.unit_chances(self.values, rng)[0]
        return self._follow(lambda sizes, now: rng.binomial(sizes.astype(int), chances[now]))

    def expected(self) -> Counts:
        model = self.design.model
        cells = model.cell_values(self.values)[0][model.trial_cells]
        return self._follow(lambda sizes, now: sizes * cells[now, 0] / cells[now, 2])

    def _follow(self, outcome: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Counts:
        """Each count of a bag or plot is out of the seeds that the one before it left."""
        counts, sizes = np.zeros(self._trials), np.full(self._trials, float(self.schedule.seeds))
        for depth in range(self._depth.max() + 1):
            now = np.flatnonzero(self._depth == depth)
            if depth:
                before = self._earlier[now]
                found = np.isin(self._kinds[before], _COUNTS_OF_SEEDS_LEFT)
                sizes[now] = np.where(found, counts[before], sizes[before] - counts[before])
            assayed = now[np.isin(self._kinds[now], _FIRST_ASSAYS)]
            sizes[assayed] = np.minimum(sizes[assayed], self.schedule.tested)
            counts[now] = outcome(sizes[now], now)
        return counts, sizes


def _true_design(rates: TrueRates, design: Design) -> Design:
    yearly = rates.mortality and ("constant" if len(set(rates.mortality)) == 1 else "age")
    latent = bool(rates.viability_retention)
    options = replace(
        design.options,
        mortality=yearly or rates.curve or "seasonal",
        germination="age",
        viability="latent" if latent else "interpolated",
        overdispersion="beta" if rates.dispersion else "none",
        priors={},
        formulas=None,
    )
    # Seeds lose viability whether or not anyone tests them, but a design is latent only if it has an assay.
    unseen = [Assay("viable", "unseen", next(iter(design.oldest)), 1, 0, 0)] if latent else []
    return Design(design.counts, design.assays or unseen, options)


def _on_link_scale(rates: TrueRates, parameter: Parameter) -> float:
    value = getattr(rates, parameter.name)
    if not isinstance(value, list):
        return float(np.log(value))
    return float(logit(value[min(int(parameter.age or 1), len(value)) - 1]))


def _chains(units: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each trial, the one before it in its bag or plot, and how many came before it."""
    earlier, depth = np.zeros((2, len(units)), dtype=int)
    latest: dict[int, int] = {}
    for number, unit in enumerate(units.tolist()):
        if unit in latest:
            earlier[number], depth[number] = latest[unit], depth[latest[unit]] + 1
        latest[unit] = number
    return earlier, depth
