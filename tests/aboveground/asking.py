"""A finished fit's rates and coefficients, with variables set."""

from seedbank_service.models.predictions import FittedModel


def rate_at(fit, rate, population=..., year=None, stage=None, to_stage=None, **at):
    """One row of the vital rates, with its `draws`. The population None is a pooled fit's typical one."""
    (population,) = fit.results if population is ... else [population]
    result = FittedModel(fit.outputs, population).rates_at(at)
    rows = result.tables["vital_rates"]
    rows = rows[rows["rate"] == rate]
    for column, value in {"year": year, "stage": stage, "to_stage": to_stage}.items():
        rows = rows[rows[column].isna() if value is None else (rows[column] == value).fillna(False)]
    (position,) = rows.index
    return rows.loc[position].to_dict() | {"draws": result.arrays["rates"][:, :, position].ravel()}


def coefficient(fit, rate, term):
    effects = fit.table("effects")
    (position,) = effects.index[(effects["rate"] == rate) & (effects["term"] == term)]
    return effects.loc[position]
