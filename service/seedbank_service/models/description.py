"""What exactly was fitted: in words and symbols, and as a Stan program with its data."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from seedbank_service.engines.base import PROGRAMS
from seedbank_service.models.fit import Fit
from seedbank_service.models.likelihood.model import Model
from seedbank_service.models.likelihood.sampling import stan_data
from seedbank_service.problems import listed
from seedbank_service.workload import FitInput

_INCLUDE = re.compile(r"^( *)#include (\S+)\n", re.MULTILINE)
_POOLED = (
    "The populations are fitted in one model. On the logit or log scale, each population's mean is normal around a "
    "common one. Each cohort or year has one effect that all populations share, and one for each population. A "
    "formula's coefficients are shared unless it names population. Rows with no population are the typical one's."
)
_CODING = (
    "A formula adds to its rate's logit or log. Inside the model numbers are centred and scaled, and a category's "
    "effects sum to zero, so a rate's own prior is for the average condition. A formula's prior is on the difference "
    "between any two levels, and on a slope per standard deviation. The effects of groups are normal around zero."
)


def describe(fit: FitInput) -> str:
    """Paragraphs, with a blank line between them."""
    return "\n\n".join(_paragraphs(fit))


def _paragraphs(fit: FitInput) -> Iterator[str]:
    meta, about = fit.summary.meta, defaultdict(list)
    if "equations" in fit.summary.tables:
        for population, paragraph in fit.summary.tables["equations"].itertuples(index=False):
            about[paragraph].append(population)
    for paragraph, populations in about.items():
        everywhere = len(populations) == len(meta["populations"])
        yield paragraph if everywhere else f"In population {listed(populations, 40)}: {paragraph}"
    if not about:
        settings = listed((f"{name} = {value}" for name, value in fit.options.items() if isinstance(value, str)), 40)
        yield f"This fit of the {fit.model} model was stored without its equations. Its options were: {settings}."
    if fit.options.get("across_populations") == "pooled":
        yield _POOLED
    if formulas := meta.get("formulas"):
        yield "Formulas:\n" + "\n".join(f"  {rate} ~ {text}" for rate, text in formulas.items())
        yield _CODING
    yield "Priors:\n" + "\n".join(f"  {name} ~ {prior}" for name, prior in meta["priors"].items())


def stan_programs(fit: Fit) -> list[dict[str, object]]:
    """Each of a fit's independent models, as CmdStan takes it, with the names of what it samples."""
    return [_program(model) for model in fit.models]


def _program(model: Model) -> dict[str, object]:
    dispersions = [kind if label is None else f"{kind}, {label}" for kind, label in model.dispersions]
    spreads = [term.name for term in model.predictors.groups]
    return {
        "name": model.program,
        "program": written_out(f"{model.program}.stan"),
        "data": {name: np.asarray(value).tolist() for name, value in stan_data(model).items()},
        "names": {"coefficient": model.predictors.names, "spread": spreads, "dispersion": dispersions},
    }


def written_out(path: str) -> str:
    """A file of stan_models, with each include replaced by its text."""

    def included(found: re.Match[str]) -> str:
        return "".join(found[1] + line if line.strip() else line for line in written_out(found[2]).splitlines(True))

    return _INCLUDE.sub(included, (PROGRAMS / path).read_text(encoding="utf-8"))
