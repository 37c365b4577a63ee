"""`prior_from`: an earlier fit's posterior as this fit's prior."""

from collections.abc import Mapping

import numpy as np

from seedbank_service.bundle import Bundle
from seedbank_service.models.likelihood.predictors import JointPrior
from seedbank_service.models.options import option_error
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.records import changed
from seedbank_service.workload import FitInput


def inherit_calendar(options: SeedBankOptions, earlier: FitInput) -> SeedBankOptions:
    """Refuses an earlier fit whose parameters would mean something else here."""
    before = earlier.options
    if earlier.model != "seed_bank" or before["prior_only"]:
        raise option_error("prior_from", "prior_from must name a seed_bank fit of data.")
    if "none" in (options.pooling, before["pooling"]):
        raise option_error(
            "prior_from", "prior_from passes on population means, which pooling none lacks. Use partial or complete."
        )
    return _same(options, before, ("germination_month", "viability_exponent"), None)


def inherit_structure(options: SeedBankOptions, earlier: FitInput, population: str) -> SeedBankOptions:
    resolved = earlier.summary.meta["resolved"].get(population)
    if resolved is None:
        raise option_error(
            "prior_from",
            f"The earlier fit has no population {population}. Match the labels, or leave it out with `populations`.",
        )
    if not resolved["converged"]:
        raise option_error(
            "prior_from", f"The earlier fit did not converge for population {population}. Refit it with more draws."
        )
    if resolved["mortality"] == "none":
        raise option_error(
            "prior_from",
            "The earlier fit estimated no mortality or germination in the soil, so it has none to pass on. Fit all the "
            "datasets together instead.",
        )
    return _same(options, resolved, ("mortality", "germination"), "auto")


def check_same_seeds(design: Design, earlier: FitInput, population: str) -> None:
    resolved = earlier.summary.meta["resolved"][population]
    if (resolved.get("viability", earlier.options["viability"]) == "latent") != design.latent:
        raise option_error(
            "prior_from",
            "Germination is that of viable seeds under viability latent, or where only fresh seeds' viability is "
            "known. Otherwise it is that of intact seeds. The two fits differ in this: give both the same viability "
            "and initial_viability, or fit all the datasets together.",
        )


def _same(
    options: SeedBankOptions, before: Mapping[str, object], names: tuple[str, ...], unset: str | None
) -> SeedBankOptions:
    for name in names:
        if getattr(options, name) not in (unset, before[name]):
            raise option_error(
                name,
                f"The earlier fit has {name} {before[name]}, so this one must too. Drop {name}, or refit that one.",
            )
    return changed(options, {name: before[name] for name in names})


def joint_prior(design: Design, earlier: Bundle) -> JointPrior:
    """A normal with the moments of the population means that the earlier data identified, correlations included."""
    table = earlier.tables["parameters"]
    column = {name: number for number, name in enumerate(table["parameter"]) if table["identifiable"][number]}
    carried = [
        parameter
        for parameter, _ in design.predictors.means
        if str(parameter) in column
        and parameter.name != "background"
        and not {parameter.name, str(parameter)} & set(design.options.priors)
    ]
    if not carried:
        raise option_error("prior_from", "The earlier fit identified none of this model's parameters. Drop prior_from.")
    draws = earlier.arrays["parameters"].reshape(-1, len(table))[:, [column[str(each)] for each in carried]]
    return JointPrior(carried, draws.mean(axis=0), np.atleast_2d(np.cov(draws.T)))
