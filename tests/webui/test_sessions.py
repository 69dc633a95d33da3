"""A session ends on the server, so a copy of its cookie is worth nothing."""

import re
import time
from urllib.parse import urlencode

import pytest

from audens.store.connection import Store
from tests.disks import Site, serving
from webui.accounts import Accounts
from webui.sessions import SESSION_DAYS

PASSWORD = "correct horse"


@pytest.fixture
def start_server(connect, tmp_path, monkeypatch):
    monkeypatch.setenv("AUDENS_SECRET_KEY", "a secret that outlasts a restart of the server")
    monkeypatch.setenv("AUDENS_DATA", str(tmp_path / "data"))
    accounts = Accounts(tmp_path / "users.json")
    accounts.set_password("maria", PASSWORD)
    return lambda: connect(Store(tmp_path / "audens.sqlite"), accounts=accounts)


def signed_in(client):
    client.send("/sign-in", "/sign-in", name="maria", password=PASSWORD)
    return client.get_cookie(client.application.config["SESSION_COOKIE_NAME"])


def opens(client, cookie):
    client.set_cookie(cookie.key, cookie.value)
    return client.get("/api/v1/runs").status_code == 200


def test_sign_out_ends_that_session_alone_and_for_good(start_server):
    client = start_server()
    elsewhere, cookie = signed_in(start_server()), signed_in(client)
    assert opens(client, cookie)
    client.send("/sign-out")
    restarted = start_server()
    assert not opens(client, cookie) and not opens(restarted, cookie)
    assert opens(restarted, elsewhere)


def test_a_real_server_refuses_the_cookie_after_sign_out(tmp_path):
    accounts = Accounts(tmp_path / "users.json")
    accounts.set_password("maria", PASSWORD)
    with serving("serve", "--users", accounts.path, "--db", tmp_path / "audens.sqlite") as site:
        site.send("/sign-in", name="maria", password=PASSWORD)
        copied = "; ".join(f"{cookie.name}={cookie.value}" for cookie in site.cookies)
        assert Site(site.url).get("/api/v1/runs", Cookie=copied)[0] == 200
        token = re.search(r'name="csrf_token" value="([^"]+)"', site.get("/")[1])[1]
        site.get("/sign-out", urlencode({"csrf_token": token}).encode())
        assert Site(site.url).get("/api/v1/runs", Cookie=copied)[0] == 401


def test_sign_out_holds_when_nothing_can_be_written(start_server, tmp_path):
    (tmp_path / "data").touch()
    client = start_server()
    cookie = signed_in(client)
    client.send("/sign-out")
    assert not opens(client, cookie)


def test_use_does_not_prolong_a_session_past_its_record(start_server, monkeypatch):
    client, start = start_server(), time.time()
    signed_in(client)
    for days, status in ((SESSION_DAYS - 1, 200), (SESSION_DAYS + 1, 401)):
        monkeypatch.setattr(time, "time", lambda days=days: start + days * 24 * 3600)
        assert client.get("/api/v1/runs").status_code == status
        with client.session_transaction() as session:
            session.modified = True  # signs the cookie anew, as a flashed message does
