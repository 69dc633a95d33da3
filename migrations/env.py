"""Alembic's entry point. `audens.store.schema` hands it a connection inside a transaction."""

from alembic import context

from audens.store.all_tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    render_as_batch=True,  # SQLite can alter a table only by rebuilding it
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
