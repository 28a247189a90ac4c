"""Shorthand for the tests of payments. `Tontine.paying` pays A 100.00, B 50.00 and C, with no account, 20.00."""

import csv
import io
import json

from tests.support import IBANS

HEIR = "GB33BUKB20201555555555"


def pay(tontine, options=""):
    """The rows of a new file, by what follows the pool's letters in their references: 202312-I1."""
    rows = csv.DictReader(io.StringIO(tontine(f"pay --format csv {options}").stdout))
    return {row["reference"][4:]: row for row in rows}


def paid(tontine, options=""):
    return {
        reference: row["amount"] for reference, row in pay(tontine, options).items()
    }


def due(tontine):
    return {
        row["reference"][4:]: (row["status"], row["reason"])
        for row in tontine.rows("payment due")
    }


def tag(tontine):
    return json.loads(tontine("payments --format json").stdout)[0]["reference"][:4]


def books(tontine):
    return {row["account"]: row["balance"] for row in tontine.rows("trial-balance")}


def balance(tontine, member):
    [row] = [row for row in tontine.rows("balances") if row["member_id"] == member]
    return row["tontine"], row["bequest"], row["owing"]


def all_payable(tontine, more="", **settings):
    tontine.paying(more, **settings)(f"member update C --iban {IBANS[2]} --reason New")
    return tontine
