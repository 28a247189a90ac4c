import pytest

from tests.statements.village import build
from tests.support import Tontine

RULES = ("dgn", "gsa", "survivor", "sabin")


@pytest.fixture(scope="session")
def pools(tmp_path_factory):
    """Gives a rule's pool, not to be changed: two years, a new basis in March 2021, and deaths of 2021 told late."""
    made = {}

    def pool(rule):
        if rule not in made:
            tontine = made[rule] = Tontine(tmp_path_factory.mktemp(rule))
            with pytest.MonkeyPatch.context() as patch:
                patch.chdir(tontine.folder)
                tontine.example(f"--members 24 --years 2 --rule {rule}", close=False)
                tontine("close --through 2021-02-28")
                terms = (tontine.folder / "pool.toml").read_text()
                tontine.write(
                    "pool.toml", terms.replace("[basis]", '[basis]\nscale = "90%"')
                )
                tontine("amend pool.toml --from 2021-03-31")
                tontine("close --through 2021-08-31")
                tontine.alive = [
                    row["member_id"]
                    for row in tontine.rows("balances")
                    if row["status"] == "alive"
                ]
                tontine.late = tontine.alive.pop()
                tontine(f"record death --member {tontine.late} --date 2021-05-09")
                tontine("close --through 2021-12-31")
        return made[rule]

    return pool


@pytest.fixture(params=RULES)
def pool(request, pools):
    return pools(request.param)


@pytest.fixture(scope="session")
def village(tmp_path_factory):
    """Not to be changed."""
    tontine = Tontine(tmp_path_factory.mktemp("village"))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tontine.folder)
        return build(tontine)
