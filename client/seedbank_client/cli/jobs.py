"""Commands that start a job, wait for one or stop one."""

from contextlib import suppress
from typing import Any

import click

from seedbank_client import Job, JobCancelled, JobFailed
from seedbank_client.bodies import MODELS
from seedbank_client.cli import options
from seedbank_client.cli.connection import connect, find_job
from seedbank_client.cli.terminal import exit_status, note, say, state, warn


@click.command()
@click.argument("model", type=click.Choice(MODELS))
@click.argument("datasets", nargs=-1, required=True)
@options.populations
@options.formulas
@options.named_values("--option", "-o", "options", help="An option of the model, such as mortality=weibull.")
@options.job_options
def fit(model: str, datasets: tuple[str, ...], wait: bool, timeout: float | None, **request: Any) -> None:
    """Fit a model to uploaded DATASETS, and print the fit's id.

    `seedbank options fit` lists what -o takes.
    """
    started(connect().fit(model, datasets, **request), wait, timeout)


@click.command()
@click.argument("fits", nargs=-1, required=True)
@options.populations
@options.named_values("--fixed", help="A rate in place of its estimate, such as new_seed_survival=0.3.")
@options.scenarios
@options.named_values("--option", "-o", "options", help="An option, such as failed_years=zero.")
@options.job_options
def project(fits: tuple[str, ...], fixed: dict[str, Any], wait: bool, timeout: float | None, **request: Any) -> None:
    """Build and analyse the matrices of finished FITS, and print the projection's id.

    `seedbank options project` lists what -o and --fixed take.
    """
    started(connect().project(fits, fixed=fixed or None, **request), wait, timeout)


@click.command()
@click.argument("datasets", nargs=-1, required=True)
@options.populations
@options.formulas
@options.named_values("--fixed", help="A rate in place of its estimate, such as new_seed_survival=0.3.")
@options.scenarios
@options.named_values("--option", "-o", "parts", help="An option of one part, such as seed_bank.mortality=weibull.")
@options.job_options
def study(
    datasets: tuple[str, ...],
    fixed: dict[str, Any],
    parts: dict[str, Any],
    wait: bool,
    timeout: float | None,
    **request: Any,
) -> None:
    """Run every fit that uploaded DATASETS allow and then the projection, and print the study's id.

    `seedbank report ID` and `seedbank archive ID` fetch its results. To start from files, use `seedbank analyse`.
    """
    for dotted, value in parts.items():
        part, _, name = dotted.partition(".")
        if part not in (*MODELS, "projection") or not name:
            raise click.BadParameter(f"Name the part first, as in seed_bank.{name or part}.", param_hint="--option")
        request.setdefault(part, {})[name] = value
    started(connect().study(datasets, fixed=fixed or None, **request), wait, timeout)


@click.command()
@click.argument("ids", nargs=-1, required=True)
@options.timeout
def wait(ids: tuple[str, ...], timeout: float | None) -> None:
    """Wait for jobs to end. The exit status says how they did."""
    _follow([find_job(id) for id in ids], timeout)


@click.command()
@click.argument("id")
def cancel(id: str) -> None:
    """Stop a job."""
    note(f"{id}: {state(find_job(id).cancel())}")


def started(job: Job, wait: bool, timeout: float | None) -> None:
    """The id comes first, so that it is not lost if the wait is cut short."""
    say(job.id)
    if wait:
        _follow([job], timeout)


def _follow(jobs: list[Job], timeout: float | None) -> None:
    for job in jobs:
        try:
            with suppress(JobFailed, JobCancelled):
                job.wait(timeout)
        except KeyboardInterrupt:
            note(f"The job goes on. `seedbank wait {job.id}` waits again, and `seedbank cancel {job.id}` stops it.")
            raise
        warn(job.notices())
        note(f"{job.id}: {state(job)}" + (f". {job.error}" if job.error else ""))
    click.get_current_context().exit(exit_status(jobs))
