"""The group of commands, and the one place where an error becomes a message and an exit status."""

from typing import Any

import click

from seedbank_client import ApiError, SeedbankError
from seedbank_client.cli import analyse, datasets, design, jobs, matrices, results, stored
from seedbank_client.cli.terminal import Exit, explain, note


class Program(click.Group):
    def list_commands(self, context: click.Context) -> list[str]:
        """In the order in which a study needs them."""
        return list(self.commands)

    def invoke(self, context: click.Context) -> Any:
        try:
            return super().invoke(context)
        except BrokenPipeError:
            raise  # click ends quietly, as `| head` expects
        except KeyboardInterrupt:
            note("Interrupted.")
            context.exit(Exit.INTERRUPTED)
        except SeedbankError as error:
            note(f"Error: {explain(error) if isinstance(error, ApiError) else error}")
        except OSError as error:
            note(f"Error: {error.filename}: {error.strerror}." if error.filename else f"Error: {error}")
        context.exit(Exit.FAILED)


@click.group(cls=Program, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.option("--url", help="The service's address. Default: SEEDBANK_URL, then http://127.0.0.1:8000.")
@click.version_option(package_name="seedbank-client")
def main(url: str | None) -> None:
    """Vital rates and projection matrices from counts of seeds and plants.

    Start with `seedbank analyse SHEETS --out DIR`. The token is SEEDBANK_TOKEN, or that of a service on this machine.

    The exit status is 0 when all is well, 1 when something was refused or failed, 2 for a mistake in the command, and
    3 when there are results but they did not converge.
    """


for command in (
    analyse.analyse,
    *(datasets.template, datasets.upload, datasets.download),
    *(jobs.fit, jobs.project, jobs.study, jobs.wait, jobs.cancel),
    *(design.identifiability, design.simulate),
    *(results.table, results.draws, results.compare, results.report, results.figure, results.archive),
    *(results.model, results.stan),
    *(matrices.matrices, matrices.analyse_matrices),
    *(stored.list_, stored.show, stored.delete, stored.share, stored.options_, stored.status),
):
    main.add_command(command)
