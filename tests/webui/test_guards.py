import re

import pytest

from audens.errors import AudensError
from audens.store.runs import get_run
from tests.browsing import RUN_NAME
from webui import create_app
from webui.accounts import MAX_FAILURES, Accounts

PASSWORD = "correct horse"


def routes(client, method):
    rules = client.application.url_map.iter_rules()
    return [
        re.sub(r"<[^>]+>", "1", rule.rule)
        for rule in rules
        if method in rule.methods and rule.endpoint != "static"
    ]


@pytest.fixture(scope="module")
def shared_accounts(tmp_path_factory):
    accounts = Accounts(tmp_path_factory.mktemp("users") / "users.json")
    accounts.set_password("maria", PASSWORD)
    return accounts


@pytest.fixture
def accounts(shared_accounts, tmp_path):
    (tmp_path / "users.json").write_bytes(shared_accounts.path.read_bytes())
    return Accounts(tmp_path / "users.json")


def sign_in(client, password=PASSWORD, target=""):
    return client.send(f"/sign-in?next={target}", "/sign-in", name="maria", password=password)


def test_no_change_without_a_csrf_token(client, stored):
    for path in routes(client, "POST"):
        response = client.post(path, data={"name": "changed", "tags": "AK"})
        assert response.status_code == (415 if path.startswith("/api") else 400), path
    assert get_run(stored.store, stored.run).name == RUN_NAME


def test_the_api_refuses_another_origin(client):
    headers = {"Origin": "http://localhost:1"}
    assert client.post("/api/v1/searches", json={}, headers=headers).status_code == 403


def test_every_answer_has_a_strict_policy(client):
    for path in ("/", "/missing", "/api/v1/runs", "/static/site.css"):
        with client.get(path) as response:
            policy = response.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy


@pytest.mark.parametrize(
    ("host", "options", "status"),
    [
        ("localhost:8765", {}, 200),
        ("127.0.0.1", {}, 200),
        ("[::1]:8765", {}, 200),
        ("other.example", {}, 400),
        ("localhost.other.example", {}, 400),
        ("a b", {}, 400),
        ("192.0.2.7", {}, 400),
        ("192.0.2.7:8765", {"allow_addresses": True}, 200),
        ("other.example", {"allow_addresses": True}, 400),
        ("LAB.example:443", {"allowed_hosts": ["lab.example"]}, 200),
    ],
)
def test_the_host_header_is_checked(stored, connect, host, options, status):
    client = connect(stored.store, **options)
    for path in ("/", "/api/v1/runs"):
        assert client.get(path, environ_overrides={"HTTP_HOST": host}).status_code == status


def test_read_only_refuses_every_change_and_offers_none(stored, connect):
    client = connect(stored.store, read_only=True)
    for path in routes(client, "POST"):
        if not path.startswith("/sign-"):
            assert client.post(path, json={}).status_code == 403, path
    assert client.get(f"{stored.url}/delete").status_code == 403
    for path in ("/", stored.url, f"{stored.url}/spectra/0?engine=audens", "/searches"):
        response = client.get(path)
        assert response.status_code == 200
        assert not re.search(r'method="post"|/new"|/delete|/edit', response.text), path


def test_every_route_needs_the_sign_in(stored, connect, accounts):
    client = connect(stored.store, accounts=accounts)
    for method in ("GET", "POST"):
        for path in {*routes(client, method), "/missing"} - {"/sign-in"}:
            response = client.open(path, method=method)
            if path.startswith("/api"):
                assert response.status_code == 401, path
            else:
                assert response.location.startswith("/sign-in"), path


def test_signing_in_and_out(stored, connect, accounts):
    client = connect(stored.store, accounts=accounts)
    assert sign_in(client, "wrong password").status_code == 403
    assert sign_in(client, target=stored.url).location == stored.url
    assert client.get(stored.url).status_code == client.get("/api/v1/runs").status_code == 200
    client.send("/sign-out")
    assert client.get(stored.url).status_code == 303


@pytest.mark.parametrize("target", ["//other.example", "/%5Cother.example", "http://other.example"])
def test_the_sign_in_leads_only_to_this_server(client, target):
    assert client.get(f"/sign-in?next={target}").location == "/"


def test_a_new_password_or_removal_ends_access(stored, connect, accounts):
    client = connect(stored.store, accounts=accounts)
    old, new = ({"Authorization": f"Bearer {accounts.new_token('maria')}"} for _ in range(2))
    assert client.get("/api/v1", headers=old).status_code == 401
    assert client.get("/api/v1", headers=new).status_code == 200
    sign_in(client)
    accounts.set_password("maria", "another password")
    assert client.get("/").status_code == 303
    accounts.remove("maria")
    assert client.get("/api/v1", headers=new).status_code == 401


def test_guessing_is_slowed(stored, connect, accounts, monkeypatch):
    monkeypatch.setattr(accounts, "is_password", lambda _, password: password == PASSWORD)
    client = connect(stored.store, accounts=accounts)
    assert {sign_in(client, "a guess").status_code for _ in range(MAX_FAILURES)} == {403}
    assert sign_in(client).status_code == 429


def test_the_accounts_file_holds_no_secret(accounts):
    token = accounts.new_token("maria")
    assert PASSWORD not in accounts.path.read_text() and token not in accounts.path.read_text()
    with pytest.raises(AudensError, match="at least 8"):
        accounts.set_password("maria", "short")
    accounts.path.write_text("[]")
    with pytest.raises(AudensError, match="not a file written by"):
        accounts.names()


def test_there_is_no_default_secret(stored, monkeypatch):
    monkeypatch.delenv("AUDENS_SECRET_KEY", raising=False)
    assert create_app(stored.store).secret_key != create_app(stored.store).secret_key
    monkeypatch.setenv("AUDENS_SECRET_KEY", "short")
    with pytest.raises(AudensError, match="at least 32"):
        create_app(stored.store)
