"""Every kind of fit has a report, whose methods describe the model that was fitted."""

import pandas as pd
import pytest

from seedbank_service import reports
from seedbank_service.models.likelihood.curves import CURVES
from tests import local
from tests.reports.pages import as_converged, of_fit
from tests.reports.sheets import ADDITION, ASSAYS, BAGS, BRIEF, BURIAL, CENSUS, CONSTANT, FRUITS, PLAIN, SEEDS

CONTROLS = pd.DataFrame(
    {"population": "Meadow", "plot": "control", "seeds": 0, "age": [1, 2, 3], "seedlings": [2, 0, 1]}
)
DAMAGED = FRUITS.rename(columns={"Fruits per plant": "undamaged"}).assign(damaged=1)

# The sheets and options; then figures that must be there, and words that the methods must and must not have.
SEED_BANKS = {
    "burial": (
        [BURIAL],
        CONSTANT,
        "survival emergence germination longevity",
        ["constant hazard", "were binomial"],
        ["beta-binomial", "Cohorts", "half-normal"],
    ),
    "one age": ([BURIAL.query("age == 1")], PLAIN, "survival germination mortality", ["No viability assays"], []),
    "addition": (
        [ADDITION],
        CONSTANT,
        "emergence",
        ["seedlings from sown seeds", "earlier seedlings"],
        ["buried bags"],
    ),
    "controls": (
        [pd.concat([ADDITION.head(6), CONTROLS])],
        CONSTANT,
        "emergence",
        ["Poisson background", "lognormal"],
        [],
    ),
    "both": ([BURIAL, ADDITION], CONSTANT, "survival emergence", ["buried bags", "sown seeds"], []),
    "intact only": (
        [BURIAL.drop(columns="germinants")],
        PLAIN,
        "survival persistence",
        ["is persistence"],
        ["one pulse"],
    ),
    "germinants only": ([BURIAL.drop(columns="intact")], CONSTANT, "emergence", ["germinants in bags"], ["remaining"]),
    **{
        curve: ([BURIAL], CONSTANT | {"mortality": curve}, "longevity", [words, "median 36"], ["constant hazard"])
        for curve, words in zip(CURVES, ["compound exponential", "Weibull", "log-logistic"], strict=True)
    },
    "interpolated": (
        [BAGS, ASSAYS],
        {},
        "survival-after-germination viability",
        ["exponent 0.333", "beta-binomial", "Cohorts varied"],
        ["dead but intact"],
    ),
    "latent": (
        [BAGS, ASSAYS],
        {"viability": "latent", "pooling": "complete", **PLAIN},
        "viability",
        ["dead but intact", "cohorts shared"],
        ["capped", "among cohorts"],
    ),
    "combined": (
        [BAGS, ASSAYS],
        {"viability": "combined", "pooling": "none", **PLAIN},
        "viability",
        ["one stage", "its own rates"],
        ["among cohorts"],
    ),
    "logit normal": (
        [BURIAL],
        CONSTANT | {"overdispersion": "logit_normal"},
        "survival",
        ["logit-normal", "half-normal(0, 1)"],
        ["beta-binomial"],
    ),
    "prior only": (
        [BAGS, ASSAYS],
        {"prior_only": True},
        "survival germination",
        ["none is an estimate"],
        ["No-U-Turn", "stanli engine"],
    ),
}
ABOVEGROUNDS = {
    "all": (
        [CENSUS, FRUITS, SEEDS],
        PLAIN,
        "rates seedling-survival reproductive-success",
        ["were binomial", "negative binomial"],
        ["imputed"],
    ),
    "census": (
        [CENSUS],
        {"undercount": "model"},
        "seedling-survival",
        ["beta-binomial", "Poisson number"],
        ["negative binomial"],
    ),
    "fruits": (
        [FRUITS],
        {"counts": "poisson_lognormal"},
        "fruits-per-plant",
        ["Poisson-lognormal", "median 10"],
        ["seedling"],
    ),
    "one year": ([SEEDS.query("Year == 2018")], {}, "seeds-per-fruit", ["median 20"], ["among years"]),
    "damaged fruits": ([DAMAGED], {"damaged_seed_ratio": 0.4}, "fruits-per-plant", ["0.4, as given"], ["uniform"]),
    "unknown damage": ([DAMAGED], {}, "fruits-per-plant", ["uniform between 0 and 1"], []),
    "damaged seeds": ([SEEDS.assign(damaged="yes")], {}, "seeds-per-damaged-fruit", ["median 10"], []),
    "prior only": ([CENSUS, FRUITS, SEEDS], {"prior_only": True}, "rates", ["none is an estimate"], ["No-U-Turn"]),
}
CASES = {"seed_bank": SEED_BANKS, "aboveground": ABOVEGROUNDS}


@pytest.mark.parametrize(("model", "case"), [(model, case) for model, cases in CASES.items() for case in cases])
def test_every_kind_of_fit_is_drawn_and_described(model, case):
    sheets, options, figures, said, unsaid = CASES[model][case]
    fit = as_converged(local.fit(model, sheets, sampler=BRIEF, **options))
    page = of_fit(fit)
    assert {*figures.split(), "predictive-checks"} <= set(page.figures)
    assert list(page.figures) == reports.figure_names("fit", fit.input.summary)
    assert all("Meadow" in page.texts(figure) for figure in page.figures)
    assert [words for words in said if words not in page.methods] == []
    assert [words for words in unsaid if words in page.methods] == []
    assert not {"nan", "None", "<NA>", "inf"} & set(f"{page.section('numbers')} {page.methods}".split())
