"""Every route of openapi.yaml, walked by those who should not get in."""

import pytest

from tests.api.contract import OPERATIONS, Caller
from tests.api.study import BRIEF, BURIAL, COLLECTIONS

PUBLIC = {"/healthz", "/readyz"}
ON_AN_ITEM = [operation for operation in OPERATIONS if "{id}" in operation.path]


def path_in(study, operation):
    item = study.item(operation.collection)
    return operation.filled(id=item and item.id)


@pytest.mark.parametrize("offered", ["none", "revoked", "unknown", "another scheme"])
def test_no_route_answers_without_a_good_token(service, study, api, offered):
    api.read("/v1/datasets")
    service.revoke(api.token)
    headers = {"none": None, "revoked": f"Bearer {api.token}", "unknown": "Bearer ñ"}
    api.session.headers["Authorization"] = headers.get(offered, f"Basic {study.token}")
    for operation in OPERATIONS:
        is_public = operation.path in PUBLIC
        reply = api(operation.method, path_in(study, operation), 200 if is_public else 401)
        assert (operation.definition.get("security") == []) == is_public
        assert is_public or ("token create" in reply.text and reply.headers["WWW-Authenticate"].startswith("Bearer"))


def test_to_another_user_nothing_exists(study, api):
    for operation in ON_AN_ITEM:
        real = study.item(operation.collection).id
        absent = real[:-8] + "0" * 8
        hidden, missing = (api.refused(operation.method, operation.filled(id=id), 404) for id in (real, absent))
        assert hidden["detail"].replace(real, absent) == missing["detail"]
    for collection in COLLECTIONS:
        assert api.read(f"/v1/{collection}")["items"] == []


def test_another_users_work_cannot_be_an_input(study, api):
    own = api.upload(BURIAL)["id"]
    for route, request in [
        ("fits", {"model": "seed_bank", "datasets": [study.bags.id]}),
        ("fits", {"model": "seed_bank", "datasets": [own], "options": {"prior_from": study.bank.id}}),
        ("projections", {"fits": [study.bank.id, study.above.id]}),
        ("comparisons", {"fits": [study.bank.id, study.rival.id]}),
        ("identifiability", {"datasets": [study.bags.id]}),
    ]:
        assert api.refused("POST", f"/v1/{route}", json=request)["detail"].startswith("There is no ")


@pytest.mark.parametrize("collection", COLLECTIONS)
def test_a_share_lets_one_user_read_and_nothing_more_until_it_ends(service, study, owner, api, collection):
    name, item = f"reader-of-{collection}", study.item(collection)
    reader, path = Caller(service, service.new_user(name)), f"/v1/{collection}/{item.id}"
    for _ in range(2):
        owner("PUT", f"{path}/shares/{name}", 204)
    assert name in owner.read(f"{path}/shares")["users"]
    assert [each["owner"] for each in reader.read(f"/v1/{collection}")["items"]] == ["ecologist"]
    for operation in (each for each in ON_AN_ITEM if each.collection == collection):
        if operation.method != "GET" or operation.path.endswith("/shares"):
            assert "Only its owner" in reader.refused(operation.method, path_in(study, operation), 403)["detail"]
        elif not operation.path.endswith(("/report", ".svg")):  # slow to draw, and read as the list of figures is
            reader("GET", path_in(study, operation), 200, params=operation.query)
    api.refused("GET", path, 404)
    owner("DELETE", f"{path}/shares/{name}", 204)
    reader.refused("GET", path, 404)


def test_a_reader_can_fit_a_shared_dataset_and_the_fit_is_theirs_alone(service, api):
    reader, id = Caller(service, service.new_user("colleague")), api.upload(BURIAL)["id"]
    api("PUT", f"/v1/datasets/{id}/shares/colleague", 204)
    fit = reader("POST", "/v1/fits", 202, json={"model": "seed_bank", "datasets": [id], "sampler": BRIEF})
    api.refused("GET", fit.headers["Location"], 404)
    assert "no user" in api.refused("PUT", f"/v1/datasets/{id}/shares/nobody", 404)["detail"]
    api("DELETE", f"/v1/datasets/{id}", 204)
    reader.refused("GET", f"/v1/datasets/{id}", 404)
    assert service.client(reader.token, warn=False).get_fit(fit.json()["id"]).wait(240).populations
