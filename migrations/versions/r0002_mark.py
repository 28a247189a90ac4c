"""The mark of a backup. The new number also keeps release 1 from misreading the kinds of event that it lacks."""

import sqlalchemy as sa
from alembic import op

revision = "r0002"
down_revision = "r0001"


def upgrade() -> None:
    op.create_table(
        "mark",
        sa.Column("events", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("taken_at", sa.Text, nullable=False),
        sa.Column("restored_at", sa.Text),
    )
    if op.get_bind().dialect.name == "postgresql":
        # It holds no secret, and roles that were granted the first format's tables must go on working.
        op.execute("GRANT SELECT ON mark TO PUBLIC")
