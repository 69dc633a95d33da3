import os
import re
import socket
import subprocess
import sys
from http.client import HTTPConnection

import pytest

from audens.errors import AudensError
from audens.store.connection import Store
from webui import server
from webui.accounts import Accounts


@pytest.fixture
def unused_store(tmp_path):
    return Store(tmp_path / "audens.sqlite")


@pytest.mark.parametrize(
    "options",
    [
        {"host": "0.0.0.0"},
        {"host": "::"},
        {"host": ""},
        {"host": "lab.example"},
        {"public_url": "https://lab.example"},
        {"allowed_hosts": ["lab.example"]},
    ],
)
def test_other_machines_are_not_served_without_a_sign_in(unused_store, options, monkeypatch):
    monkeypatch.setattr(server, "_listen", lambda *_: pytest.fail("it began to listen"))
    with pytest.raises(AudensError, match=r"needs a sign-in.*audens users add"):
        server.serve(unused_store, **options)


def test_a_mistyped_users_file_does_not_leave_the_server_open(unused_store, tmp_path):
    with pytest.raises(AudensError, match="holds nobody"):
        server.serve(unused_store, port=0, users_file=tmp_path / "missing.json")


def test_a_busy_port_is_named(unused_store):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(AudensError, match=f"port {port} is already in use"):
            server.serve(unused_store, port=port)


def test_the_command_serves_behind_a_tls_proxy_under_a_path(unused_store, tmp_path):
    accounts = Accounts(tmp_path / "users.json")
    accounts.set_password("maria", "correct horse")
    command = [sys.executable, "-m", "audens", "serve", "--port", "0", "--users", accounts.path]
    command += ["--public-url", "https://lab.example/audens"]
    environment = os.environ | {"AUDENS_DB": str(unused_store)}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            port = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())[1]
            connection = HTTPConnection("127.0.0.1", int(port))

            def as_proxy(path, body=None, **headers):
                method = "POST" if body else "GET"
                connection.request(method, path, body, {"Host": "lab.example", **headers})
                response = connection.getresponse()
                return response, response.read().decode()

            assert as_proxy("/audens/searches")[0].headers["Location"].startswith("/audens/sign-in")
            form, text = as_proxy("/audens/sign-in")
            assert "Secure" in form.headers["Set-Cookie"] and "/audens/static/site.css" in text
            token = re.search(r'name="csrf_token" value="([^"]+)"', text)[1]
            signed_in, _ = as_proxy(
                "/audens/sign-in?next=/searches",
                f"csrf_token={token}&name=maria&password=correct+horse",
                Cookie=form.headers["Set-Cookie"].split(";")[0],
                Referer="https://lab.example/audens/sign-in",
                **{"Content-Type": "application/x-www-form-urlencoded"},
            )
            assert signed_in.headers["Location"] == "/audens/searches"
            connection.close()
        finally:
            process.terminate()
