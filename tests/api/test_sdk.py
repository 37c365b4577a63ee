"""The Python SDK against the live service."""

import io
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest

import seedbank_client as sdk
from tests.api.contract import OPERATIONS, check_reply, operation_of
from tests.api.study import BRIEF, BURIAL, COLLECTIONS, EXAMPLES, LABELS
from tests.needs import shared_data

pytestmark = pytest.mark.filterwarnings("ignore::seedbank_client.SeedbankWarning")


def use_a_handle(client, handle):
    """Each table that the service offers has a method of its name."""
    handle.reload(), handle.share("guest"), handle.shares(), handle.unshare("guest")
    if isinstance(handle, sdk.Dataset):
        assert len(handle.table()) == handle.rows and handle.download()
        return
    assert "<html" in handle.report()
    for table in client.contract.tables(handle.collection):
        asked = {"compare": "population"} if (handle.noun, table) == ("fit", "contrasts") else {}
        assert isinstance(getattr(handle, table.replace("-", "_"))(**asked), pd.DataFrame)
    if isinstance(handle, sdk.Study):
        assert "summary.txt" in zipfile.ZipFile(io.BytesIO(handle.archive())).namelist()
        assert [handle.part("seed_bank").id, handle.part("projection").id] == [*handle.fits, handle.projection]
    else:
        assert "<svg" in handle.figure(handle.figures()[0])


def test_every_operation_has_a_method(service, study):
    reached = set()

    def record(reply, **_):
        check_reply(reply)
        if reply.ok and (operation := operation_of(reply.request.method, reply.url)):
            reached.add(operation.name)

    service.new_user("guest")
    client = service.client(study.token)
    client._transport.session.hooks["response"].append(record)
    for collection in COLLECTIONS:
        handle = client.get(study.item(collection).id)
        assert handle == getattr(client, f"get_{handle.noun}")(handle.id) and handle in getattr(client, collection)()
        use_a_handle(client, handle)
    client.get_projection(study.projection.id).export(), client.me(), client.get(study.bank.id).describe_model()
    client.get_fit(study.bank.id).stan("=1+1")
    (
        client.health(),
        client.ready(),
        client.metrics(),
        client.template("fruits"),
        client.templates(),
        client.analyse_matrices([[1]]),
    )
    client.compare([study.bank, study.rival]), client.identifiability(experiment="burial", years=1)
    burial, endless = client.upload(BURIAL), {"chains": 8, "warmup": 20_000, "draws": 1000}
    truth = {"mortality": 0.1, "germination": 0.1}
    jobs = [
        client.fit("seed_bank", burial, **endless),
        client.project([study.bank, study.above]),
        client.study(burial, **endless),
        client.simulate(experiments="burial", years=3, units=5, truths=truth),
    ]
    for job in reversed(jobs):
        job.cancel().delete()
    burial.delete()
    assert reached == {operation.name for operation in OPERATIONS}


def test_the_example_on_the_published_files(service, monkeypatch):
    monkeypatch.chdir(shared_data("clarkia"))
    for name, value in service.client_variables.items():
        monkeypatch.setenv(name, value)
    client = sdk.Client()
    bags, viability = client.upload("seedBagsData.csv", seeds=100), client.upload(pd.read_csv("viabilityData.csv"))
    bank = client.fit("seed_bank", [bags, viability], populations=["BG"], mortality="seasonal", seed=1).wait()
    assert bank.status == "succeeded" and bank.diagnostics.converged and set(bank.vital_rates()["population"]) == {"BG"}
    above = client.fit("aboveground", client.upload("countSeedPerFruit.csv"), populations=["BG"], **BRIEF).wait()
    fixed = {"seedling_survival": 0.3, "fruits_per_plant": 5, "new_seed_survival": 0.3}
    assert set(client.project([bank, above], fixed=fixed).wait().matrices()["to_stage"]) == {0, 1, 2}
    design = client.identifiability(experiment="addition", years=3, mortality="age", germination="constant")
    assert design.deficiency == 1


def test_what_reticulate_sends_gives_what_python_does(client):
    from_python = client.fit("seed_bank", [client.upload(EXAMPLES / "burial.csv")], ["Meadow"], **BRIEF)
    as_text = client.upload(BURIAL.decode(), columns=[])
    floats = {name: float(value) for name, value in BRIEF.items()}
    from_r = client.fit("seed_bank", as_text.id, "Meadow", options=[], priors=[], idempotency_key=7.0, **floats)
    assert from_r.wait(300.0).csv("vital-rates", "Meadow") == from_python.wait().csv("vital_rates")
    assert client.identifiability(experiment="burial", years=3.0, counts="intact", fixed=[], options=[]).rank > 0
    assert client.analyse_matrices([[2.0]], weights=1.0, seed=1.0).matrices[0]["lambda"] == 2


@pytest.mark.parametrize("missing", [-(2**31), True, np.nan], ids=["integer", "logical", "numeric"])
def test_an_na_from_r_is_never_taken_for_a_number(client, missing):
    with pytest.raises(sdk.InvalidInput, match=r"sampler\.seed"):
        client.fit("seed_bank", "x", seed=missing)
    with pytest.raises(sdk.InvalidInput, match="seeds"):
        client.upload(b"age,intact\n1,1\n", seeds=missing)
    with pytest.raises(sdk.InvalidInput, match="row 1, column 2"):
        client.analyse_matrices([[1, missing], [1, 1]])


@pytest.mark.parametrize("chosen", [[], [np.nan], ["=1+1", None]])
def test_an_empty_choice_does_not_give_every_population(study, chosen):
    with pytest.raises(sdk.SeedbankError, match="choice of population is empty"):
        study.bank.vital_rates(chosen)


@pytest.mark.parametrize("name", ["", ".", ".."])
def test_a_name_cannot_turn_unsharing_into_deleting(client, name):
    dataset = client.upload(BURIAL)
    with pytest.raises(sdk.SeedbankError, match="cannot be an id or a name"):
        dataset.unshare(name)
    assert client.datasets() == [dataset]


def test_labels_and_draws_arrive_typed(study):
    assert set(study.bank.vital_rates()["population"]) == set(LABELS.values())
    by_chain = study.bank.posterior("<script>", "germination")["germination[1]"]
    second = study.bank.draws("<script>").query("`.chain` == 2")["germination[1]"]
    assert by_chain.shape == (BRIEF["chains"], BRIEF["draws"]) and by_chain[1].tolist() == second.tolist()


def test_a_list_follows_its_pages(client):
    uploaded = [client.upload(b"year,fruits\n2020,1\n") for _ in range(3)]
    client._transport.session.params = {"limit": 2}
    assert client.datasets() == uploaded[::-1]


def test_warnings_are_raised_with_their_codes(service, study):
    client = service.client(study.token)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        client.get_fit(study.bank.id).wait()
    assert (raised[0].category, raised[0].message.code) == (sdk.UnreliableResultWarning, "not_converged")


def test_each_refusal_is_typed_and_its_message_stands_alone(service, study, client):
    large = BURIAL + b"\n" * 2**22
    for error, said, call in [
        (sdk.InvalidInput, r"(?i)row 3.*intact", lambda: client.validate(b"seeds,age,intact\n9,1,5\n9,1,10\n")),
        (sdk.InvalidInput, r"mortalty.*choices are.*mortality", lambda: client.fit("seed_bank", "x", mortalty="age")),
        (sdk.InvalidInput, r"seed: Not a known name", lambda: client.upload(large, seed=100)),
        (sdk.AuthenticationError, "token create", lambda: service.client("sbk_old").upload(large)),
        (sdk.NotFound, "no fit .* share it", lambda: client.get_fit(study.bank)),
        (sdk.Conflict, "must be deleted first", study.bags.delete),
        (sdk.LimitExceeded, "limit of 32 MiB", lambda: client.upload(bytes(80 * 2**20))),
        (sdk.LimitExceeded, "characters in a URL", lambda: study.bank.checks(["a" * 100] * 100)),
        (sdk.SeedbankError, "Cannot read .*absent.csv", lambda: client.upload("absent.csv")),
    ]:
        with pytest.raises(error, match=said):
            call()
