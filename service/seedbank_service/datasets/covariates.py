"""What must hold in a sheet of variables that are joined to the counts by their labels."""

import pandas as pd

from seedbank_service.datasets.kinds import COLUMNS
from seedbank_service.datasets.pending_table import PendingTable, Rules
from seedbank_service.datasets.variables import variables_of
from seedbank_service.problems import InputError, listed


def check_covariates(pending: PendingTable) -> None:
    variables = variables_of(pending.table)
    if not variables:
        raise InputError("The sheet has labels, but no variable beside them. Add a column, such as each year's rain.")
    pending.skip_empty(pd.DataFrame(variables).isna().all(axis=1))
    labels = [name for name in COLUMNS["covariates"] if pending.table[name].notna().any()]
    if not labels:
        raise InputError(f"No row has a label to join on. Fill in any of {listed(COLUMNS['covariates'])}.")
    pending.table = pending.table.drop(columns=[name for name in COLUMNS["covariates"] if name not in labels])
    for name in labels:
        pending.reject(pending.valid[name].isna(), name, f"The {name} is missing. Fill it in on every row.")
    message = (
        f"An earlier row has the same {listed(labels)}, so the counts could not be joined to one of them. Keep one "
        "row for each, choose among them with `where`, or name the header that tells them apart in `columns`."
    )
    pending.reject(pending.valid.duplicated(labels), labels[0], message, droppable=False)


RULES: Rules = {"covariates": (check_covariates,)}
