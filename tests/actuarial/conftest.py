import json

import pytest


@pytest.fixture
def data(tontine):
    """A command's JSON."""
    return lambda line: json.loads(tontine(f"{line} --format json").stdout)


@pytest.fixture
def opened(tontine):
    """Opens a pool on 2023-12-31, of members given as (age, amount), each on their birthday."""

    def open_pool(members, **settings):
        tontine.init(**settings)
        year = int(settings.get("start", "2023")[:4]) + 1
        rows = [(f"M{at}", age, amount) for at, (age, amount) in enumerate(members)]
        tontine.load(
            "members",
            "member_id,birth_date,sex",
            *(f"{m},{year - age}-01-01,M" for m, age, _ in rows),
        )
        tontine.load(
            "contributions",
            "member_id,date,amount",
            *(f"{m},{year - 1}-12-31,{a}" for m, _, a in rows),
        )
        tontine("close")

    return open_pool
