"""The results of each kind of job. `populations` takes one label or several, and gives all by default."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seedbank_client.errors import SeedbankError
from seedbank_client.jobs import Job
from seedbank_client.resources import save
from seedbank_client.values import Record, query

DRAW_INDEX = [".chain", ".iteration", ".draw"]


class Fit(Job):
    """Also has `model` and, once finished, `diagnostics`."""

    collection, noun = "fits", "fit"

    def vital_rates(self, populations: Any = None) -> pd.DataFrame:
        """A row with no cohort and no year is the population's."""
        return self.table("vital-rates", populations)

    def checks(self, populations: Any = None) -> pd.DataFrame:
        """Convergence diagnostics and posterior predictive checks."""
        return self.table("checks", populations)

    def curves(self, populations: Any = None) -> pd.DataFrame:
        """Survival, hazard and emergence over time, with their bands."""
        return self.table("curves", populations)

    def counts(self, populations: Any = None) -> pd.DataFrame:
        """The raw counts, as the shares to draw under the curves."""
        return self.table("counts", populations)

    def contraction(self, populations: Any = None) -> pd.DataFrame:
        """How much the data narrowed each prior."""
        return self.table("contraction", populations)

    def effects(self, populations: Any = None) -> pd.DataFrame:
        """The formulas' coefficients, on the logit or log scale, and the spreads and dispersions."""
        return self.table("effects", populations)

    def predictions(self, rate: Any = None, *, by: Any = None, at: Any = None, populations: Any = None) -> pd.DataFrame:
        """A rate for each level of the variables in `by`, and at the values in `at`, such as `{"depth": [2, 5]}`.

        By default, every rate by the categories in its formulas.
        """
        return self.table("predictions", populations, rate=rate, by=by, at=at)

    def contrasts(
        self,
        rate: Any = None,
        compare: str | None = None,
        *,
        by: Any = None,
        at: Any = None,
        scale: str | None = None,
        pairs: str | None = None,
        populations: Any = None,
    ) -> pd.DataFrame:
        """How a rate differs among the levels of `compare`, which is a variable or `population`.

        `scale` is `difference`, `ratio` or `odds_ratio`. Each level is compared with the first, or with `pairs="all"`
        with every other. By default, each variable of the formulas in turn.
        """
        return self.table("contrasts", populations, rate=rate, compare=compare, by=by, at=at, scale=scale, pairs=pairs)

    def describe_model(self) -> str:
        """The equations and priors of this fit, in words and symbols. The attribute `model` is only its name."""
        return self._transport.json("GET", f"{self._path}/model")["description"]

    def stan(self, population: Any = None) -> Record:
        """The Stan `program` and one population's `data`, which CmdStan runs as they are.

        `names` says what each parameter is, and `further` holds the fit's other programs in the same form.
        """
        return self._transport.json("GET", f"{self._path}/stan", params=query(population=population))

    def save_stan(self, folder: str | os.PathLike[str], population: Any = None) -> list[str]:
        """Writes model.stan, data.json and names.json, and model_2.stan and so on if there are more. Lists them."""
        exported, files = self.stan(population), {}
        for number, each in enumerate([exported, *exported["further"]], 1):
            ending = "" if number == 1 else f"_{number}"
            files[f"model{ending}.stan"] = each["program"]
            files |= {f"{part}{ending}.json": json.dumps(each[part]) + "\n" for part in ("data", "names")}
        Path(folder).expanduser().mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            save(text.encode(), Path(folder, name))
        return list(files)

    def draws(self, populations: Any = None, rates: Any = None) -> pd.DataFrame:
        """One row a draw and one column a variable, as R's `posterior::as_draws_df` takes them.

        Several populations are stacked under a first column, `population`.
        """
        return self.table("draws", populations, rate=rates)

    def posterior(self, population: Any = None, rates: Any = None) -> dict[str, np.ndarray]:
        """One population's draws as chain × draw arrays, as ArviZ's `from_dict` takes them."""
        draws = self.draws(population, rates)
        if "population" in draws:
            raise SeedbankError(f"Name one population of: {', '.join(draws['population'].unique())}.")
        chains = draws[".chain"].nunique()
        variables = draws.sort_values(DRAW_INDEX).drop(columns=DRAW_INDEX)
        return {str(name): values.to_numpy(float).reshape(chains, -1) for name, values in variables.items()}


class Projection(Job):
    collection, noun = "projections", "projection"

    def matrices(self, populations: Any = None) -> pd.DataFrame:
        """One row a cell. Rows with no year are the matrix of the mean rates."""
        return self.table("matrices", populations)

    def matrix_parts(self, populations: Any = None) -> pd.DataFrame:
        """The cells of survival (U) and reproduction (F), which sum to the matrix."""
        return self.table("matrix-parts", populations)

    def export(
        self, population: Any = None, draws: int | None = None, *, scenario: str | None = None, arrays: bool = True
    ) -> list[Record]:
        """Each matrix with its `population`, `scenario`, `year`, `draw`, `stages`, `A`, `U` and `F`.

        These are posterior means, or so many `draws` of one population. With `arrays=False` a matrix is a list of
        rows, which any version of reticulate can pass to R.
        """
        chosen = query(population=population, draws=draws, scenario=scenario)
        reply = self._transport.json("GET", f"{self._path}/export", params=chosen)
        self._announce()
        for matrix in reply["matrices"] if arrays else ():
            matrix.update({part: np.array(matrix[part], dtype=float) for part in "AUF"})
        return reply["matrices"]

    def vital_rates(self, populations: Any = None) -> pd.DataFrame:
        """Every rate used, new-seed survival among them."""
        return self.table("vital-rates", populations)

    def growth(self, populations: Any = None) -> pd.DataFrame:
        return self.table("growth", populations)

    def elasticities(self, populations: Any = None) -> pd.DataFrame:
        return self.table("elasticities", populations)

    def stages(self, populations: Any = None) -> pd.DataFrame:
        """The stable stage distribution and reproductive values."""
        return self.table("stages", populations)

    def quasi_extinction(self, populations: Any = None) -> pd.DataFrame:
        return self.table("quasi-extinction", populations)

    def bet_hedging(self, populations: Any = None) -> pd.DataFrame:
        return self.table("bet-hedging", populations)

    def seedlings(self, populations: Any = None) -> pd.DataFrame:
        """Each year's counted seedlings, beside those that the rates would give in a typical year."""
        return self.table("seedlings", populations)

    def life_cycle(self, populations: Any = None) -> pd.DataFrame:
        """The arrows of the life cycle's graph."""
        return self.table("life-cycle", populations)

    def seed_bank_value(self, populations: Any = None) -> pd.DataFrame:
        """Growth and the risk of extinction, with and without the seed bank."""
        return self.table("seed-bank-value", populations)

    def contrasts(self, populations: Any = None, *, reference: Any = None) -> pd.DataFrame:
        """The change in growth from the first scenario to each other one, or from the population `reference`."""
        return self.table("contrasts", populations, reference=reference)

    def ltre(self, populations: Any = None, *, reference: Any = None) -> pd.DataFrame:
        """The part of that change in lambda which each rate causes: a life table response experiment."""
        return self.table("ltre", populations, reference=reference)

    def correlations(self) -> pd.DataFrame:
        """Across populations: germination against risk and against seed survival."""
        return self.table("correlations")


class Simulation(Job):
    collection, noun = "simulations", "simulation"

    def results(self) -> pd.DataFrame:
        """Bias, interval width, coverage and RMSE for each design and rate."""
        return self.table("results")

    def sample_sizes(self) -> pd.DataFrame:
        """The smallest of the tried sample sizes that reaches the target width."""
        return self.table("sample-sizes")
