import io

import pandas as pd
import pytest

from tests.r import session
from tests.treatments.experiments import bags, fit

GLMER = """
sheet <- read.csv(commandArgs(TRUE)[1]); sheet$bag <- factor(seq_len(nrow(sheet)))
formula <- as.formula(paste("cbind(germinants, intact) ~", commandArgs(TRUE)[2], "+ (1 | bag)"))
fit <- suppressMessages(lme4::glmer(formula, sheet, binomial, control = lme4::glmerControl("bobyqa")))
spreads <- as.data.frame(lme4::VarCorr(fit))
write.csv(rbind(coef(summary(fit))[-1, 1:2], cbind(setNames(spreads$sdcor, spreads$grp), NA)))
"""


@pytest.mark.parametrize("formula", ["litter * depth + (1 | block)", "litter + log(depth) + (1 | block)"])
def test_coefficients_and_spreads_are_those_of_glmer(formula, tmp_path):
    session.need_packages("lme4")
    sheet = bags(seed=3, blocks=16)
    sheet.to_csv(tmp_path / "bags.csv", index=False)
    (tmp_path / "glmer.R").write_text(GLMER)
    printed = session.run(["Rscript", tmp_path / "glmer.R", tmp_path / "bags.csv", formula])
    theirs = pd.read_csv(io.StringIO(printed), index_col=0).set_axis(["estimate", "error"], axis=1)
    effects = fit(sheet, formula, overdispersion="logit_normal").table("effects")

    ours = effects.query("kind == 'coefficient'")
    ours = ours.set_index(ours["term"].str.replace(r"[][]", "", regex=True))
    fixed = theirs.dropna()
    assert list(ours.index) == list(fixed.index)
    assert ((ours["mean"] - fixed["estimate"]).abs() < 0.3 * fixed["error"]).all()
    # A posterior allows for the spreads' uncertainty, and glmer's errors do not.
    assert (ours["sd"] / fixed["error"]).between(0.9, 1.25).all()
    for name, row in (("block", "term == 'block'"), ("bag", "kind == 'dispersion' and rate == 'germinants'")):
        (own,) = effects.query(row).itertuples()
        assert abs(own.median - theirs["estimate"][name]) < own.sd
