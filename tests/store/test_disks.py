"""SQLite on disks that are full, read-only or shared. The disks and the processes are real."""

import gzip
import os
import sqlite3
import sys
from contextlib import closing
from io import BytesIO
from pathlib import Path

import pytest
from werkzeug.datastructures import FileStorage

from audens.errors import AudensError
from audens.store import disks
from audens.store.connection import Store, insert_rows
from audens.store.listing import list_runs
from audens.store.models import PeakList
from audens.store.runs import delete_run, ensure_run
from tests.disks import serving, small_disk
from tests.lab import audens, rows
from tests.support import ROOT

MB = 2**20
FILLS_THE_DISK = """
import itertools, sys
from audens.store.connection import Store, StoreError, insert_rows
from audens.store.models import PeakList
from audens.store.runs import ensure_run

store = Store(sys.argv[1])
run = ensure_run(store, "large", "large", "", [])
try:
    for start in itertools.count(0, 500):
        with store.write() as session:
            peaks = [(run.id, start + at, b"m" * 700, b"i" * 300) for at in range(500)]
            insert_rows(session, PeakList, peaks)
except StoreError as error:
    print(error)
"""


def released(folder):
    path = folder / "released.sqlite"
    packed = ROOT / "fixtures" / "databases" / "schema-0001.sqlite.gz"
    path.write_bytes(gzip.decompress(packed.read_bytes()))
    return path


def add_run(path, name, megabytes):
    with closing(Store(path)) as store:
        run = ensure_run(store, name, name, "", [])
        peaks = [(run.id, position, b"m" * 700, b"i" * 300) for position in range(megabytes * 1024)]
        with store.write() as session:
            insert_rows(session, PeakList, peaks)


@pytest.mark.parametrize("is_from_first_release", [False, True])
def test_deleting_gives_the_room_back(tmp_path, is_from_first_release):
    path = released(tmp_path) if is_from_first_release else tmp_path / "audens.sqlite"
    add_run(path, "large", 4)
    add_run(path, "later", 1)
    before = path.stat().st_size
    with closing(Store(path)) as store:
        delete_run(store, next(run["id"] for run in list_runs(store) if run["name"] == "large"))
        assert list_runs(store)[-1]["name"] == "later"
        assert sum(each.stat().st_size for each in tmp_path.glob("*.sqlite*[el]")) < before - 4 * MB


@pytest.mark.parametrize("megabytes", [7, 24])
def test_the_run_that_filled_the_disk_is_deleted(tmp_path, megabytes):
    add_run(tmp_path / "audens.sqlite", "kept", 3)
    with small_disk(tmp_path / "disk", megabytes) as disk:
        path = disk.folder / "audens.sqlite"
        disk.run("cp", tmp_path / "audens.sqlite", path)
        room = disk.free_bytes()
        assert "the disk is full" in disk.run(sys.executable, "-c", FILLS_THE_DISK, path).stdout
        disk.fill()
        disk.audens("runs", "delete", "large", "--yes", "--db", path)
        assert disk.free_bytes() > room - MB / 4
        disk.run("cp", path, tmp_path / "after.sqlite")
        disk.fill()
        assert "the disk is full" in disk.audens("runs", "--db", path, fails=True).stderr
    with closing(sqlite3.connect(tmp_path / "after.sqlite")) as after:
        assert after.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        left = "SELECT name, count(*) FROM runs LEFT JOIN peak_lists ON id = run_id GROUP BY name"
        assert after.execute(left).fetchall() == [("kept", 3 * 1024)]


@pytest.mark.parametrize("on_the_small_disk", ["AUDENS_DATA", "TMPDIR"])
def test_an_upload_without_room_says_so_and_leaves_nothing(tmp_path, on_the_small_disk):
    with small_disk(tmp_path / "disk", 1) as disk:
        command = ("serve", "--db", tmp_path / "audens.sqlite")
        variables = os.environ | {on_the_small_disk: str(disk.folder)}
        with serving(*command, enter=disk.enter, env=variables) as site:
            spectra = FileStorage(BytesIO(b"100 1\n" * MB), "large.mgf")
            status, text = site.send("/runs/new", spectra=spectra)
            assert status == 507 and "no room" in text
            assert site.get("/")[0] == 200
            assert disk.free_bytes() == MB


def test_a_released_file_on_read_only_storage_is_read_served_and_copied(tmp_path):
    original, copy = released(tmp_path), tmp_path / "copy.sqlite"
    hits = ("export", "--run", "sample", "--table", "hits", "--db")
    with small_disk(tmp_path / "disk", 2) as disk:
        path = disk.folder / original.name
        disk.run("cp", original, path)
        disk.make_read_only()
        table = disk.audens(*hits, path).stdout
        refused = disk.audens("runs", "rename", "sample", "other", "--db", path, fails=True)
        assert "read-only" in refused.stderr and "audens db copy" in refused.stderr
        disk.audens("db", "copy", path, copy)
        with serving("serve", "--db", path, enter=disk.enter) as site:
            for page in ("/", "/runs/1", "/runs/1/spectra/0", "/searches/4/proteins"):
                assert site.get(page)[0] == 200
            assert site.get("/runs/new")[0] == 403
    assert rows(table) and table == audens(*hits, copy).stdout == audens(*hits, original).stdout


def test_a_read_only_file_is_never_read_without_its_log(tmp_path):
    path = tmp_path / "audens.sqlite"
    with closing(Store(path)) as store, small_disk(tmp_path / "disk", 2) as disk:
        ensure_run(store, "key", "only in the log", "", [])
        for name, suffixes in (("whole", ("", "-wal", "-shm")), ("unindexed", ("", "-wal"))):
            for suffix in suffixes:
                disk.run("cp", f"{path}{suffix}", disk.folder / f"{name}{suffix}")
        disk.make_read_only()
        assert "only in the log" in disk.audens("runs", "--db", disk.folder / "whole").stdout
        refused = disk.audens("runs", "--db", disk.folder / "unindexed", fails=True)
        assert "copy both files" in refused.stderr


def test_a_network_share_is_warned_of_once(tmp_path, monkeypatch):
    share = tmp_path / "my home"
    mounted = str(share).replace(" ", r"\040")
    mounts = ["/dev/a / ext4", f"filer:/home {mounted} nfs4", f"/dev/b {mounted}/ssd xfs"]
    (tmp_path / "mounts").write_text("".join(f"{mount} rw 0 0\n" for mount in mounts))
    monkeypatch.setattr(disks, "_MOUNTS", tmp_path / "mounts")
    warned = audens("db", "upgrade", "--db", share / "data" / "audens.sqlite").stderr
    assert warned.count("network share (nfs4)") == 1
    for local in (share / "ssd", Path(f"{share}-2")):
        assert not audens("db", "upgrade", "--db", local / "audens.sqlite").stderr


def test_too_old_a_sqlite_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
    with pytest.raises(AudensError, match=r"SQLite 3\.35 or newer"):
        Store(tmp_path / "audens.sqlite").prepare()
