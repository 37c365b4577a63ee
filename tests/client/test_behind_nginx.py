"""The client and the real service, with Debian's nginx, TLS and a failing line between them."""

import os
from types import SimpleNamespace

import pytest
import requests

from seedbank_client import Client, ServiceUnreachable
from tests.client.lines import Line, make_certificate, nginx, unused_port

ROWS = 5000
CUT = 30_000


@pytest.fixture(scope="module")
def site(service, tmp_path_factory):
    """client - front line - nginx - back line - service"""
    folder = tmp_path_factory.mktemp("nginx")
    certificate, token = make_certificate(folder), service.new_user()
    sheet = "population,year,fruits\n" + "".join(f"The north meadow,2020,{row % 17}\n" for row in range(ROWS))
    dataset = service.client(token, warn=False).upload(sheet)
    with Line(int(service.url.rpartition(":")[2])) as back, nginx(folder, back.port) as port, Line(port) as front:
        url = f"https://127.0.0.1:{front.port}"
        yield SimpleNamespace(**locals())


@pytest.fixture(autouse=True)
def trusting(site, monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith(("_proxy", "_ca_bundle"))]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(site.certificate))
    site.front.cuts, site.back.cuts, site.front.connections = [], [], 0


def cut_download(site, port):
    site.back.cuts = [CUT]
    url = f"https://127.0.0.1:{port}/v1/datasets/{site.dataset.id}/rows?format=csv"
    return requests.get(url, headers={"Authorization": f"Bearer {site.token}"}, timeout=300)


def cut_table(site, port):
    dataset = Client(f"https://127.0.0.1:{port}", site.token).get_dataset(site.dataset.id)
    site.back.cuts = [CUT, CUT]
    table = dataset.table()
    assert site.back.cuts == []
    return table


def test_a_cut_download_does_not_pass_for_a_whole_one_and_is_fetched_again(site):
    with pytest.raises(requests.exceptions.ChunkedEncodingError):
        cut_download(site, site.port)
    assert len(cut_table(site, site.port)) == ROWS


def test_the_client_is_safe_even_behind_a_proxy_that_hides_the_cut(site):
    with nginx(site.folder, site.back.port, {"proxy_http_version 1.1;": ""}) as port:
        reply = cut_download(site, port)
        assert reply.ok and len(reply.text.splitlines()) < ROWS
        assert len(cut_table(site, port)) == ROWS


def test_a_large_upload_arrives_whole(site):
    stored = Client(site.url, site.token, warn=False).upload(site.sheet)
    assert stored.sha256 == site.dataset.sha256


def test_a_line_that_is_cut_in_the_handshake_or_in_the_reply_is_tried_again(site):
    site.front.cuts = [0, 100, CUT]
    assert len(Client(site.url, site.token, retry_seconds=600).get_dataset(site.dataset.id).table()) == ROWS
    assert site.front.connections == 4


def test_a_certificate_that_is_not_trusted_is_final(site, monkeypatch):
    monkeypatch.delenv("REQUESTS_CA_BUNDLE")
    with pytest.raises(ServiceUnreachable, match=r"self.signed certificate.*set REQUESTS_CA_BUNDLE"):
        Client(site.url, site.token, retry_seconds=600).datasets()
    assert site.front.connections == 1


@pytest.mark.parametrize("name", ["absent.pem", "privkey.pem"])
def test_a_wrong_file_of_authorities_is_named(site, monkeypatch, name):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(site.folder / name))
    with pytest.raises(ServiceUnreachable, match=f"REQUESTS_CA_BUNDLE names .*{name}, which is not a file of cert"):
        Client(site.url, site.token, retry_seconds=600).datasets()


def test_https_to_a_port_that_speaks_http_is_final(site):
    with nginx(site.folder, site.back.port, {" ssl;": ";"}) as port, pytest.raises(ServiceUnreachable, match="http://"):
        Client(f"https://127.0.0.1:{port}", site.token, retry_seconds=600).datasets()


def test_a_dead_proxy_is_named_without_its_password(site, monkeypatch):
    with unused_port() as port, pytest.raises(ServiceUnreachable) as caught:
        monkeypatch.setenv("HTTPS_PROXY", f"http://me:hunter2@127.0.0.1:{port}")
        Client(site.url, site.token, retry_seconds=0.2).datasets()
    assert f"The proxy 127.0.0.1:{port} does not answer" in str(caught.value)
    assert "hunter2" not in str(caught.value) and site.front.connections == 0
