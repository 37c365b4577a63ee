"""A pooled fit, as tasks that spread over the workers.

A round samples each chain, judges each share of the populations, and then decides. Either another round follows, or
each share is reported. The typical population is a share of its own, with the coefficients.
"""

import math
from dataclasses import replace

import numpy as np

from seedbank_service.bundle import Bundle
from seedbank_service.models.catalogue import build_fit
from seedbank_service.models.convergence import Attempt, Diagnostics, Sampled, judge, with_more_care, worst_of
from seedbank_service.models.fit import Fit
from seedbank_service.models.fitting import pooled_chains
from seedbank_service.models.fitting.drawn import Drawn, attempt_of
from seedbank_service.models.fitting.reporting import outputs_of
from seedbank_service.models.populations import Tables
from seedbank_service.models.stored import FitTask, Round
from seedbank_service.records import from_stored, to_stored
from seedbank_service.workload import Outputs, Task, TaskContext

# Each share builds the whole model and loads all the draws, so many or small ones would cost more than they save.
MOST_SHARES, POPULATIONS_A_SHARE = 4, 5
_DECISION = "decision"


def round_of(task: FitTask, tables: Tables, this: Round) -> list[Task]:
    chains = range(0 if task.options["prior_only"] else this.settings.chains)
    return [
        *(_task(task, tables, replace(this, chain=chain)) for chain in chains),
        *(_task(task, tables, replace(this, share=share), waits=bool(chains)) for share in _shares(this.populations)),
    ]


def _shares(populations: list[str]) -> list[list[str | None]]:
    count = min(math.ceil(len(populations) / POPULATIONS_A_SHARE), MOST_SHARES)
    return [*(each.tolist() for each in np.array_split(np.array(populations, dtype=object), count)), [None]]


def _task(task: FitTask, tables: Tables, this: Round, waits: bool = False) -> Task:
    key = task.population if this.chain is None else pooled_chains.chain_name(this.chain)
    return Task(key, Bundle(to_stored(replace(task, round=this)), dict(tables)), waits)


def run(task: FitTask, tables: Tables, context: TaskContext) -> Outputs:
    this = task.round
    assert this is not None
    if this.step == "decide":
        return _decide(task, tables, this, context)
    fit = build_fit(task, tables)
    fit = fit.richer() if this.reconsidered else fit
    with np.errstate(all="ignore"):
        if this.chain is not None:
            return Outputs(scratch=pooled_chains.sample(fit, this, context))
        share = this.share or [None, *this.populations]
        tried = attempt_of(fit, share, pooled_chains.posteriors(fit, this, context), this.settings)
    if this.step == "report":
        return outputs_of(fit, _as_judged(tried, share, context), tables, task)
    decide = _task(task, tables, replace(this, step="decide"), waits=True)
    return Outputs(scratch={_verdict_name(share): _verdict(fit, tried, this)}, then=[decide] if None in share else [])


def _verdict_name(share: list[str | None]) -> str:
    return "verdict" if share[0] is None else f"verdict from {share[0]}"


def _verdict(fit: Fit, tried: Attempt[Drawn], this: Round) -> Bundle:
    judged = judge(tried, this.settings, this.attempt)
    may_reconsider = tried.result.has_coefficients and tried.posteriors and not this.reconsidered
    contradicted = bool(may_reconsider and fit.contradicted(tried.result.draws))
    meta = {"diagnostics": to_stored(judged.diagnostics), "contradicted": contradicted}
    return Bundle(meta, arrays={"rhat": judged.rhat, "ess": judged.ess})


def _decide(task: FitTask, tables: Tables, this: Round, context: TaskContext) -> Outputs:
    # A round that an earlier release queued has no shares.
    shares = _shares(this.populations) if this.share else [[None, *this.populations]]
    scratch = context.outputs().scratch
    verdicts = [scratch[_verdict_name(share)].meta for share in shares]
    diagnostics = worst_of([from_stored(Diagnostics, each["diagnostics"]) for each in verdicts])
    if not diagnostics.converged and this.attempt <= task.sampler.retries:
        settings = with_more_care(this.settings, diagnostics)
        again = Round(this.populations, settings, this.attempt + 1, reconsidered=this.reconsidered)
        return Outputs(then=round_of(task, tables, again))
    if any(each["contradicted"] for each in verdicts):
        afresh = Round(this.populations, task.sampler.settings(task.seed), reconsidered=True)
        return Outputs(then=round_of(task, tables, afresh))
    reports = [_task(task, tables, replace(this, step="report", share=share)) for share in shares]
    return Outputs(scratch={_DECISION: Bundle(to_stored(diagnostics))}, then=reports)


def _as_judged(tried: Attempt[Drawn], share: list[str | None], context: TaskContext) -> Sampled[Drawn]:
    scratch = context.outputs().scratch
    own = scratch[_verdict_name(share)].arrays
    return Sampled(tried.result, own["rhat"], own["ess"], from_stored(Diagnostics, scratch[_DECISION].meta))
