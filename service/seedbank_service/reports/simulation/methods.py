"""A simulation's methods, in words."""

from collections import defaultdict
from collections.abc import Iterator

from seedbank_service.analysis.simulation.importance import MIN_EFFECTIVE_DRAWS
from seedbank_service.reports.fit.seed_bank_methods import LIKELIHOOD, structure
from seedbank_service.reports.job import ReportedJob
from seedbank_service.reports.methods import CONVERGENCE, NUTS, chains, priors_in_words, software
from seedbank_service.reports.simulation.results import SimulatedDesign, Simulation
from seedbank_service.reports.wording import counted, interval_name, series

_EXPERIMENTS = {"burial": "seed burial", "addition": "seed addition", "both": "burial and addition together"}
_COUNTS = {"germinants": "germinants", "intact": "intact seeds", "intact_end": "intact seeds at the year's end"}
_PLOTS = {
    "separate": "Each year's seedlings were counted in plots of its own.",
    "followed": "Seedlings were counted in the same plots every year.",
}


def paragraphs(simulation: Simulation, job: ReportedJob) -> list[str]:
    options = simulation.options
    inference = [*_fitting(simulation), *_measures(options), software(job, simulation.fits["stan"] > 0)]
    return [" ".join(_design(options)), " ".join(_model(options)), " ".join(inference)]


def _design(options: SimulatedDesign) -> Iterator[str]:
    experiments = options.experiments
    yield (
        f"Experiments of {series(_EXPERIMENTS[name] for name in experiments)} were simulated (after Siegmund and Geber "
        f"2022), {options.replicates:,} times for each sample size and each set of true rates in the table of "
        f"truths. The sample sizes were {series(options.units)} bags or plots a census, each of "
        f"{counted(options.seeds, 'seed')}."
    )
    when = (
        f"at months {series(f'{each:g}' for each in sorted(options.months))}"
        if options.months
        else f"at each pulse for {counted(options.years or 0, 'year')}"
    )
    yield f"Seeds germinated once a year, first at month {options.germination_month:g}, with a census {when}."
    if options.target_power:
        yield (
            "The sample size was that of each of two groups, of which one had the treatment. The fitted model let it "
            "shift each rate on the logit scale, and power is the share of intervals for a shift that excluded zero."
        )
    if experiments != ["addition"]:
        counts = series(words for name, words in _COUNTS.items() if name in options.counts)
        assays = f", and up to {options.tested} seeds of a bag were assayed" * ("viability" in options.counts)
        yield f"Each census had bags of its own, in which {counts} were counted{assays}."
    if experiments != ["burial"]:
        yield _PLOTS[options.plots]


def _model(options: SimulatedDesign) -> Iterator[str]:
    models = defaultdict(list)
    priors: dict[str, str] = {}
    for name, own in options.fitted.items():
        models[own.mortality, own.germination].append(_EXPERIMENTS[name])
        priors |= own.priors
    for (mortality, germination), names in models.items():
        where = f" to {series(names)}" * (len(models) > 1)
        yield f"In the model fitted{where}, {structure(mortality, germination)}."
    yield f"It took the counts to be {LIKELIHOOD[options.overdispersion]}."
    if "viability" in options.counts and options.experiments != ["addition"]:
        yield f"The assays entered by the {options.viability} method."
    unused = {"spread"} | ({"dispersion"} if options.overdispersion == "none" else set())
    yield priors_in_words({name: prior for name, prior in priors.items() if name not in unused}, of_seeds=True)


def _fitting(simulation: Simulation) -> Iterator[str]:
    fits = simulation.fits
    if count := fits["importance_sampling"]:
        yield (
            f"Adaptive importance sampling of the exact posterior, to at least {MIN_EFFECTIVE_DRAWS:,} effective "
            f"draws, fitted {counted(count, 'replicate')}."
        )
    if count := fits["stan"]:
        yield (
            f"Sampling with {NUTS}, in {chains(simulation.options.sampler)}, fitted {counted(count, 'replicate')}. "
            f"{CONVERGENCE}"
        )
    if count := fits["unconverged"]:
        yield f"The results include {counted(count, 'fit')} that did not converge."


def _measures(options: SimulatedDesign) -> Iterator[str]:
    yield (
        f"Width and coverage are those of the {interval_name(options.intervals)}, and bias and root mean squared "
        "error those of the posterior mode. Their 95% confidence intervals are t intervals, or for shares Wilson's."
    )
