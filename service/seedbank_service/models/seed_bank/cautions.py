"""A seed-bank fit's warnings: what was found, what it does to the result, and what to do."""

from collections.abc import Iterator, Sequence

import numpy as np

from seedbank_service.models.estimates import Estimate
from seedbank_service.models.formulas import level_text
from seedbank_service.models.populations import Tables
from seedbank_service.models.seed_bank.design import Design
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.treatments import FIELD_KEYS
from seedbank_service.problems import Notice, listed, notice

CAPPED_WARNING_SHARE = 0.05
LOW_VIABILITY = 0.8
_BY_AGE = {"constant": "the same at every age", "age": "differing by age", "seasonal": "differing by season and age"}


def _model(options: SeedBankOptions) -> str:
    rates = {"mortality": options.mortality, "germination": options.germination}
    return " and ".join(f"{rate} {_BY_AGE.get(name, name)}" for rate, name in rates.items() if name != "none")


def simpler_model(richest: SeedBankOptions, chosen: SeedBankOptions) -> Notice:
    message = (
        f"These counts cannot determine a model with {_model(richest)}, so auto took mortality {chosen.mortality} with "
        f"germination {chosen.germination}. That is an assumption, and the rates depend on it. Report it with them, "
        "or check the datasets' identifiability to see which further counts would remove it."
    )
    return notice("simpler_model", message)


def contradicted_model(simpler: SeedBankOptions, richer: SeedBankOptions) -> Notice:
    message = (
        f"The counts of some ages contradict a model with {_model(simpler)}, so auto took one with {_model(richer)}. "
        "These counts cannot determine all of its rates. Use only those whose identifiable is true."
    )
    return notice("richer_model", message)


def design_warnings(design: Design, tables: Tables) -> Iterator[Notice]:
    """Those that need no draws."""
    if design.counts.observations:
        yield from _of_viability(design)
        yield from _of_controls(design)
    if design.timeline.germination == "none" and design.counts.observations:
        unused = "are not used" if tables["seed_bags"]["germinants"].notna().any() else "were not counted"
        message = (
            f"Germinants {unused}, so mortality and germination cannot be told apart. The rate reported is "
            "persistence, whose losses include germination. Do not report it as survival. To separate the two, fit "
            "counts of germinants as well."
        )
        yield notice("persistence_only", message)
    if design.treatments.emergence_only:
        message = (
            "The formula acts on emergence, so no germination or mortality is fitted, and a projection cannot use this "
            "fit. With several years of counts, a formula for germination or for survival gives those rates."
        )
        yield notice("emergence_only", message)
    warnings = (each for formula in design.treatments.formulas.values() for each in formula.coding.warnings)
    yield from {each["message"]: each for each in warnings}.values()


def _of_viability(design: Design) -> Iterator[Notice]:
    unassayed = sorted(set(range(1, design.ages + 1)) - set(design.assayed))
    if design.latent and not design.timeline.loses_viability:
        message = (
            "Viability is known for fresh seeds only. So the fit uses viability latent, and takes a viable seed to "
            "stay viable for as long as it stays intact, which may overstate survival. Test seeds from the bags to "
            "measure that loss."
        )
        yield notice("fresh_viability_only", message)
    elif not design.assays:
        message = (
            "With no viability assay, the rates are those of intact seeds, which are all taken to be viable. If some "
            "were dead when buried, germination is too low: set initial_viability, or add viability tests."
        )
        yield notice("intact_seeds", message)
    elif unassayed and not design.latent:
        message = (
            f"No seeds were assayed at age {listed(unassayed)}. Viability there is interpolated between assayed ages, "
            "or beyond the oldest is held as it was, which may overstate survival. Add tests of those ages, or read "
            "their rates as approximate."
        )
        yield notice("unassayed_ages", message)


def _of_controls(design: Design) -> Iterator[Notice]:
    controlled = {(control.batch, control.age) for control in design.counts.controls}
    sown = {(seen.batch, seen.age) for seen in design.counts.observations if seen.kind == "seedlings"}
    if controlled and sown - controlled:
        years = listed(sorted(f"{batch} at age {age}" for batch, age in sown - controlled))
        message = (
            f"There is no control plot for {years}, so every seedling there is taken to come from the sown seeds. If "
            "wild seeds came up too, emergence is too high. Add those years' control plots."
        )
        yield notice("no_control", message)
    if controlled and (names := _treatments_sharing_controls(design)):
        message = (
            f"Plots that differ in {listed(names)} are taken to have equally many wild seedlings, because not each "
            "level has control plots of its own. That is right for a treatment of the seeds. If it changes the ground, "
            "as fire does, extra wild seedlings will pass for an effect on the sown seeds: give each level control "
            "plots, with that column filled in, and write a number as factor(name)."
        )
        yield notice("shared_controls", message)


def _treatments_sharing_controls(design: Design) -> list[str]:
    formulas = [each for key, each in design.treatments.formulas.items() if key in FIELD_KEYS]
    censuses = {each.census for each in design.counts.controls}
    sown = [each for each in design.counts.observations if each.kind == "seedlings" and each.census in censuses]
    measured = {(design.ground(each), each.age) for each in design.counts.controls}
    matched = design.ground_variables if all((design.ground(each), each.age) in measured for each in sown) else []
    names = [name for name in dict.fromkeys(n for each in formulas for n in each.sloped) if name not in matched]
    if not (names and sown):
        return []
    plots = design.frames["seed_addition"].loc[[each.row for each in sown]]
    levels = plots.reindex(columns=names).groupby([str(each.census) for each in sown]).nunique()
    return [name for name in names if levels[name].max() > 1]


def no_germinants(design: Design) -> Iterator[Notice]:
    """Of the ages and treatments that have a rate of their own, and in which no seed germinated."""
    counted, formulas = design.counted, design.treatments.formulas
    table = design.about[[]].assign(count=[each.count for each in counted], size=[each.size for each in counted])
    in_field = [seen.end is None for seen in design.counts.observations]
    germinating = np.array(in_field or [each.kind == "lab_germinated" for each in counted])
    table = table[: len(germinating)][germinating]
    keys = ["germination", "emergence"] if in_field else ["lab_germination", "viability"]
    categories = [name for key in keys if key in formulas for name in formulas[key].coding.categories]
    splits = [*["age"] * (design.timeline.germination != "constant"), *categories]
    places = [f"among {table['size'].sum():,} seeds"] if len(table) and not table["count"].any() else []
    for name in [] if places else dict.fromkeys(splits):
        totals = table.groupby(design.about[name][table.index]).sum().query("count == 0")["size"]
        places += [f"among {size:,} seeds where {name} is {level_text(level)}" for level, size in totals.items()]
    if places:
        message = (
            f"No germinant was found {listed(places)}. There the counts give only an upper limit on germination and "
            "emergence, which may be zero: the mean, median and lower bound come from the prior and from any other "
            "counts. Report the upper bound."
        )
        yield notice("no_germinants", message)


def rate_warnings(design: Design, estimates: Sequence[Estimate]) -> Iterator[Notice]:
    if unidentified := dict.fromkeys(each.rate for each in estimates if not each.identifiable):
        message = (
            f"The data do not determine {listed(unidentified)} in the rows whose identifiable is false. Those "
            "numbers come from the prior, so do not report them. Check the datasets' identifiability to see which "
            "further counts would help."
        )
        yield notice("not_identifiable", message)
    if any(each.share_capped > CAPPED_WARNING_SHARE and each.rate != "mortality" for each in estimates):
        message = (
            f"Over {CAPPED_WARNING_SHARE:.0%} of the draws of some survival rates exceeded 1 and were capped there "
            "(see share_capped), because later counts imply more live seeds than an earlier viability test found. "
            "Report those survivals as near 1, with their lower bounds. Setting viability to latent avoids the cap, "
            "but tends to put them too low."
        )
        yield notice("capped", message)
    if any(each.rate == "mean_longevity" and np.isinf(each.draws).any() for each in estimates):
        message = (
            "The survival curve may fall so slowly that seeds have no finite mean lifetime. So the mean of "
            "mean_longevity is left empty. Report its median, or half_life."
        )
        yield notice("infinite_mean", message)
    if design.assayed and any(each.rate == "half_life" for each in estimates):
        message = (
            "half_life and mean_longevity say how long seeds stay intact, dead or alive, so live seeds last less long. "
            "For live seeds, report the yearly mortality."
        )
        yield notice("curve_of_intact_seeds", message)
    yield from _low_viability(design, estimates)


def _low_viability(design: Design, estimates: Sequence[Estimate]) -> Iterator[Notice]:
    assumed = design.counts.observations and 0 not in design.assayed and design.options.initial_viability is None
    first = (each for each in estimates if (each.symbol, each.cohort) == ("nu1", None) and each.identifiable)
    if assumed and any(np.median(each.draws) < LOW_VIABILITY for each in first):
        message = (
            f"Under {LOW_VIABILITY:.0%} of the intact seeds were viable after their first year, and the fit takes "
            "every seed to have been viable when buried. If the seed lot began with dead seeds, germination and "
            "survival in the first year are too low: a lot that was 60% viable lowers g1 by a quarter and s2 by a "
            "third. Add tests of fresh seeds as age 0, or set initial_viability."
        )
        yield notice("initial_viability_assumed", message)


def no_seeds_left() -> Notice:
    message = (
        "The later censuses found no seed or seedling, so they say nothing of germination or survival at those ages, "
        "and those rates are not identifiable. Fit constant rates, or leave those ages out."
    )
    return notice("no_seeds_left", message)
