"""One population's seed-bank fit: its model, and what is reported from the draws."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from seedbank_service.bundle import Bundle
from seedbank_service.models.estimates import Estimate
from seedbank_service.models.fit import Fit
from seedbank_service.models.likelihood.values import Values
from seedbank_service.models.populations import Tables
from seedbank_service.models.rate_formulas import AS_OBSERVED, At
from seedbank_service.models.seed_bank.bands import curve_bands, raw_shares
from seedbank_service.models.seed_bank.earlier_fit import joint_prior
from seedbank_service.models.seed_bank.model_choice import build_design
from seedbank_service.models.seed_bank.observed import RawRates
from seedbank_service.models.seed_bank.options import SeedBankOptions
from seedbank_service.models.seed_bank.rate_support import RateSupport
from seedbank_service.models.seed_bank.rates import seed_rates
from seedbank_service.problems import Notice, listed, notice
from seedbank_service.records import Json
from seedbank_service.summaries import Interval

CAPPED_WARNING_SHARE = 0.05


class SeedBankFit(Fit):
    def __init__(self, tables: Tables, options: SeedBankOptions, earlier: Bundle | None = None) -> None:
        self.design = build_design(tables, options)
        if earlier is not None:
            self.design = replace(self.design, joint_prior=joint_prior(self.design, earlier))
        self.options = self.design.options
        self.support = RateSupport(self.design)
        self.models = [self.design.model]

    def estimates(self, draws: Sequence[Values], given_data: bool = True, at: At = AS_OBSERVED) -> list[Estimate]:
        return seed_rates(self.design, draws[0])

    def annotate(self, estimates: Sequence[Estimate], at: At = AS_OBSERVED) -> None:
        raw_rates = cache(lambda cohort: RawRates(self.design, cohort))
        observed = cache(lambda cohort, age: raw_rates(cohort).at(age))
        for each in estimates:
            each.identifiable = self.support.identifies(each)
            each.imputed |= self.support.is_borrowed(each)
            each.observed = observed(each.cohort, each.age).get(each.rate, np.nan) if each.age else np.nan

    def determines(self, number: int, direction: np.ndarray) -> bool:
        return self.support.determines(direction)

    def tables(self, draws: Sequence[Values], interval: Interval) -> dict[str, pd.DataFrame]:
        return {"curves": curve_bands(self.design, draws[0], interval), "counts": raw_shares(self.design)}

    def resolved(self) -> Json:
        timeline = self.design.timeline
        return {
            "mortality": timeline.mortality,
            "germination": timeline.germination,
            "germination_month": timeline.germination_month,
            "ages": timeline.ages,
            "assayed": bool(self.design.assays),
            "deficiency": self.support.found.deficiency,
        }

    def warnings(self, estimates: Sequence[Estimate]) -> list[Notice]:
        warnings = []
        if unidentified := dict.fromkeys(each.rate for each in estimates if not each.identifiable):
            message = (
                f"The data do not determine {listed(unidentified)} wherever identifiable is false: there the numbers "
                "come from the prior, and are no estimates. Check the datasets' identifiability for remedies."
            )
            warnings.append(notice("not_identifiable", message))
        if self.support.found.deficiency > self.support.planned.deficiency:
            message = (
                "The later censuses found no seed or seedling, so they cannot show what one would have done. Fit "
                "constant rates, or leave those ages out."
            )
            warnings.append(notice("no_seeds_left", message))
        capped = [each for each in estimates if each.share_capped > CAPPED_WARNING_SHARE and each.rate != "mortality"]
        if capped:
            message = (
                f"Over {CAPPED_WARNING_SHARE:.0%} of the draws of some survival rates exceeded 1 and were capped there "
                "(see share_capped): later counts imply more viable seeds than an assay found. Viability latent needs "
                "no cap."
            )
            warnings.append(notice("capped", message))
        if any(each.rate == "mean_longevity" and np.isinf(each.draws).any() for each in estimates):
            message = (
                "Mean longevity is infinite in the draws whose shape is at most 1, so its mean is infinite and shown "
                "as null. Use its median, or half_life."
            )
            warnings.append(notice("infinite_mean", message))
        if self.design.assays and any(each.rate == "half_life" for each in estimates):
            message = "half_life and mean_longevity are those of intact seeds; they leave out the loss of viability."
            warnings.append(notice("curve_of_intact_seeds", message))
        return warnings
