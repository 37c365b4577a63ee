"""One finished resource of every kind, from the example study with populations that a spreadsheet or page could run."""

from functools import cached_property

import pandas as pd

from tests.api.contract import Caller
from tests.needs import PROJECT
from tests.service import eventually

EXAMPLES = PROJECT / "examples"
BURIAL = (EXAMPLES / "burial.csv").read_bytes()
LABELS = {"Creek": "=1+1", "Meadow": "<script>"}
# Too short to converge: these tests are of the routes, not of the numbers.
BRIEF = {"seed": 1, "chains": 2, "warmup": 60, "draws": 50, "retries": 0}
SIMPLE = {"mortality": "constant", "germination": "constant", "pooling": "complete", "overdispersion": "none"}
PLANTS = {"reproductive_success": 20, "new_seed_survival": 0.5}
DESIGN = {
    "experiments": ["burial", "addition"],
    "years": 3,
    "seeds": 100,
    "units": [5, 30],
    "replicates": 4,
    "truths": [{"mortality": [0.1, 0.2, 0.3], "germination": 0.1}],
    "options": {"mortality": "constant", "germination": "constant"},
    "sampler": {"seed": 1},
}
_HELD_AS = {
    "studies": "whole",
    "datasets": "bags",
    "fits": "bank",
    "projections": "projection",
    "simulations": "simulation",
}
COLLECTIONS = tuple(_HELD_AS)


class Study:
    """Each job runs when a test first asks for it."""

    def __init__(self, service):
        self.token = service.new_user("ecologist")
        self._client = service.client(self.token, warn=False)
        self.bags = self._client.upload(_sheet("seed_bags"), seeds=100)
        self._service = service
        self._viability = self._client.upload(_sheet("viability"))

    def item(self, collection):
        return getattr(self, _HELD_AS[collection]) if collection in _HELD_AS else None

    @cached_property
    def bank(self):
        return self._seed_bank(name="<b>bank</b>")

    @cached_property
    def rival(self):
        return self._seed_bank(germination="constant")

    @cached_property
    def above(self):
        plants = [self._client.upload(_sheet(kind)) for kind in ("plot_census", "fruits", "seeds_per_fruit")]
        return self._client.fit("aboveground", plants, **BRIEF).wait(400)

    @cached_property
    def projection(self):
        return self._client.project([self.bank, self.above], **BRIEF).wait(400)

    @cached_property
    def simulation(self):
        return self._client.simulate(**DESIGN, target_width=0.1).wait(400)

    @cached_property
    def whole(self):
        """A study of one population's bags, projected with fixed plants."""
        api = Caller(self._service, self.token)
        request = {"datasets": self.bags.id, "populations": "=1+1", "seed_bank": SIMPLE, "fixed": PLANTS}
        id = api("POST", "/v1/studies", 202, json=request | {"sampler": BRIEF}).json()["id"]
        return self._client.get_study(id).wait(400)

    def _seed_bank(self, **options):
        simple = {"pooling": "complete", "overdispersion": "none", **BRIEF}
        return self._client.fit("seed_bank", [self.bags, self._viability], **simple, **options).wait(400)


def ended(api, study):
    path = f"/v1/studies/{study['id']}"
    eventually(lambda: api.read(path)["finished_at"], "the study to end")
    return api.read(path)


def _sheet(kind):
    sheet = pd.read_csv(EXAMPLES / "study" / f"{kind}.csv")
    return sheet.assign(Site=sheet["Site"].map(LABELS)).dropna(subset="Site")
