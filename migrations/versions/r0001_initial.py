"""The log, its blocks of postings, personal data and caches."""

import sqlalchemy as sa
from alembic import op

revision = "r0001"
down_revision = None

_ID = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
# Compared byte by byte, as in SQLite, whatever the language of the server.
_ORDERED = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_REFUSAL = "the log is append-only"


def upgrade() -> None:
    op.create_table(
        "events",
        sa.Column("seq", _ID, primary_key=True, autoincrement=False),
        sa.Column("kind", _ORDERED, nullable=False),
        sa.Column("key", _ORDERED, nullable=False),
        sa.Column("payload", sa.Text, nullable=False),
        sa.Column("member", _ID),
        sa.Column("date", _ORDERED),
        sa.Column("action", sa.Text, nullable=False),
        sa.Column("replaces", _ID),
        sa.Column("reason", sa.Text),
        sa.Column("restates_from", _ORDERED),
        sa.Column("version", sa.Integer, nullable=False),
        sa.Column("operator", sa.Text, nullable=False),
        sa.Column("recorded_at", sa.Text, nullable=False),
        sa.Column("hash", sa.Text, nullable=False),
    )
    for column in ("key", "date", "member"):
        op.create_index(f"events_by_{column}", "events", ["kind", column])
    given = sa.text("replaces IS NOT NULL")
    op.create_index(
        "events_replacing", "events", ["replaces"], unique=True, sqlite_where=given, postgresql_where=given
    )
    op.create_table(
        "blocks",
        sa.Column("close", sa.Integer, primary_key=True),
        sa.Column("block", sa.Integer, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "personal",
        sa.Column("seq", _ID, primary_key=True, autoincrement=False),
        sa.Column("salt", sa.Text, nullable=False),
        sa.Column("data", sa.Text, nullable=False),
    )
    op.create_table(
        "caches",
        sa.Column("name", _ORDERED, primary_key=True),
        sa.Column("data", sa.LargeBinary, nullable=False),
    )
    _refuse_changes("events", "blocks")
    if op.get_bind().dialect.name == "postgresql":
        # The planner's samples would outlive an erasure.
        op.execute("ALTER TABLE personal ALTER data SET STATISTICS 0")
        for table in ("blocks", "caches"):  # already compressed
            op.execute(f"ALTER TABLE {table} ALTER data SET STORAGE EXTERNAL")


def _refuse_changes(*tables: str) -> None:
    if op.get_bind().dialect.name == "sqlite":
        for table in tables:
            for change in ("update", "delete"):
                op.execute(
                    f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
                    f"BEGIN SELECT RAISE(ABORT, '{_REFUSAL}'); END"
                )
        return
    op.execute(
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql "
        f"AS $$ BEGIN RAISE EXCEPTION '{_REFUSAL}'; END $$"
    )
    for table in tables:
        op.execute(
            f"CREATE TRIGGER {table}_no_change BEFORE UPDATE OR DELETE OR TRUNCATE ON {table} "
            "FOR EACH STATEMENT EXECUTE FUNCTION refuse_change()"
        )
