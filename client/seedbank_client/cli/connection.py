"""The service that a command talks to."""

import click

from seedbank_client import Client, Dataset, Job, NotFound, SeedbankError


def connect() -> Client:
    """Commands print the service's warnings themselves."""
    root = click.get_current_context().find_root()
    return root.with_resource(Client(root.params["url"], warn=False))


def find(id: str) -> Dataset | Job:
    try:
        return connect().get(id)
    except NotFound as error:
        raise SeedbankError(f"{error} `seedbank list` shows what there is.") from None


def find_job(id: str) -> Job:
    found = find(id)
    if not isinstance(found, Job):
        raise SeedbankError(f"{id} is a dataset. Give the id of a fit, a projection, a study or a simulation.")
    return found
