"""Runs inside the transaction that the ledger opened, so an upgrade happens whole or not at all."""

from alembic import context

from ledger.store.models import METADATA

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=METADATA,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
