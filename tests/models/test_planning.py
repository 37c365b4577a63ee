"""What is settled, warned of or refused when a fit is submitted."""

import pandas as pd
import pytest

from seedbank_service.problems import InputError
from tests import local
from tests.models.simulated import Field, yearly

FIELD, SURVIVAL, GERMINATION = Field(1), yearly(0.2, 0.2, 0.2), [0.3] * 3
YEARLY, TWICE = (FIELD.bags(SURVIVAL, GERMINATION, bags=3, month=month) for month in (12, 3))
POTS, ASSAYS = FIELD.plots(SURVIVAL, GERMINATION, plots=3), FIELD.assays([0.9], bags=3)
CENSUS, _ = FIELD.census({2010: 0.3})


def codes(planned):
    return {warning["code"] for warning in planned.warnings}


@pytest.mark.parametrize(
    ("sheets", "chosen"),
    [
        ([TWICE], ("seasonal", "age", 3)),
        ([YEARLY], ("age", "age", 12)),
        ([YEARLY.assign(germinants=YEARLY["germinants"].where(YEARLY["age"] == 1))], ("age", "constant", 12)),
        ([YEARLY[YEARLY["age"] != 2]], ("constant", "constant", 12)),
        ([YEARLY.drop(columns="germinants")], ("age", "none", 12)),
        ([POTS], ("constant", "constant", 12)),
        ([POTS[POTS["age"] == 1]], ("constant", "constant", 12)),
    ],
)
def test_auto_takes_the_richest_model_that_the_data_identify(sheets, chosen):
    options = local.plan("seed_bank", sheets).options
    assert (options["mortality"], options["germination"], options["germination_month"]) == chosen


def test_auto_chooses_for_each_population():
    fit = local.fit("seed_bank", [YEARLY.assign(population="bags"), POTS.assign(population="pots")])
    assert [each["mortality"] for each in fit.input.options["chosen"].values()] == ["age", "constant"]
    assert fit.warnings["simpler_model"].startswith("Population pots")


@pytest.mark.parametrize(
    ("model", "sheets", "request_", "column", "said"),
    [
        ("seed_bank", [YEARLY], {"mortality": "seasonal"}, "options.mortality", "twice a year"),
        ("seed_bank", [POTS], {"germination": "none"}, "options.germination", "constant or age"),
        ("seed_bank", [YEARLY], {"viability": "latent"}, "options.viability", "Add a viability dataset"),
        ("seed_bank", [YEARLY], {"counts": "poisson_lognormal"}, "options.counts", "other model"),
        ("seed_bank", [YEARLY], {"priors": {"shape": {"scale": 1}}}, "options.priors.shape", "germination[2]"),
        ("seed_bank", [YEARLY], {"priors": {"mortality": {"mean": 0.3}}}, "options.priors.mortality", "interval"),
        ("seed_bank", [TWICE], {"germination_month": 12, "mortality": "age"}, "intact_end", "Row 2"),
        ("seed_bank", [YEARLY], {"populations": ["X"]}, "populations", "The choices are"),
        ("seed_bank", [YEARLY, YEARLY], {}, "datasets", "count twice"),
        ("aboveground", [YEARLY], {}, "datasets", "other model"),
        ("aboveground", [CENSUS], {"pooling": "none"}, "options.pooling", "other model"),
    ],
)
def test_what_cannot_go_together_is_refused(model, sheets, request_, column, said):
    with pytest.raises(InputError) as refused:
        local.plan(model, sheets, **request_)
    assert refused.value.faults[0].column == column and said in refused.value.detail


def test_counts_near_a_pulse_are_warned_of():
    early = pd.DataFrame({"months": [11.5, 18], "seeds": 100, "intact": 60, "germinants": [None, 5]})
    assert {"just_before_pulse", "moved_to_pulse"} <= codes(local.plan("seed_bank", [early], germination_month=12))


def test_ages_with_no_assay_are_warned_of():
    assert "unassayed_ages" in codes(local.plan("seed_bank", [YEARLY, ASSAYS]))


def test_a_fit_repeats_that_rows_were_dropped():
    dataset = local.dataset(YEARLY.assign(intact=[101, *YEARLY["intact"][1:]]), invalid_rows="drop")
    assert "rows_dropped" in codes(local.plan("seed_bank", [dataset]))
