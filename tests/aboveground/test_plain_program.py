"""stan_models/aboveground.stan is the model that the general programs sample."""

import numpy as np
import pandas as pd
import pytest
import stanli
from scipy.special import expit

from seedbank_service.engines.stanli import StanliEngine
from seedbank_service.models.likelihood.sampling import RAW_SIZES, stan_data
from tests import local
from tests.models.simulated import Field

YEARS, ROWS = [2001, 2002, 2003], 150
KINDS = ["fruits_per_plant", "all_fruits", "seeds_per_fruit", "seeds_per_damaged_fruit"]
FAMILIES = {"negative_binomial": 1, "beta_negative_binomial": 2, "rounded_normal": 3}
# Each parameter of the service as the ending of the plain program's names, with its place among the four kinds.
PLACES = {"plot_survival": ("survival", ()), "fruiting": ("survival", ()), "damaged_share": ("damage", ())}
PLACES |= {kind: ("count", (k,)) for k, kind in enumerate(KINDS)}
PLACES |= {f"zero_{kind}": ("zero", (k,)) for k, kind in enumerate(KINDS)}


def sheets():
    rng, year = np.random.default_rng(3), np.repeat(YEARS, ROWS)
    total, both = (1 + rng.poisson(rng.lognormal(1.5, 1.1, len(year))) for _ in range(2))
    damaged = rng.binomial(both, rng.beta(1, 3, len(year)))
    whole, broken = rng.normal(25, 10, len(year)).round().clip(0), rng.poisson(rng.exponential(7, len(year)))
    census, _ = Field(3, "beta").census(dict.fromkeys(YEARS, 0.3), plots=15)
    frames = [
        census[census["seedlings"] > 0],
        pd.DataFrame({"year": year, "fruits": total}),
        pd.DataFrame({"year": year, "undamaged": both - damaged, "damaged": damaged}),
        pd.DataFrame(
            {"year": np.tile(year, 2), "seeds": [*whole, *broken], "damaged": np.repeat(["no", "yes"], len(year))}
        ),
    ]
    counts = {
        "n_counts": 4 * len(year),
        "kind": np.repeat([1, 2, 3, 4], len(year)),
        "year": np.tile(year - 2000, 4),
        "count": np.concatenate([total, both, whole, broken]).astype(int),
        "damaged": np.concatenate([0 * total, damaged, 0 * total, 0 * total]),
    }
    return frames, counts


def starting_values():
    """Parameters that the data do not reach stay at these, and so add a constant."""
    values = {}
    for ending, shape in {"survival": (), "damage": (), "count": (4,), "zero": (4,)}.items():
        values |= {f"mu_{ending}": np.zeros(shape), f"z_{ending}": np.zeros((*shape, len(YEARS)))}
        values |= {f"tau_{ending}": np.ones(shape)} | ({f"d_{ending}": np.ones(shape)} if ending != "zero" else {})
    return values | {"z_d_count": np.zeros((4, len(YEARS))), "z_d_damage": np.zeros(len(YEARS))}


def translate(model, raw, values):
    """Puts a point of the general program into `values`, and returns the log Jacobian from its scales to theirs."""
    predictors, jacobian = model.predictors, 0.0

    def put(prefix, name, value):
        ending, place = PLACES[name]
        values[f"{prefix}_{ending}"][place] = value

    for lookup, mean in zip(predictors.means, raw["fixed_raw"], strict=True):
        put("mu", str(lookup.parameter), mean)
    for term, effects in zip(predictors.groups, raw["effect_raw"].reshape(-1, len(YEARS)), strict=True):
        put("z", term.name, effects)
    kinds = dict.fromkeys(stratum.kind for stratum in model.dispersions.strata)
    for kind, deviations in zip(kinds, raw["stratum_raw"].reshape(-1, len(YEARS)), strict=True):
        put("z_d", kind, deviations)
    scales = [
        ("tau", [term.name for term in predictors.groups], "spread"),
        ("d", model.dispersions.kinds, "dispersion"),
    ]
    for prefix, names, block in scales:
        for name, each in zip(names, raw[f"{block}_raw"], strict=True):
            put(prefix, name, positive := np.logaddexp(0, each) / 2)
            jacobian += np.log(expit(each) / positive)
    return jacobian


def test_the_plain_program_has_the_general_programs_density():
    (frames, counts), engine = sheets(), StanliEngine()
    fit, plots = local.built(local.plan("aboveground", frames).tasks[0]), frames[0]
    kinds = [each.kind for each in fit.fecundity.counted.values()]
    assert {kind.family.name for kind in kinds} == set(FAMILIES) and any(kind.own_zeros for kind in kinds)
    data = counts | {name: plots[name].to_numpy() for name in ("seedlings", "fruiting")}
    data |= {"n_years": len(YEARS), "n_plots": len(plots), "plot_year": plots["year"].to_numpy() - 2000}
    data |= {"family": [FAMILIES[k.family.name] for k in kinds], "has_zeros": [int(k.own_zeros) for k in kinds]}
    plain = stanli.Model(mir=engine.prepare("aboveground"), data=data)
    general = [(model, stan_data(model, guided=False)) for model in fit.models]
    programs = [stanli.Model(mir=engine.prepare(model.program), data=own) for model, own in general]

    gaps, densities, rng = [], [], np.random.default_rng(1)
    for _ in range(6):
        values, density = starting_values(), 0.0
        for (model, own), program in zip(general, programs, strict=True):
            raw = {name: rng.normal(0, 0.4, own[size]) for name, size in RAW_SIZES.items()}
            raw["fixed_raw"] += model.predictors.normal_prior()[0] + 0.3
            density += program.log_prob_grad(np.concatenate(list(raw.values())))[0] - translate(model, raw, values)
        gaps.append(plain.log_prob_grad(plain.unconstrain(values))[0] - density)
        densities.append(density)
    assert np.ptp(densities) > 100
    assert gaps == pytest.approx([gaps[0]] * len(gaps), abs=2e-3, rel=0)
