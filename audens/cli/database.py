"""The commands that look after the database and the protein indexes."""

from __future__ import annotations

from contextlib import closing

import click

from audens.cli.options import db_option, genetic_code_option, threads_option


@click.command()
@click.argument("fasta")
@genetic_code_option
@db_option
@threads_option
def index(fasta: str, genetic_code: int) -> None:
    """Index a FASTA file ahead of its first search, and offer it in the browser."""
    from audens.cli.progress import running
    from audens.pipeline.databases import prepare_index, register
    from audens.pipeline.requests import SearchRequest

    with running("Index") as job:
        request = SearchRequest(fasta, genetic_code=genetic_code)
        database = register(job, prepare_index(job, request))
    entries = "open reading frames" if database.genetic_code else "proteins"
    click.echo(f"{database.name}: {database.protein_count:,} {entries} indexed.")


@click.group()
def db() -> None:
    """Show, upgrade or copy the database."""


@db.command()
@db_option
def info() -> None:
    """Say where the database and the index cache are."""
    from audens.cli.progress import open_store
    from audens.folders import cache_folder

    click.echo(f"database\t{open_store()}\ncache\t{cache_folder()}")


@db.command()
@db_option
def upgrade() -> None:
    """Bring the database to this version's schema."""
    from audens.cli.progress import open_store
    from audens.store.schema import REVISION

    store = open_store()
    store.require_writable()
    store.prepare(upgrade_server=True)
    click.echo(f"{store} is at schema {REVISION}.")


@db.command()
@click.argument("locations", nargs=-1, required=True, metavar="[SOURCE] TARGET")
@db_option
def copy(locations: tuple[str, ...]) -> None:
    """Copy a whole database into an empty one, such as SQLite into PostgreSQL.

    SOURCE defaults to the database in use, and is left as it is. Jobs may go on working in it.
    """
    from audens.cli.progress import running
    from audens.store.connection import Store
    from audens.store.copying import copy_store

    if len(locations) > 2:
        raise click.UsageError("give a TARGET, or a SOURCE and a TARGET")
    with running("Copy") as job, closing(Store(locations[-1])) as target:
        source = Store(locations[0]) if len(locations) == 2 else job.store
        with closing(source):
            rows = copy_store(source, target, job.progress)
    click.echo(f"Copied {rows:,} rows from {source} to {target}.")


COMMANDS = (index, db)
