"""Studies of seeds, with truths drawn from the priors."""

from itertools import product

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from benchmarks.calibration.priors import COHORTS, Priors, Study
from tests.models import simulated

# Age 1 has three cohorts, and age 2 one, so that germination has each of its two priors.
OLDEST = {"A": 2, "B": 1, "C": 1}
BAGS, SEEDS, TESTED = 5, 100, 15
RATES = ("survival_to_germination", "germination", "survival_after_germination", "lab_germination", "staining")
KINDS = ("in_soil", "germinants", "intact_end", "lab_germinated", "stained")


def _chances(priors: Priors) -> dict[tuple[str | None, int], np.ndarray]:
    """The five rates, by cohort and age. Cohort None is the median one."""
    rng, first = priors.rng, []
    for rate in RATES:
        mean = logit(rng.beta(0.5, 0.5)) if rate == "germination" else rng.logistic()
        first.append(priors.pooled(f"{rate}[1]", mean, len(OLDEST)))
    second = rng.logistic(size=len(RATES))
    priors.truths |= {f"mean of {rate}[2]": mean for rate, mean in zip(RATES, second, strict=True)}
    by_cohort = zip([None, *OLDEST], expit(first).T, strict=True)
    return {(cohort, 1): own for cohort, own in by_cohort} | {("A", 2): expit(second)}


def seed_bank(priors: Priors) -> Study:
    field, chances, rows = priors.field, _chances(priors), []
    typical = {kind: priors.dispersion(kind) for kind in KINDS}
    for cohort, oldest in OLDEST.items():
        left = 1.0
        for age in range(1, oldest + 1):
            before, share, after, lab, stain = chances[cohort, age]
            field.spreads = {kind: np.hypot(d * priors.rng.lognormal(0, 0.5), 1e-3) for kind, d in typical.items()}
            for bag in range(BAGS):
                found = field.count(SEEDS, left * before, "in_soil")
                germinants, germinated = field.count(found, share, "germinants"), field.count(TESTED, lab, KINDS[3])
                counts = (germinants, found - germinants, field.count(found - germinants, after, "intact_end"))
                tests = (TESTED, germinated, TESTED - germinated, field.count(TESTED - germinated, stain, "stained"))
                rows.append((cohort, age, bag, *counts, *tests))
            left *= before * (1 - share) * after
    for whose, label in ((None, "1"), ("A", "1,A")):
        before, share, after, lab, stain = chances[whose, 1]
        viability = lab + (1 - lab) * stain
        viable = share + (1 - share) * viability ** (1 / 3)
        rates = (before * viable, share / viable, after * viability ** (2 / 3))
        priors.truths |= {f"{rate}[{label}]": value for rate, value in zip(RATES, rates, strict=False)}
    in_field, in_lab = ["germinants", "intact", "intact_end"], ["tested", "germinated", "stain_tested", "stained"]
    sheet = pd.DataFrame(rows, columns=["cohort", "age", "bag", *in_field, *in_lab])
    # What auto takes for this design, named so that a bag with no seed left cannot change it.
    options = {"mortality": "seasonal", "germination": "age", "germination_month": 3}
    sheets = [sheet.drop(columns=in_lab).assign(seeds=SEEDS), sheet.drop(columns=in_field)]
    return Study("seed_bank", sheets, options, priors.truths)


def with_curve(curve: str, priors: Priors) -> Study:
    shape = priors.rng.lognormal(0, 1.25 if curve == "compound_exponential" else 0.75)
    half_lives = np.exp(priors.pooled("half_life", priors.rng.normal(np.log(36), 1.5), len(COHORTS)))
    in_half_lives = {"weibull": np.log(2) ** (-1 / shape), "compound_exponential": 1 / np.expm1(np.log(2) / shape)}
    shares, bags = priors.chances("germination"), []
    for kind in ("in_soil", "germinants", "intact_end"):
        priors.dispersion(kind)
    for own, cohort in enumerate(COHORTS, 1):
        survival = getattr(simulated, curve)(half_lives[own] * in_half_lives.get(curve, 1), shape)
        bags.append(priors.field.bags(survival, [shares[own]] * 3, bags=4, month=3, cohort=cohort))
    options = {"mortality": curve, "germination": "constant", "germination_month": 3}
    options |= {"dispersion": "shared", "germination_prior": "uniform"}
    truths = priors.truths | {"shape": shape, "half_life[A]": half_lives[1], "germination[1,A]": shares[1]}
    return Study("seed_bank", [pd.concat(bags)], options, truths)


def with_formula(priors: Priors) -> Study:
    """A factor, a slope and a random effect on germination."""
    rng, sheet = priors.rng, pd.DataFrame(product(range(4), "abc", (2, 5, 20)), columns=["block", "litter", "depth"])
    levels, slope, spread = rng.normal(0, 2.5 / np.sqrt(2), 3), rng.normal(0, 2.5), abs(rng.normal())
    mean, mortality, sd = rng.logistic(), rng.uniform(), sheet["depth"].std()
    logits = (
        mean + (levels - levels.mean())[pd.factorize(sheet["litter"])[0]] + rng.normal(0, spread, 4)[sheet["block"]]
    )
    for kind in ("in_soil", "germinants"):
        priors.dispersion(kind)
    found = [priors.field.count(50, 1 - mortality, "in_soil") for _ in logits]
    shares = expit(logits + slope * (sheet["depth"] - sheet["depth"].mean()) / sd)
    germinants = np.array([priors.field.count(*each, "germinants") for each in zip(found, shares, strict=True)])
    truths = {"litter[b]": levels[1] - levels[0], "litter[c]": levels[2] - levels[0], "depth": slope / sd}
    truths |= {"mean of germination[1]": mean, "spread of germination by block": spread, "mortality[1]": mortality}
    options = {"mortality": "age", "germination": "age", "formulas": {"germination": "litter + depth + (1 | block)"}}
    sheet = sheet.assign(age=1, seeds=50, germinants=germinants, intact=found - germinants)
    return Study("seed_bank", [sheet], options, priors.truths | truths)


def pooled(priors: Priors) -> Study:
    """Germination tests of four populations in three cohorts, with a treatment that all share."""
    rng, name, rows = priors.rng, "lab_germination[1]", []
    mean, chilling, dispersion = rng.logistic(), rng.normal(0, 2.5), priors.dispersion("lab_germinated")
    spreads = dict(zip((" by population", "", " by population:cohort"), np.abs(rng.normal(size=3)), strict=True))
    of_population, of_cohort, of_both = (
        rng.normal(0, s, n) for s, n in zip(spreads.values(), (4, 3, (4, 3)), strict=True)
    )
    for (p, population), (c, cohort) in product(enumerate("PQRS"), enumerate(COHORTS)):
        priors.field.spread = np.hypot(dispersion * rng.lognormal(0, 0.5), 1e-3)
        shares = expit(mean + of_population[p] + of_cohort[c] + of_both[p, c] + chilling * np.array([-0.5, 0.5]))
        for chilled, share in [*zip(("no", "yes"), shares, strict=True)] * 2:
            rows.append((population, cohort, chilled, priors.field.count(25, share)))
        if p == c == 0:
            priors.truths["lab_germination[1,A]"] = shares.mean()
    truths = {f"spread of {name}{by}": spread for by, spread in spreads.items()}
    truths |= {f"mean of {name}": mean, "chilled[yes]": chilling}
    truths["lab_germination[1]"] = expit(mean + of_population[0] + chilling * np.array([-0.5, 0.5])).mean()
    sheet = pd.DataFrame(rows, columns=["population", "cohort", "chilled", "germinated"]).assign(tested=25, age=1)
    return Study("seed_bank", [sheet], {"across_populations": "pooled", "formulas": "chilled"}, priors.truths | truths)
