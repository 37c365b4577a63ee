"""Gather the batches into one row for each scenario and rate."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from seedbank_service.analysis.simulation.performance import performance
from seedbank_service.analysis.simulation.stored import BatchResult, SimulationOptions
from seedbank_service.bundle import Bundle
from seedbank_service.problems import Notice, listed, notice
from seedbank_service.records import from_stored, to_stored
from seedbank_service.workload import Outputs

SCENARIO = ["experiment", "units", "truth"]
QUESTION = ["experiment", "truth", "rate", "age"]
# Coverage is called low only if it is this far short, and chance alone would so rarely give it in any row.
COVERAGE_SHORTFALL = 0.05
FALSE_ALARMS = 0.01


def finish(stored_options: dict[str, object], outputs: Outputs) -> Bundle:
    options, batches = from_stored(SimulationOptions, stored_options), defaultdict(list)
    for result in outputs.results.values():
        batches[from_stored(BatchResult, result.meta)].append(result.arrays)
    rows = pd.concat([_scenario_rows(*each, bool(options.target_power)) for each in batches.items()], ignore_index=True)
    totals = rows.drop_duplicates(SCENARIO)
    fits = {name: int(totals[f"{name}_fits"].sum()) for name in ("importance_sampling", "stan", "unconverged")}
    tables, warnings = {"results": rows}, [*_fit_warnings(options, fits), *_rate_warnings(rows, options.interval)]
    if options.target_width or options.target_power:
        tables["sample_sizes"] = sizes = sample_sizes(rows, options)
        if len(short := sizes[sizes["units"].isna() & sizes["identifiable"]]):
            message = f"None of the tried sample sizes reaches the target for {_named(short)}. Try more units."
            warnings.append(notice("target_not_reached", message))
    return Bundle({"warnings": warnings, "fits": fits, "options": stored_options}, tables)


def _scenario_rows(about: BatchResult, batches: Sequence[Mapping[str, np.ndarray]], of_effects: bool) -> pd.DataFrame:
    estimates, by_stan, converged = (
        np.concatenate([batch[name] for batch in batches]) for name in ("estimates", "by_stan", "converged")
    )
    rate, age, identifiable = zip(*about.rates, strict=True)
    return pd.DataFrame(
        {
            **to_stored(about.scenario),
            "rate": rate,
            "age": pd.array(age, dtype="Int64"),
            "true_value": batches[0]["true_values"],
            **performance(estimates, batches[0]["true_values"], of_effects),
            "identifiable": identifiable,
            "replicates": len(estimates),
            "importance_sampling_fits": np.sum(~by_stan),
            "stan_fits": np.sum(by_stan),
            "unconverged_fits": np.sum(~converged),
        }
    )


def sample_sizes(rows: pd.DataFrame, options: SimulationOptions) -> pd.DataFrame:
    """No size serves a rate that only the prior determines, however narrow its interval."""
    if options.target_power:
        rows, target = rows[rows["true_value"] != 0], {"target_power": options.target_power}
        enough = rows["power"] >= options.target_power
    else:
        enough, target = rows["width"] <= options.target_width, {"target_width": options.target_width or 0.0}
    smallest = rows[enough & rows["identifiable"]].sort_values("units").drop_duplicates(QUESTION)
    measures = smallest.filter([*QUESTION, "units", "width", "bias", "coverage", "power"])
    asked = rows.drop_duplicates(QUESTION)[[*QUESTION, "identifiable"]].assign(**target)
    return asked.merge(measures, on=QUESTION, how="left").astype({"units": "Int64"})


def _named(rows: pd.DataFrame) -> str:
    rates = rows.groupby("experiment", sort=False)["rate"].unique()
    return "; ".join(f"{listed(names)} ({experiment})" for experiment, names in rates.items())


def _fit_warnings(options: SimulationOptions, fits: Mapping[str, int]) -> Iterator[Notice]:
    done = fits["importance_sampling"] + fits["stan"]
    asked = options.replicates * len(options.experiments) * len(options.units) * len(options.truths)
    if done < asked:
        message = (
            f"Only {done:,} of {asked:,} replicates were fitted, because batches failed. A row's `replicates` says how "
            "many it rests on, and a design with none has no row."
        )
        yield notice("missing_replicates", message)
    if fits["unconverged"]:
        message = (
            f"{fits['unconverged']:,} of {done:,} fits did not converge (see unconverged_fits). They are counted all "
            "the same, since leaving out the hard cases would flatter a design. Ask the sampler for more draws or "
            "retries, or fit a simpler model."
        )
        yield notice("not_converged", message)


def _rate_warnings(rows: pd.DataFrame, level: float) -> Iterator[Notice]:
    if len(unidentified := rows[~rows["identifiable"]]):
        message = (
            f"No number of bags or plots determines {_named(unidentified)} wherever identifiable is false: there the "
            "figures describe the prior. Check the design's identifiability for remedies."
        )
        yield notice("not_identifiable", message)
    if len(unknown := rows[rows["true_value"].isna() & rows["identifiable"]]):
        message = f"Some truths have no {_named(unknown)} to compare with, so there only the width is given."
        yield notice("no_true_value", message)
    judged = rows[rows["identifiable"] & (rows["coverage"] < level - COVERAGE_SHORTFALL)]
    chance = special.bdtr((judged["coverage"] * judged["replicates"]).round(), judged["replicates"], level)
    if len(low := judged[chance < FALSE_ALARMS / len(rows)]):
        message = (
            f"The {level * 100:g}% intervals of {_named(low)} held the true value in as few as "
            f"{low['coverage'].min():.0%} of replicates, so their width understates the error. The fitted model may "
            "not suit the truth, or the prior may outweigh the counts."
        )
        yield notice("low_coverage", message)
