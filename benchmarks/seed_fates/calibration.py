"""Simulation-based calibration of the default seed-bank model: `python -m benchmarks.seed_fates.calibration`.

It takes the arguments of `benchmarks.calibration`. Age 1 has three cohorts, and age 2 one, so that germination has each
of its two priors.
"""

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from benchmarks import calibration
from benchmarks.calibration import Priors, Study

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


def default_model(priors: Priors) -> Study:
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


if __name__ == "__main__":
    calibration.STUDIES.clear()
    calibration.STUDIES["seed_bank"] = default_model
    calibration.main()
