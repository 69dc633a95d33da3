"""A small disk that can fill up or turn read-only, and a real server to send forms to."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from http.cookiejar import CookieJar
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import pytest
from werkzeug.test import encode_multipart


class Disk:
    """A file system in memory, seen only by the commands that start with `enter`."""

    def __init__(self, folder, holder):
        self.folder = folder
        self.enter = ["nsenter", f"--target={holder}", "--mount", "--user"]
        self.enter += ["--preserve-credentials", "--"]

    def run(self, *command, fails=False):
        command = [*self.enter, *map(str, command)]
        done = subprocess.run(command, capture_output=True, text=True)
        assert "Traceback" not in done.stderr
        assert bool(done.returncode) == fails, done.stderr
        return done

    def audens(self, *arguments, fails=False):
        return self.run(sys.executable, "-m", "audens", *arguments, fails=fails)

    def fill(self):
        self.run("dd", "if=/dev/zero", f"of={self.folder}/filling", "bs=4096", fails=True)

    def free_bytes(self):
        return int(self.run("df", "--output=avail", "-B1", self.folder).stdout.split()[1])

    def make_read_only(self):
        self.run("mount", "-o", "remount,bind,ro", self.folder)


@contextmanager
def small_disk(folder, megabytes):
    if not shutil.which("unshare") or not shutil.which("nsenter"):
        pytest.skip("needs Linux's unshare and nsenter")
    folder.mkdir()
    script = f'mount -t tmpfs -o size={megabytes}m tmpfs "$0" && echo mounted && cat'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, folder]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("this system does not let a process mount a disk of its own")
        yield Disk(folder, holder.pid)


class Site:
    """A client of a served Audens; answers are (status, text)."""

    def __init__(self, url):
        self.url = url.rstrip("/")
        self.cookies = CookieJar()
        self._opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies))

    def get(self, path, body=None, **headers):
        try:
            response = self._opener.open(Request(self.url + path, body, headers), timeout=120)
        except HTTPError as refusal:
            response = refusal
        with response:
            return response.status, response.read().decode()

    def send(self, path, **fields):
        token = re.search(r'name="csrf_token" value="([^"]+)"', self.get(path)[1])[1]
        boundary, body = encode_multipart({"csrf_token": token, **fields})
        return self.get(path, body, **{"Content-Type": f"multipart/form-data; boundary={boundary}"})


@contextmanager
def serving(*arguments, enter=(), **details):
    """Run `audens serve`, or another command that serves, in a process of its own."""
    command = [*enter, sys.executable, "-m", "audens", *map(str, arguments), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **details) as process:
        try:
            yield Site(re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0])
        finally:
            process.terminate()
