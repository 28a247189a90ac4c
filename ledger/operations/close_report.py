"""What an operator checks after a close, in words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ledger.close.columns import ACCOUNTS, OWING, corrected, in_each_account
from ledger.currency import Currency
from ledger.errors import quoted
from ledger.events.close import CloseRecord, Restatement
from ledger.facts import KINDS, WITHDRAWALS
from ledger.facts.values import as_text, shown
from ledger.history.present import Present
from ledger.sharing import RULES
from ledger.wording import count, some_of

_LISTED = 10
_FACTORS = {"mea": "MEA (for deaths)", "ira": "IRA (for returns)", "cea": "CEA (for the new basis)"}
# The last of each says whether the line is shown when it is zero.
_LINES = (
    ("Investment return", "investment_return", True),
    ("Fees", "fees", True),
    ("Released by deaths", "forfeited", True),
    ("Longevity credits", "longevity_credit", True),
    ("Contributions", "contributions", True),
    ("Repayments", "repayments", False),
    ("Written off", "written_off", False),
    ("Lump sums paid", "lump_sums", True),
    ("Income paid", "income", True),
    ("Paid to estates", "estate_paid", True),
)


class Movement(NamedTuple):
    label: str
    amount: int
    shown: bool


def roll_forward(records: Sequence[CloseRecord]) -> list[Movement]:
    """From the opening to the closing balances of a run of closes."""

    def line(label: str, names: Sequence[str], always: bool) -> Movement:
        amount = sum(record.total(*names) for record in records)
        return Movement(label, amount, always or bool(amount))

    moves = [line("Corrections", list(map(corrected, ACCOUNTS)), any(one.restatement for one in records))]
    moves += [line(label, in_each_account(name), always) for label, name, always in _LINES]
    closing = records[-1].total(*ACCOUNTS)
    opening = closing - sum(move.amount for move in moves)
    return [Movement("Opening balances", opening, True), *moves, Movement("Closing balances", closing, True)]


@dataclass(frozen=True)
class CloseReport:
    record: CloseRecord
    money: Currency
    restated: list[str]  # what was restated, a line each
    warnings: list[str]

    def __str__(self) -> str:
        record = self.record
        amounts = [
            *roll_forward([record]),
            ("  after deducting owing of", -record.total(OWING), False),
            ("Corrections account moved", record.corrections_account, record.restatement is not None),
        ]
        rows = [
            ("Members", f"{record.members:,}"),
            ("Deaths", f"{record.deaths:,}"),
            ("Deaths expected", f"{record.expected_deaths:,.2f}"),
            *((_FACTORS[name], f"{factor:.6f}") for name, factor in record.adjustments.items()),
            *((label, self.money.grouped(amount)) for label, amount, always in amounts if amount or always),
        ]
        width = max(len(figure) for _, figure in rows)
        lines = [f"  {label:<28}{figure:>{width}}" for label, figure in rows]
        return "\n".join([f"Close of {record.date} ({self.money.code})", *lines, *self.restated])


def report(present: Present, record: CloseRecord) -> CloseReport:
    restated = _restated(present, record, record.restatement) if record.restatement else []
    return CloseReport(record, present.money, restated, _warnings(present, record))


def _restated(present: Present, record: CloseRecord, restatement: Restatement) -> list[str]:
    grouped = present.money.grouped
    ids = present.log.member_ids([place for place, _ in (*restatement.largest, *restatement.overpaid)])
    late = present.log.kinds_of(restatement.facts)
    causes = ", ".join(
        count(n, KINDS[kind].singular if kind in KINDS else "amendment") for kind, n in late.items()
    )
    lines = [
        f"Restated {count(record.number - restatement.first, 'close')} "
        f"from {present.calendar.date(restatement.first)}, for late news of {causes}",
        f"  Members affected: {restatement.members:,}",
    ]
    if restatement.largest:
        changes = (
            f"{ids[place]} {'+' * (amount > 0)}{grouped(amount)}" for place, amount in restatement.largest
        )
        lines.append(f"  Largest changes: {'; '.join(changes)}")
    if restatement.overpaid:
        owed = [f"{ids[place]} {grouped(amount)}" for place, amount in restatement.overpaid]
        more = "; ..." * (restatement.overpaid_members > len(owed))
        lines.append(
            f"  New overpayments: {grouped(restatement.overpaid_total)} to "
            f"{count(restatement.overpaid_members, 'member')} ({'; '.join(owed)}{more}). See `tontine owing`."
        )
    return lines


def _warnings(present: Present, record: CloseRecord) -> list[str]:
    log, money, found, lines = present.log, present.money, record.warnings, []
    amount = WITHDRAWALS.fields[WITHDRAWALS.names.index("amount")]
    for fact, most in found.declined_lump_sums[:_LISTED]:
        request = log.values(fact)
        reference = f" ({request['reference']})" if "reference" in request else ""
        asked = as_text(shown(amount, request["amount"], money))
        lines.append(
            f"Lump sum declined: {quoted(request['member_id'])} asked for {asked} "
            f"on {request['date']}{reference}, and the most that could be paid was {money.plain(most)}."
        )
    for fact in found.declined_elections[:_LISTED]:
        election = log.values(fact)
        lines.append(
            f"Election declined: that of {quoted(election['member_id'])} on {election['date']} would lower the "
            "tontine_share of a committed member."
        )
    if more := len(found.declined_lump_sums[_LISTED:]) + len(found.declined_elections[_LISTED:]):
        lines.append(
            f"{more:,} more requests were declined. This close's event in `tontine audit log` has their ids."
        )
    ids = log.member_ids([*found.paid_while_owing[:_LISTED], *(place for place, _ in found.dominant)])
    if owing := found.paid_while_owing:
        lines.append(
            f"Paid while owing: {some_of([quoted(ids[p]) for p in owing[:_LISTED]], len(owing))}. See `tontine owing`."
        )
    if not any(record.totals.values()):
        lines.append(
            "Nobody has money in the pool. A contribution dated by this close would now need --restate."
        )
    if found.dominant:
        rule = present.pool.rule
        fair = RULES[rule].fair_in_any_pool
        outlook = "their credits will be uneven" if fair else f"under {rule} they can expect to lose heavily"
        shares = ", ".join(f"{quoted(ids[place])} {share:.0%}" for place, share in found.dominant)
        lines.append(f"More than a tenth of the pool's risk (q × W) is carried by {shares}: {outlook}.")
    return lines
