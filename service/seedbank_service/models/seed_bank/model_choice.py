"""Check a seed-bank fit's options against its data, and settle what was left to `auto`."""

from dataclasses import replace

from seedbank_service import limits
from seedbank_service.models.likelihood.predictors import JointPrior
from seedbank_service.models.options import option_error
from seedbank_service.models.populations import Tables
from seedbank_service.models.seed_bank.assays import read_assays
from seedbank_service.models.seed_bank.design import Design, default_exponent
from seedbank_service.models.seed_bank.observations import TWO_CENSUS_MONTH, FieldCounts, has_two_censuses, read_counts
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rank import candidates, first_identified
from seedbank_service.models.seed_bank.timeline import Calendar
from seedbank_service.problems import InputError, Notice, listed, notice


def with_calendar(options: SeedBankOptions, tables: Tables) -> SeedBankOptions:
    """A fit has one germination month, whatever its populations."""
    month = options.germination_month
    if month is None:
        month = TWO_CENSUS_MONTH if _two_censuses(tables) else 12.0
    exponent = default_exponent(month) if options.viability_exponent is None else options.viability_exponent
    return replace(options, germination_month=float(month), viability_exponent=exponent)


def check_options(options: SeedBankOptions, tables: Tables) -> None:
    if options.mortality == "seasonal" and options.germination_month == 12:
        raise option_error(
            "mortality",
            "Seasonal mortality needs time on both sides of the germination pulse, which here is at month 12. Count "
            "the bags twice a year, set germination_month below 12, or set mortality to age.",
        )
    if options.germination == "none" and "seed_addition" in tables:
        raise option_error(
            "germination", "Seedlings cannot come from seeds that never germinate. Set germination to constant or age."
        )
    if options.viability != "interpolated" and "viability" not in tables:
        raise option_error(
            "viability", f"Viability {options.viability} needs assays. Add a viability dataset, or drop the option."
        )


def build_design(tables: Tables, options: SeedBankOptions, joint_prior: JointPrior | None = None) -> Design:
    """One population's design. What `options` leaves to `auto` becomes the richest model that its counts identify."""
    assert options.germination_month is not None
    calendar = Calendar(options.germination_month)
    counts = read_counts(tables.get("seed_bags"), tables.get("seed_addition"), calendar, options.germination != "none")
    _check_counts(counts)
    tried = candidates(counts, options, _two_censuses(tables))
    chosen = first_identified(counts, tried)
    if chosen.germination == "none":
        counts = read_counts(tables.get("seed_bags"), None, calendar, germinates=False)
    assays, assay_warnings = read_assays(tables.get("viability"), options.viability, options.min_tested_share)
    design = Design(counts, assays, chosen, joint_prior or JointPrior())
    counts.warnings += [*assay_warnings, *_choice_warnings(chosen, tried, tables), *_gap_warnings(design)]
    return design


def _two_censuses(tables: Tables) -> bool:
    return "seed_bags" in tables and has_two_censuses(tables["seed_bags"])


def _check_counts(counts: FieldCounts) -> None:
    if not counts.observations:
        raise InputError(
            "There is no count of buried or sown seeds to fit. Control plots and counts at month 0 say nothing alone, "
            "and germination none uses intact seeds only."
        )
    oldest = counts.oldest
    if len(oldest) > limits.COHORTS or max(oldest.values()) > limits.AGES:
        raise InputError(
            f"A population can have at most {limits.COHORTS} cohorts and {limits.AGES} ages; this one has "
            f"{len(oldest)} and {max(oldest.values())}. Check the cohort and age columns."
        )
    controlled = {(control.cohort, control.age) for control in counts.controls}
    for seen in counts.observations:
        if seen.count > seen.size and not any((seen.cohort, age) in controlled for age in (*seen.emerged, seen.age)):
            raise InputError(
                f"Cohort {seen.cohort} has a count of {seen.count} at age {seen.age} where only {seen.size} seeds were "
                "left, and no control plot to explain it. Add that year's control plots, or correct the count."
            )


def _choice_warnings(chosen: SeedBankOptions, tried: list[SeedBankOptions], tables: Tables) -> list[Notice]:
    warnings = []
    if chosen != tried[0]:
        message = (
            f"The counts do not identify mortality {tried[0].mortality} with germination {tried[0].germination}, so "
            f"auto took mortality {chosen.mortality} with germination {chosen.germination}. That is an assumption."
        )
        warnings.append(notice("simpler_model", message))
    if chosen.germination == "none":
        unused = "are not used" if tables["seed_bags"]["germinants"].notna().any() else "were not counted"
        message = (
            f"Germinants {unused}, so mortality and germination cannot be told apart. The rate reported is "
            "persistence, whose losses include germination."
        )
        warnings.append(notice("persistence_only", message))
    return warnings


def _gap_warnings(design: Design) -> list[Notice]:
    warnings = []
    unassayed = sorted(set(range(1, design.timeline.ages + 1)) - {assay.age for assay in design.assays})
    if not design.assays:
        message = "With no viability assay, the rates are those of intact seeds, which are all taken to be viable."
        warnings.append(notice("intact_seeds", message))
    elif unassayed and not design.timeline.latent:
        message = (
            f"No seeds were assayed at age {listed(unassayed)}. Viability there is interpolated between assayed ages, "
            "or beyond the oldest is held as it was, which may overstate survival."
        )
        warnings.append(notice("unassayed_ages", message))
    controlled = {(control.cohort, control.age) for control in design.counts.controls}
    sown = {(seen.cohort, seen.age) for seen in design.counts.observations if seen.kind == "seedlings"}
    if controlled and sown - controlled:
        years = listed(f"cohort {cohort} at age {age}" for cohort, age in sorted(sown - controlled))
        message = f"There is no control plot for {years}, so every seedling there is taken to come from the sown seeds."
        warnings.append(notice("no_control", message))
    return warnings
