"""The answer to a request for the analysis of a caller's own matrices or vital rates."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from seedbank_service.analysis.matrices import crowding, eigen, given, graph, growth, perturbation, stochastic
from seedbank_service.analysis.matrices.life_cycle import LifeCycle
from seedbank_service.analysis.matrices.yearly_matrices import YearlyMatrices
from seedbank_service.problems import Notice, field_error, listed, notice

# The caller is waiting, so the work has a bound whatever the matrices: so many steps of one arrow.
_MOST_ARROW_STEPS = 35_000_000
_OVERHEAD_IN_ARROWS = 250
_YEARS_A_ROUND = 5_000
_CROWDED_YEARS = 800
# Rounded cells of a stage in which all survive may sum to a little more.
_MOST_SURVIVAL = 1.001
_WHY_NULL = {
    "damping_ratio": "there is no second eigenvalue other than zero",
    "stable_stage": "separate groups of stages grow equally fast, so the outcome depends on the start",
    "reproductive_value": "separate groups of stages grow equally fast, so no one ranking holds",
    "sensitivities": "the dominant eigenvalue is repeated, and has no derivative",
    "elasticities": "the dominant eigenvalue is zero or repeated",
    "R0": "a stage is immortal, so a lifetime has no end",
    "generation_time": "R0 is zero or does not exist",
    "equilibrium_seedlings": "nothing limits the population's growth: give a crowding above 0",
    "ess_germination": "the population dies out whatever its germination",
}

Entry = dict[str, np.ndarray]


@dataclass(frozen=True)
class MatrixRequest:
    """The matrices are as they were sent, for `given` to check."""

    matrices: object = None
    reproduction: object = None
    vital_rates: Mapping[str, object] | None = None
    weights: list[float] | None = None
    seed: int = 1


def analyse(request: MatrixRequest) -> dict[str, object]:
    sent = [name for name in ("matrices", "reproduction", "vital_rates") if getattr(request, name) is not None]
    if sent not in (["matrices"], ["matrices", "reproduction"], ["vital_rates"]):
        raise field_error("matrices", "Give either matrices (with reproduction, if you like) or vital_rates.")
    cycle = None if request.vital_rates is None else given.read_life_cycle(request.vital_rates)
    entries = _from_vital_rates(cycle) if cycle else _from_matrices(request)
    weights = given.read_weights(request.weights, len(entries))
    matrices = YearlyMatrices.of(np.array([entry["matrix"] for entry in entries])[weights > 0])
    rng = np.random.default_rng(request.seed)
    among_years = _among_years(matrices, weights[weights > 0], rng)
    warnings = _matrix_warnings(entries) + list(_stochastic_warnings(among_years))
    reply: dict[str, object] = {
        "matrices": [_plain(entry) | (_by_rate(cycle, year) if cycle else {}) for year, entry in enumerate(entries)],
        "stochastic": _plain(among_years),
    }
    if isinstance(cycle, crowding.CrowdedAnnual):
        density = _density(cycle.of_years(np.flatnonzero(weights)), weights[weights > 0], among_years["lambda"], rng)
        reply["density"] = shown = _plain(density)
        warnings += [notice("undefined", _why_null(name)) for name in density if shown[name] is None]
    return reply | {"warnings": warnings}


def _from_matrices(request: MatrixRequest) -> list[Entry]:
    matrices = given.read_matrices(request.matrices, "matrices")
    if request.reproduction is None:
        return [_entry(matrix) for matrix in matrices]
    reproduction = given.read_reproduction(request.reproduction, matrices)
    return [_entry(*parts) for parts in zip(matrices, reproduction, strict=True)]


def _from_vital_rates(cycle: LifeCycle) -> list[Entry]:
    parts = zip(*(cycle.matrices(part).dense()[:, 0] for part in "AF"), growth.damping_ratio(cycle), strict=True)
    return [_entry(matrix, reproduction) | {"damping_ratio": damping[0]} for matrix, reproduction, damping in parts]


def _by_rate(cycle: LifeCycle, year: int) -> dict[str, object]:
    cycle = cycle.of_years([year])
    centre = growth.dominant(cycle)
    slopes = perturbation.sensitivities(cycle, centre)
    responses = {"sensitivities": slopes, "elasticities": perturbation.elasticities(cycle, slopes, centre.growth)}
    return {"stages": cycle.stages} | {
        f"rate_{name}": _plain({rate.symbol: values[0] for rate, values in by_rate.items()})
        for name, by_rate in responses.items()
    }


def _entry(matrix: np.ndarray, reproduction: np.ndarray | None = None) -> Entry:
    centre = eigen.dominant(matrix)
    sensitivities = centre.sensitivity_matrix()
    return {
        "matrix": matrix,
        "lambda": centre.growth,
        "damping_ratio": eigen.damping_ratio(matrix),
        "stable_stage": centre.stable_stage,
        "reproductive_value": centre.reproductive_value,
        "sensitivities": sensitivities,
        "elasticities": eigen.ratio(matrix * sensitivities, centre.growth),
        **({} if reproduction is None else _generations(matrix, reproduction)),
    }


def _generations(matrix: np.ndarray, reproduction: np.ndarray) -> Entry:
    survival = np.maximum(matrix - reproduction, 0)
    _, lifetime, years = eigen.generations(survival[None], reproduction[None])[:, 0]
    return {"U": survival, "F": reproduction, "R0": lifetime, "generation_time": years}


def _among_years(matrices: YearlyMatrices, weights: np.ndarray, rng: np.random.Generator) -> Entry:
    simulated = sum(len(stages) > 1 for stages in graph.stage_classes(matrices.links()))
    affordable = _MOST_ARROW_STEPS // (len(matrices.flows) + _OVERHEAD_IN_ARROWS * max(simulated, 1))
    length = min(affordable, _YEARS_A_ROUND)
    sequences = partial(stochastic.stratified_years, weights, length, rng)
    (rate,), (error,) = stochastic.log_stochastic_growth(matrices, weights, sequences, affordable // length)
    undefined = np.asarray(np.nan)
    return {
        "log_lambda": rate,
        "se": error if rate > -np.inf else undefined,
        "lambda": np.exp(rate),
        "tuljapurkar_log_lambda": stochastic.tuljapurkar(matrices, weights)[0] if rate > -np.inf else undefined,
    }


def _density(
    cycle: crowding.CrowdedAnnual, weights: np.ndarray, invasion: np.ndarray, rng: np.random.Generator
) -> Entry:
    years = stochastic.stratified_years(weights, _CROWDED_YEARS, rng)
    seedlings = np.asarray(np.nan if invasion > 1 else 0.0)
    if invasion > 1 and cycle.competition.any():
        seedlings = crowding.equilibrium_seedlings(cycle, years)[0]
    fraction = crowding.ess_germination(cycle, years, weights)[0]
    return {"invasion_lambda": invasion, "equilibrium_seedlings": seedlings, "ess_germination": fraction}


def _why_null(name: str) -> str:
    return f"{name} is null, because {_WHY_NULL[name]}."


def _plain(entry: Entry) -> dict[str, object]:
    return {name: np.asarray(value).tolist() if np.isfinite(value).all() else None for name, value in entry.items()}


def _matrix_warnings(entries: list[Entry]) -> list[Notice]:
    affected = defaultdict(list)
    for number, entry in enumerate(entries, start=1):
        for finding in _findings(entry):
            affected[finding].append(number)
    return [
        notice(code, f"{'Matrix' if len(numbers) == 1 else 'Matrices'} {listed(numbers)}: {text}")
        for (code, text), numbers in affected.items()
    ]


def _findings(entry: Entry) -> Iterator[tuple[str, str]]:
    matrix = entry["matrix"]
    classes = graph.stage_classes(matrix)
    if len(classes) > 1:
        yield "reducible", "reducible: some stages never lead to others, so growth can depend on the starting stages."
    if (years := max(graph.period(matrix[np.ix_(stages, stages)]) for stages in classes)) > 1:
        yield (
            "periodic",
            f"periodic: stages cycle every {years} years, around the stable distribution, without settling.",
        )
    survival = entry["U"].sum(axis=0) if "U" in entry else np.zeros(0)
    for column in np.flatnonzero(survival > _MOST_SURVIVAL):
        yield (
            "survival_above_one",
            f"the survival part of column {column + 1} sums to {survival[column]:.4g}, so more individuals survive "
            "than there were, and R0 and generation_time are wrong. Check that column's cells, and put all of its "
            "offspring, clonal ones too, in `reproduction`.",
        )
    for name in _WHY_NULL:
        if name in entry and not np.isfinite(entry[name]).all():
            yield "undefined", _why_null(name)


def _stochastic_warnings(among_years: Entry) -> Iterator[Notice]:
    if among_years["log_lambda"] == -np.inf:
        reason = "some run of these years leaves no individual, so extinction is certain"
        yield notice("undefined", f"The log stochastic growth rate is null, because {reason}.")
    elif np.isnan(among_years["tuljapurkar_log_lambda"]):
        yield notice("undefined", "Tuljapurkar's approximation is null, because the mean matrix has no sensitivities.")
    if among_years["se"] > stochastic.PROMISED_ERROR:
        reached = f"The simulation stopped at its limit with a standard error of {among_years['se']:.3g}"
        yield notice("simulation_error", f"{reached}, above {stochastic.PROMISED_ERROR}. Average several seeds.")
