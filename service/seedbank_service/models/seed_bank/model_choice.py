"""Check a seed-bank fit's options against its data, and settle what was left to `auto`."""

from dataclasses import replace

import pandas as pd

from seedbank_service import limits
from seedbank_service.models.options import option_error
from seedbank_service.models.populations import Tables
from seedbank_service.models.seed_bank import censuses
from seedbank_service.models.seed_bank.assays import Assay, read_assays
from seedbank_service.models.seed_bank.cautions import design_warnings, simpler_model
from seedbank_service.models.seed_bank.design import Design, default_exponent
from seedbank_service.models.seed_bank.observations import FieldCounts, Observation, read_counts
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rank import candidates, first_identified
from seedbank_service.models.seed_bank.timeline import Calendar
from seedbank_service.models.seed_bank.variables import SheetVariables
from seedbank_service.problems import InputError, field_error, listed


def with_calendar(options: SeedBankOptions, tables: Tables) -> SeedBankOptions:
    """A fit has one germination month, whatever its populations."""
    month = options.germination_month or censuses.germination_month(tables.get("seed_bags"))
    exponent = default_exponent(month) if options.viability_exponent is None else options.viability_exponent
    return replace(options, germination_month=float(month), viability_exponent=exponent)


def check_options(options: SeedBankOptions, tables: Tables) -> None:
    if options.mortality == "seasonal" and options.germination_month == 12:
        raise option_error(
            "mortality",
            "Seasonal mortality needs time on both sides of germination, which here is 12 months after burial. Count "
            "the bags twice a year, set germination_month (months after burial) below 12, or set mortality to age.",
        )
    if options.germination == "none" and "seed_addition" in tables:
        raise option_error(
            "germination", "Seedlings cannot come from seeds that never germinate. Set germination to constant or age."
        )
    stated = options.viability == "latent" and options.initial_viability is not None
    if options.viability != "interpolated" and "viability" not in tables and not stated:
        raise option_error(
            "viability", f"Viability {options.viability} needs assays. Add a viability dataset, or drop the option."
        )
    dishes = tables.get("viability", pd.DataFrame()).reindex(columns=["row", "age_stated"])
    if _in_field(tables) and len(rows := dishes["row"][dishes["age_stated"].eq(False)]):
        raise field_error(
            "datasets",
            f"The viability tests (rows {listed(rows.unique())}) do not say how old their seeds were, so they cannot "
            "be set beside bags or plots. Upload them again with an age column, or with age=0 if the seeds were "
            "fresh, age=1 if they had been a year in the soil, and so on.",
        )


def build_design(tables: Tables, options: SeedBankOptions) -> Design:
    """What `options` leaves to `auto` becomes the richest model that the counts identify."""
    sheets = SheetVariables(tables, options)
    tables, chosen = sheets.tables, options
    counts = _read_field(tables, options)
    if _in_field(tables):
        _check_counts(counts)
    if counts.observations and "emergence" not in sheets.formulas:
        two_censuses = "seed_bags" in tables and censuses.has_two_censuses(tables["seed_bags"])
        tried = candidates(counts, options, two_censuses)
        chosen = first_identified(counts, tried)
        if chosen.germination == "none":
            counts = replace(_read_field(tables, chosen), warnings=counts.warnings)
        counts.warnings += [simpler_model(tried[0], chosen)] if chosen != tried[0] else []
    assays, assay_warnings = read_assays(
        tables.get("viability"), options.viability, options.min_tested_share, options.pooled, sheets.dishes()
    )
    if not (counts.observations or assays):
        raise InputError("No seed was tested, so there is nothing to fit. Check the columns tested and stain_tested.")
    counted, treatments = sheets.attach([*counts.observations, *assays])
    counts.observations = [each for each in counted if isinstance(each, Observation)]
    assays = [each for each in counted if isinstance(each, Assay)]
    design = Design(counts, assays, chosen, treatments=treatments, frames=sheets.frames)
    counts.warnings += [*assay_warnings, *sheets.warnings, *design_warnings(design, tables)]
    return design


def richer_model(design: Design, options: SeedBankOptions) -> SeedBankOptions | None:
    """What `auto` takes instead if the counts contradict a rate that it held constant over the ages."""
    if design.timeline.mortality == "none" or design.ages < 2:
        return None
    richest, *simpler = candidates(design.counts, options, two_censuses=False)
    return richest if design.options in simpler else None


def _in_field(tables: Tables) -> bool:
    return "seed_bags" in tables or "seed_addition" in tables


def _read_field(tables: Tables, options: SeedBankOptions) -> FieldCounts:
    assert options.germination_month is not None
    calendar, germinates = Calendar(options.germination_month), options.germination != "none"
    return read_counts(tables.get("seed_bags"), tables.get("seed_addition"), calendar, germinates, options.pooled)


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
    controlled = {(control.batch, control.age) for control in counts.controls}
    for seen in counts.observations:
        if seen.count > seen.size and not any((seen.batch, age) in controlled for age in (*seen.emerged, seen.age)):
            raise InputError(
                f"Cohort {seen.cohort} has a count of {seen.count} at age {seen.age} where only {seen.size} seeds were "
                "left, and no control plot to explain it. Add that year's control plots, or correct the count."
            )
