"""`python -m tests.store.sample_store` keeps a store of the current format, and what the API said of it.

Run it once for each new format, just before the release. Every count in it is simulated.
"""

import argparse
import io
import json
import sqlite3
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from seedbank_service.store.tables import FORMAT
from tests.needs import PROJECT
from tests.service import LiveService

COLLECTIONS = ("datasets", "fits", "projections", "simulations", "studies")
PLANTS = {"reproductive_success": 20, "new_seed_survival": 0.5}
SHORT = {"seed": 1, "chains": 2, "warmup": 150, "draws": 25, "retries": 0}


def archive_of(format):
    return Path(__file__).with_name("formats") / f"format_{format}.zip"


def fill(client):
    study = {
        file.stem: client.upload(file, **({"seeds": 100} if file.stem == "seed_bags" else {}))
        for file in sorted((PROJECT / "examples" / "study").glob("*.csv"))
    }
    bank = client.fit("seed_bank", [study["seed_bags"], study["viability"]], "Creek", **SHORT)
    plants = [study["plot_census"], study["fruits"], study["seeds_per_fruit"]]
    above = client.fit("aboveground", plants, "Creek", **SHORT)
    client.project([bank.wait(), above.wait()], seed=1).wait()
    rates = {"mortality": "constant", "germination": "constant"}
    design = {"experiments": ["burial"], "years": 3, "seeds": 100, "units": [5], "replicates": 10}
    design["target_width"] = 0.5
    client.simulate(**design, truths=[{"mortality": 0.2, "germination": 0.3}], **rates, seed=1).wait()
    bank.share("reader")
    client.study([study["seed_bags"]], "Creek", seed_bank=rates, fixed=PLANTS, **SHORT).wait()
    client.fit(
        "seed_bank", [study["seed_bags"]], ["Creek", "Meadow"], across_populations="pooled", **rates, **SHORT
    ).wait()


def leave_a_job_queued(client):
    bags = client.upload(PROJECT / "examples" / "burial.csv")
    rates = {"mortality": "constant", "germination": "constant"}
    return client.study([bags], seed_bank=rates, fixed=PLANTS, seed=1)


def read_everything(service, token, but):
    """The reply to each GET of each thing that the user can see, by path. The routes come from the service itself."""
    with service.session(token) as session:
        routes = [
            path for path, item in session.get(f"{service.url}/openapi.json").json()["paths"].items() if "get" in item
        ]
        paths = [
            route.replace("{id}", item["id"])
            for collection in COLLECTIONS
            for item in session.get(f"{service.url}/v1/{collection}").json()["items"]
            for route in routes
            if but not in (item["id"], *item.get("fits", ()))
            if route.startswith(f"/v1/{collection}/{{id}}") and route.count("{") == 1
        ]
        replies = {path: _content(path, session.get(service.url + path)) for path in paths}
    return {path: content for path, content in replies.items() if content is not None}


def _content(path, reply):
    if not reply.ok:
        # A route may need a query, or results that an older format lacks; it must then say so.
        assert reply.status_code in (404, 409, 422) and reply.json()["detail"], (path, reply.text)
        return None
    if path.endswith("/report"):
        # A report is drawn afresh from what is stored, and may come to look different.
        return {"is_page": "</html>" in reply.text}
    if path.endswith("/archive"):
        return {"files": dict.fromkeys(zipfile.ZipFile(io.BytesIO(reply.content)).namelist(), True)}
    if path.endswith(("/stan", "/model")):
        # These are written afresh too.
        return {"fields": dict.fromkeys(reply.json(), True)}
    return reply.json() if reply.headers["Content-Type"].startswith("application/json") else reply.text


def make(folder):
    """The store's file, and the record that goes with it."""
    with LiveService(folder) as service:
        tokens = {user: service.new_user(user) for user in ("owner", "reader", "revoked")}
        service.revoke(tokens["revoked"])
        fill(service.client(tokens["owner"], warn=False))
    with LiveService(folder, workers=0) as service:
        study = leave_a_job_queued(service.client(tokens["owner"], warn=False))
        queued = study.fits[0]
        replies = read_everything(service, tokens["owner"], but=queued)
    with closing(sqlite3.connect(service.home / "seedbank.db")) as connection:
        connection.execute("VACUUM")
    return service.home / "seedbank.db", {
        "tokens": tokens,
        "queued": queued,
        "queued_study": study.id,
        "replies": replies,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replace", action="store_true", help="only for a format that was never released")
    target = archive_of(FORMAT)
    if not parser.parse_args().replace and target.exists():
        parser.error(f"{target.name} exists, and the store of a released format must never change")
    with tempfile.TemporaryDirectory() as folder:
        database, record = make(folder)
        with zipfile.ZipFile(target, "w", zipfile.ZIP_LZMA) as archive:
            archive.write(database, "seedbank.db")
            archive.writestr("record.json", json.dumps(record))
    print(f"Wrote {target.name}: {target.stat().st_size:,} bytes, {len(record['replies'])} replies.")


if __name__ == "__main__":
    main()
