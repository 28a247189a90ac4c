"""The models, the migrations and the columns that queries use all describe the same tables."""

from sqlalchemy import inspect

from ledger.store import schema
from ledger.store.database import Ledger
from ledger.store.models import METADATA


def test_the_migrations_lead_to_the_models(store):
    store.init()
    with Ledger(store.ledger).reading() as log:
        made = inspect(log.connection)
        assert set(made.get_table_names()) == {*METADATA.tables, "alembic_version"}
        for name, table in METADATA.tables.items():
            columns = [
                (column["name"], column["nullable"])
                for column in made.get_columns(name)
            ]
            assert columns == [
                (column.name, column.nullable) for column in table.columns
            ]
            indexes = {
                one["name"]: one["column_names"] for one in made.get_indexes(name)
            }
            assert indexes == {
                one.name: list(one.columns.keys()) for one in table.indexes
            }


def test_queries_use_the_models_columns():
    def columns(metadata):
        return {
            name: [
                (column.name, column.primary_key, column.type.python_type)
                for column in table.columns
            ]
            for name, table in metadata.tables.items()
        }

    assert columns(schema.EVENTS.metadata) == columns(METADATA)
