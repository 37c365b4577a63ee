"""What must hold in a sheet that follows plants from one stage to the next."""

import pandas as pd

from seedbank_service import limits
from seedbank_service.datasets.aboveground import note_year_gaps, require_year
from seedbank_service.datasets.kinds import DEAD
from seedbank_service.datasets.options import written
from seedbank_service.datasets.pending_table import PendingTable, Rules
from seedbank_service.datasets.refusal import Remedy
from seedbank_service.datasets.sheet import over_limit, quoted
from seedbank_service.problems import InputError, listed

_PLANT = ["population", "plot", "plant"]


def check_stages(pending: PendingTable) -> None:
    _spell_death(pending)
    pending.skip_empty(pending.table.fate.isna() & pending.table.fruits.isna())
    corpses = (pending.table.stage == DEAD) & pending.table.fate.isin([DEAD, None])
    pending.warn_of_rows(corpses, "dead_plants", "The plant was dead already", "These were skipped.")
    pending.table = pending.table[~corpses]
    require_year(pending)
    pending.reject(pending.valid.stage.isna(), "stage", "The stage is missing. Fill it in on every row.")
    revived = 'A dead plant cannot become "{fate}". If it was only dormant, give that a stage of its own.'
    pending.reject(pending.valid.stage == DEAD, "stage", revived)
    if pending.valid.stage.nunique() > limits.MATRIX_STAGES:
        remedy = "Group the plants into a few classes of size."
        raise over_limit("stages", limits.MATRIX_STAGES, remedy)
    message = (
        'Plant "{plant}" already has a row for {year:.0f}. Keep one row a year. If plant labels repeat from plot to '
        'plot, name that header too, as in columns={{"plot": "HEADER"}}.'
    )
    pending.reject(pending.valid.dropna(subset="plant").duplicated([*_PLANT, "year"]), "plant", message)
    _check_fates(pending)


def _spell_death(pending: PendingTable) -> None:
    table, word = pending.table, (pending.options.dead or DEAD).strip().casefold()
    for name in ("stage", "fate"):
        deaths = [label for label in table[name].dropna().unique() if label.casefold() in (word, DEAD)]
        table[name] = table[name].mask(table[name].isin(deaths), DEAD)


def _check_fates(pending: PendingTable) -> None:
    """No rate could be fitted for a stage in which no plant was ever seen to start a year."""
    plants, stages = pending.valid, sorted(pending.table.stage.dropna().unique())
    strange = plants.fate.notna() & ~plants.fate.isin([*stages, DEAD])
    has_deaths = (plants.fate == DEAD).any()

    def message(index: int) -> str:
        fate = plants.at[index, "fate"]
        return (
            f"The fate {quoted(fate)} is never a stage, so nothing says what becomes of such a plant. The stages are "
            f"{listed(map(quoted, stages))}. If it means that the plant died, give dead={written(fate[:60])}; if it "
            "is unknown, write NA; otherwise spell it as one of the stages."
        )

    # To drop every death would make the plants immortal.
    pending.reject(strange, "fate", message, droppable=has_deaths)
    if not has_deaths:
        fates = plants.fate[strange].unique()
        pending.offer(*(Remedy({"dead": fate}, f"{quoted(fate)} means that the plant died") for fate in fates[:2]))


def note_stages(pending: PendingTable) -> None:
    plants = pending.table
    if plants.fate.isna().all():
        raise InputError("No row has a fate. Give each plant's stage in the next year, or `dead`.")
    consequence = (
        "Their fruits are used. If a blank means that the plant died, write dead, or survival will be too high."
    )
    has_deaths = (plants.fate == DEAD).any()
    pending.warn_of_rows(
        plants.fate.isna(), "missing_counts" if has_deaths else "no_deaths", "The fate is missing", consequence
    )
    if not has_deaths:
        message = (
            "No plant died, so survival will be near 1. If deaths have no row or another word, add them or give `dead`."
        )
        pending.warn("no_deaths", message)
    known = plants.dropna(subset=["plant", "fate"]).reset_index(names="place")
    following = plants.dropna(subset="plant").assign(year=plants.year - 1)[[*_PLANT, "year", "stage"]]
    pairs = known.merge(following, on=[*_PLANT, "year"], suffixes=("", "_next"))
    pending.warn_of_rows(
        pd.Series((pairs.fate != pairs.stage_next).to_numpy(), pairs.place),
        "fate_is_not_next_stage",
        "The plant's fate is not the stage that its row for the next year gives,",
        "Each row was read as it stands, so one of the two moves a plant wrongly. Correct it.",
    )
    note_year_gaps(pending)


RULES: Rules = {"stage_transitions": (check_stages, note_stages)}
