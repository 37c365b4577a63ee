"""The way in: upload counts, fit them, project them, and plan the next experiment."""

from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from seedbank_client import bodies, tables
from seedbank_client.contract import Contract, Option
from seedbank_client.errors import NotFound, ServerError
from seedbank_client.jobs import Job
from seedbank_client.resources import Dataset, Resource, announce, segment
from seedbank_client.results import Fit, Projection, Simulation
from seedbank_client.sources import Source, read_source
from seedbank_client.studies import Study
from seedbank_client.transport import Transport
from seedbank_client.values import Record, given, labels, many, query

Handle = TypeVar("Handle", bound=Resource)
KINDS: dict[str, type[Dataset] | type[Job]] = {
    kind.collection: kind for kind in (Dataset, Fit, Projection, Simulation, Study)
}


class Client:
    """A Seedbank service. Wherever a method takes a dataset or a fit, a handle or an id will do.

    `url` defaults to SEEDBANK_URL, then to http://127.0.0.1:8000. `token` defaults to SEEDBANK_TOKEN, then to the
    token of a service on this machine. `timeout` is the seconds to wait for one reply, and `retry_seconds` how long
    to keep trying while the service is away (120, or 3 if it has never answered). With `warn=False` the service's
    warnings stay on the handles and are not raised as Python warnings.
    """

    def __init__(
        self,
        url: str | None = None,
        token: str | None = None,
        *,
        timeout: float = 300.0,
        retry_seconds: float | None = None,
        warn: bool = True,
    ) -> None:
        self._transport = Transport(url, token, timeout, retry_seconds)
        self._warn = warn
        self.url = self._transport.url

    def __repr__(self) -> str:
        return f"<Client of {self.url}>"

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.session.close()

    def upload(
        self, source: Source, *, idempotency_key: str | None = None, progress: bool | None = None, **options: Any
    ) -> Dataset:
        """Store a file, a DataFrame or CSV text.

        The options are `kind`, `columns`, `where`, `row`, `visits`, `seeds` and the others that `options("upload")`
        lists. A slow upload shows a bar in a terminal or notebook, unless `progress` is false.
        """
        return self._handle(Dataset, self._send_table(source, options, idempotency_key, progress))

    def validate(self, source: Source, *, progress: bool | None = None, **options: Any) -> Record:
        """What `upload` would make of a table, with nothing stored."""
        return self._send_table(source, {**options, "dry_run": True}, None, progress)

    def _send_table(self, source: Source, options: dict[str, Any], key: str | None, progress: bool | None) -> Record:
        content, file_name = read_source(source)
        params = query(**{"name": file_name, **given(**options)})
        reply = self._transport.json("POST", "/v1/datasets", params=params, body=content, key=key, progress=progress)
        return self._announced(reply, reply.get("name") or "Dataset")

    def templates(self) -> list[Record]:
        """Each `kind` of dataset, with what it is `about` and a note on each of its `columns`."""
        return self._transport.json("GET", "/v1/templates")["items"]

    def template(self, kind: str, *, examples: bool = False) -> str:
        """A sheet to fill in, as CSV text. With `examples` it has a note on each column, and made-up rows."""
        return self._transport.text(f"/v1/templates/{segment(kind)}", params=query(examples=examples or None))

    def fit(
        self, model: str, datasets: Any, populations: Any = None, *, idempotency_key: str | None = None, **options: Any
    ) -> Fit:
        """Start fitting `seed_bank`, `aboveground` or `plant_stages`.

        The keywords are a `name` of your own, the model's options, such as `formulas="depth + (1 | block)"`, and the
        sampler's, such as `seed`. `options("fit")` lists them.
        """
        body = bodies.job_body(options, model=model, datasets=many(datasets), populations=labels(populations))
        return self._submit(Fit, body, idempotency_key)

    def project(
        self,
        fits: Any,
        populations: Any = None,
        *,
        fixed: Any = None,
        at: Any = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> Projection:
        """Start building and analysing the matrices of finished fits.

        `fixed` gives rates in place of estimates, and `at` the scenarios, such as `{"fire": ["unburned", "burned"]}`.
        """
        body = bodies.job_body(options, fits=many(fits), populations=labels(populations), fixed=fixed, at=at)
        return self._submit(Projection, body, idempotency_key)

    def study(
        self, datasets: Any, populations: Any = None, *, idempotency_key: str | None = None, **request: Any
    ) -> Study:
        """Start whichever fits the datasets allow, and then their projection, as one job.

        `seed_bank`, `aboveground`, `plant_stages` and `projection` are dicts of each part's options. The other
        keywords are `fixed`, `at`, a `name` and the sampler's, such as `seed`.
        """
        body = bodies.study_body(request, datasets=many(datasets), populations=labels(populations))
        return self._submit(Study, body, idempotency_key)

    def simulate(self, *, idempotency_key: str | None = None, **design: Any) -> Simulation:
        """Start simulating a design: `experiments`, `years`, `seeds`, `units`, `replicates` and `truths`.

        `mortality`, `germination` and the other model options describe the model that is fitted. With
        `"treated": {"germination": 0.4}` in a truth, it finds the `units` that reach `target_power`.
        """
        return self._submit(Simulation, bodies.design_body(design, sampled=True), idempotency_key)

    def identifiability(self, datasets: Any = None, populations: Any = None, **design: Any) -> Record:
        """Whether uploaded `datasets`, or a planned `experiment` of so many `years`, can determine a model's rates."""
        body = bodies.design_body(design, sampled=False)
        body |= given(datasets=None if datasets is None else many(datasets), populations=labels(populations))
        return self._announced(self._transport.json("POST", "/v1/identifiability", body=body), "Identifiability")

    def analyse_matrices(self, matrices: Any = None, **request: Any) -> Record:
        """Analyse your own matrix or `matrices` (with `weights`, `reproduction`, `seed`), or `vital_rates`."""
        reproduction = request.pop("reproduction", None)
        body = given(matrices=bodies.matrices(matrices), reproduction=bodies.matrices(reproduction), **request)
        return self._announced(self._transport.json("POST", "/v1/matrix-analyses", body=body), "Matrix analysis")

    def compare(self, fits: Any) -> pd.DataFrame:
        """Compare fits of the same data by leave-one-out cross-validation. Warnings are in `attrs["warnings"]`."""
        reply = self._transport.json("POST", "/v1/comparisons", body={"fits": many(fits)})
        frame = tables.from_json(self._announced(reply, "Comparison"))
        frame.attrs["warnings"] = [dict(warning) for warning in reply["warnings"]]
        return frame

    def compare_csv(self, fits: Any, *, exact: bool = False) -> str:
        return tables.to_csv(self.compare(fits), exact=exact)

    def get_dataset(self, id: str) -> Dataset:
        return self._get(Dataset, id)

    def get_fit(self, id: str) -> Fit:
        return self._get(Fit, id)

    def get_projection(self, id: str) -> Projection:
        return self._get(Projection, id)

    def get_simulation(self, id: str) -> Simulation:
        return self._get(Simulation, id)

    def get_study(self, id: str) -> Study:
        return self._get(Study, id)

    def get(self, id: str) -> Dataset | Job:
        """Whatever has this id. An id does not say what it names, so each collection is asked."""
        for kind in KINDS.values():
            with suppress(NotFound):
                return self._get(kind, id)
        raise NotFound(404, {"detail": f"Nothing of yours has the id {id!r}."})

    def datasets(self) -> list[Dataset]:
        """Yours and those shared with you, newest first; so are the other lists."""
        return self._list(Dataset)

    def fits(self, status: str | None = None) -> list[Fit]:
        return self._list(Fit, status=status)

    def projections(self, status: str | None = None) -> list[Projection]:
        return self._list(Projection, status=status)

    def simulations(self, status: str | None = None) -> list[Simulation]:
        return self._list(Simulation, status=status)

    def studies(self, status: str | None = None) -> list[Study]:
        return self._list(Study, status=status)

    def options(self, request: str) -> pd.DataFrame:
        """What this service takes in `upload`, `fit`, `project`, `study` and the like: names, values and help."""
        return pd.DataFrame(self.contract.options(request), columns=Option._fields, dtype=object)

    @cached_property
    def contract(self) -> Contract:
        return Contract(self._transport.json("GET", "/openapi.json", public=True))

    def me(self) -> str:
        """The name of the user whose token this is."""
        return self._transport.json("GET", "/v1/me")["user"]

    def health(self) -> Record:
        """The service's `status` and `version`. Needs no token."""
        return self._transport.json("GET", "/healthz", public=True)

    def ready(self) -> bool:
        """Whether the service's database answers and a worker is alive. Needs no token."""
        try:
            self._transport.send("GET", "/readyz", public=True, patience=0, timeout=60)
        except (ServerError, ConnectionError):
            return False
        return True

    def metrics(self) -> str:
        """The service's metrics, in Prometheus's text format."""
        return self._transport.text("/metrics")

    def _handle(self, kind: type[Handle], info: Record) -> Handle:
        return kind(self._transport, info, warn=self._warn)

    def _announced(self, reply: Record, subject: str) -> Record:
        if self._warn:
            announce(reply.get("warnings", []), subject)
        return reply

    def _submit(self, kind: type[Handle], body: dict[str, Any], key: str | None) -> Handle:
        return self._handle(kind, self._transport.json("POST", f"/v1/{kind.collection}", body=body, key=key))

    def _get(self, kind: type[Handle], id: str) -> Handle:
        return kind.fetch(self._transport, id, warn=self._warn)

    def _list(self, kind: type[Handle], **filters: Any) -> list[Handle]:
        handles: list[Handle] = []
        cursor = None
        while True:
            page = self._transport.json("GET", f"/v1/{kind.collection}", params=query(cursor=cursor, **filters))
            handles += [self._handle(kind, info) for info in page["items"]]
            if not (cursor := page["next_cursor"]):
                return handles
