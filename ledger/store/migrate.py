"""Brings a ledger's schema up to this release's. Alembic is slow to import, so it is loaded only for work."""

from importlib.resources import files
from pathlib import Path

from sqlalchemy import Connection, inspect, text

from ledger.errors import Refused

SCRIPTS = Path(str(files("ledger.migrations")))


def revisions() -> list[str]:
    """Oldest first. Each script's file name begins with its revision."""
    return sorted(script.stem.split("_")[0] for script in (SCRIPTS / "versions").glob("r*.py"))


def stored_revision(connection: Connection, name: str) -> str | None:
    """None for an empty database."""
    tables = inspect(connection).get_table_names()
    if not tables:
        return None
    if not {"alembic_version", "events"} <= set(tables):
        raise Refused(f"{name} is a database, but not a tontine ledger. Check --ledger.")
    revision = str(connection.scalar(text("SELECT version_num FROM alembic_version")))
    if revision not in revisions():
        raise Refused(
            f"{name} was written by a newer release (format {revision}; this one reads up to "
            f"{revisions()[-1]}). Upgrade tontine-ledger to open it."
        )
    return revision


def upgrade(connection: Connection) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(SCRIPTS).replace("%", "%%"))
    command.upgrade(config, "head")
