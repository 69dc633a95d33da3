"""Migrations, on both engines."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.command import upgrade
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import create_engine, inspect, text

from audens.errors import AudensError
from audens.folders import bundled
from audens.store import schema
from audens.store.all_tables import metadata
from audens.store.connection import Store
from audens.store.listing import list_runs
from audens.store.models import RunFile
from audens.store.runs import ensure_run
from tests.lab import audens

NEXT_REVISION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "next", "{}"


def upgrade():
    with op.batch_alter_table("runs", recreate="{}") as runs:
        runs.add_column(sa.Column("colour", sa.Text()))
"""


def test_the_migrations_make_the_models(store):
    store.prepare()
    with store.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def described(path):
    """Each table's kind, columns, foreign keys and indexes."""
    with closing(sqlite3.connect(path)) as connection:
        run = connection.execute
        return {
            name: (
                "WITHOUT ROWID" in sql,
                "AUTOINCREMENT" in sql,
                run(f"PRAGMA table_info({name})").fetchall(),
                sorted(row[2:] for row in run(f"PRAGMA foreign_key_list({name})")),
                sorted(
                    (row[2:], run(f"PRAGMA index_xinfo({row[1]})").fetchall())
                    for row in run(f"PRAGMA index_list({name})").fetchall()
                ),
            )
            for name, sql in run(
                "SELECT name, sql FROM sqlite_master WHERE type = 'table'"
            ).fetchall()
        }


def test_a_new_file_is_what_the_migrations_make(tmp_path):
    with closing(Store(tmp_path / "new.sqlite")) as store:
        store.prepare()
    engine = create_engine(f"sqlite:///{tmp_path / 'migrated.sqlite'}")
    with engine.begin() as connection:
        upgrade(schema.alembic_config(connection), schema.REVISION)
    engine.dispose()
    assert described(tmp_path / "new.sqlite") == described(tmp_path / "migrated.sqlite")


def test_the_stated_revision_is_the_newest():
    scripts = ScriptDirectory.from_config(schema.alembic_config())
    assert scripts.get_heads() == [schema.REVISION]


@pytest.fixture
def outdated(store, tmp_path, monkeypatch):
    """A database with one run, and a program that has moved on by one revision."""
    ensure_run(store, "key", "old", "", [RunFile(number=0, name="a", sha256="", spectrum_count=7)])
    migrations = shutil.copytree(bundled("migrations"), tmp_path / "migrations")
    revision = NEXT_REVISION.format(schema.REVISION, "always" if store.is_sqlite else "auto")
    (migrations / "versions" / "next.py").write_text(revision)
    monkeypatch.setattr(schema, "bundled", lambda _: migrations)
    monkeypatch.setattr(schema, "REVISION", "next")
    with closing(Store(store.secret_location)) as reopened:
        yield reopened


def test_sqlite_upgrades_after_a_backup_and_postgresql_when_told(outdated):
    if not outdated.is_sqlite:
        with pytest.raises(AudensError, match="audens db upgrade"):
            list_runs(outdated)
        audens("db", "upgrade", "--db", outdated.secret_location)
    assert [(run["name"], run["spectra"]) for run in list_runs(outdated)] == [("old", 7)]
    assert "colour" in {column["name"] for column in inspect(outdated.engine).get_columns("runs")}
    if outdated.is_sqlite:
        (backup,) = Path(str(outdated)).parent.glob("*.backup")
        with closing(sqlite3.connect(backup)) as old:
            assert old.execute("SELECT name FROM runs").fetchall() == [("old",)]
            assert old.execute("SELECT * FROM alembic_version").fetchall() != [("next",)]


def test_a_newer_database_is_refused_untouched(store):
    with store.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    store.close()
    before = Path(str(store)).read_bytes() if store.is_sqlite else None
    for command in (["runs"], ["db", "upgrade"]):
        refused = audens(*command, "--db", store.secret_location, fails=True)
        assert "newer version" in refused.stderr
    assert before is None or Path(str(store)).read_bytes() == before
    with store.read() as session:
        assert session.scalar(text("SELECT version_num FROM alembic_version")) == "9999"


def test_another_programs_database_is_left_alone(store):
    with store.engine.begin() as connection:
        connection.execute(text("CREATE TABLE invoices (id INTEGER)"))
    with pytest.raises(AudensError, match="another program"):
        store.prepare()
    assert inspect(store.engine).get_table_names() == ["invoices"]
