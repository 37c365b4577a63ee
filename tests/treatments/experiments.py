"""Simulated experiments with treatments, and questions to their fits."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit

from seedbank_service.models import predictions as predicting
from seedbank_service.summaries import Interval
from tests import local

LITTER = {"bare": 0.0, "light": -0.5, "thick": -1.2}


def bags(seed=1, populations=("Meadow",), blocks=8, bag_sd=0.3):
    """Dug up after a year. Germination falls with litter and depth; survival is 0.8 whatever the treatment."""
    rng, rows = np.random.default_rng(seed), []
    of_block = rng.normal(0, 0.4, blocks)
    for (number, population), block, litter, depth in product(enumerate(populations), range(blocks), LITTER, (1, 4, 9)):
        logit = 0.3 + 0.6 * number + of_block[block] + LITTER[litter] - 0.1 * depth + rng.normal(0, bag_sd)
        found = rng.binomial(60, 0.8)
        germinants = rng.binomial(found, expit(logit))
        rows.append((population, f"b{block}", litter, depth, germinants, found - germinants))
    sheet = pd.DataFrame(rows, columns=["population", "block", "litter", "depth", "germinants", "intact"])
    return sheet.assign(seeds=60, age=1)


def fit(sheet, formula="litter + depth + (1 | block)", **request):
    result = local.fit("seed_bank", [sheet], formulas={"germination": formula}, **request)
    assert result.converged
    return result


def ask(answer, fit, **question):
    return answer(fit.outputs, predicting.variables_in(fit.input), predicting.Question(**question), Interval())


def predictions(fit, **question):
    return ask(predicting.predictions, fit, **question)


def contrasts(fit, **question):
    return ask(predicting.contrasts, fit, **question)
