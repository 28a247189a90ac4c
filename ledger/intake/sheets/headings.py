"""Which of a file's columns holds which field."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from difflib import get_close_matches

from ledger.currency import Currency
from ledger.errors import Refused, did_you_mean, quoted
from ledger.facts import Kind
from ledger.intake.sheets.cells import Cell
from ledger.intake.sheets.numbers import is_sign_of

# Other names of a field, or of a kind's field. A name after ">" counts only if none before it is there.
_SYNONYMS = {
    "member_id": "member no, member number, member num, member nr, member ref, member reference, "
    "member code, membership no, membership number, membership id, participant id, mitgliedsnummer "
    "> member, id",
    "birth_date": "dob, date of birth, birthday, born, date born, geburtsdatum, date de naissance",
    "sex": "gender, m/f, geschlecht, sexe",
    "name": "full name, member name",
    "tontine_share": "tontine percent, tontine pct, tontine percentage > share",
    "income": "income option, income choice, annual income",
    "fund": "fund name, investment fund, investment option, fonds",
    "age_rating": "age adjustment > rating",
    "address": "postal address, home address, mailing address, adresse",
    "email": "email address, mail",
    "iban": "iban number, iban no",
    "bic": "swift, swift code, bic code, swift bic, bic swift",
    "date": "effective date, transaction date, payment date, value date, date paid, date received, "
    "received date, contribution date, request date, election date, datum, fecha",
    "deaths.date": "date of death, death date, dod, died, died on, date died, sterbedatum, date de deces "
    "> date, datum",
    "prices.date": "price date, nav date, valuation date, trade date, observation date, as of, as of date, "
    "as at, effective date, datum, fecha > day, timestamp, time",
    "returns.date": "period end, period ending, month end, end date, close date, as of, as at, datum",
    "amount": "amt, amount paid, payment amount, contribution amount, withdrawal amount, betrag, montant, "
    "importe > contribution, payment, value",
    "reference": "ref, ref no, reference no, reference number, payment reference, payment ref, "
    "transaction id, transaction reference, transaction ref, referenz",
    "account": "account type",
    "price": "nav, nav per share, nav per unit, net asset value, unit price, share price, close, "
    "close price, closing price, close last, adj close, adjusted close, schlusskurs, kurs, cours "
    "> last, value",
    "return": "returns, total return, net return, monthly return, period return, performance, rendite",
    "transactions.date": "booking date, posting date, posted date, transaction date, buchungstag, datum "
    "> value date, payment date",
    "transactions.amount": "amt, transaction amount, betrag, montant, importe > value",
    "transactions.reference": "ref, payment reference, payment ref, end to end id, customer reference, "
    "your reference, referenz",
    "transactions.credit": "credit amount, credits, paid in, money in, deposits, haben",
    "transactions.debit": "debit amount, debits, paid out, money out, withdrawals, soll",
    "transactions.description": "transaction description, narrative, details, memo, remittance information, "
    "verwendungszweck",
    "transactions.direction": "credit debit, debit credit, cr dr, dr cr, cdtdbtind, credit debit indicator, "
    "af bij",
    "valuations.date": "valuation date, as of, as of date, as at, close date, datum",
    "valuations.value": "market value, valuation, fund value, total value > amount, balance",
}
# A default would take the place of these choices in silence, so any heading with the word needs an answer.
_TELLING = {"income": "income", "tontine_share": "tontine"}
_ADJUSTED = " An adjusted close includes distributions; a plain close leaves them out."
ABSENT = "-"  # --column name=- says that no column holds the field
_WRITTEN_BY_LISTINGS = ("factid",)
_BRACKETS = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|[ _](?:in )?([A-Z]{3}|[$£€¥]))")
_REMARK = re.compile(r"%|per ?cent|optional|required|years|m ?/ ?f|[dmy]+\W?[dm]+\W?[dmy]+", re.I)


def folded(heading: Cell) -> str:
    """Without case, accents, spaces or punctuation."""
    text = unicodedata.normalize("NFKD", str(heading)[:200].replace("#", "no")).casefold()
    return "".join(filter(str.isalnum, text))


def ranked_names(kind: Kind, name: str) -> list[set[str]]:
    own = _SYNONYMS.get(f"{kind.name}.{name}") or _SYNONYMS.get(name, "")
    ranks = [{folded(other) for other in rank.split(",")} - {""} for rank in own.split(">")]
    return ranks if any(folded(name) in rank for rank in ranks) else [{folded(name)}, *ranks]


def key_of(heading: str, currency: Currency) -> str:
    """A heading's name. A remark such as (GBP) is dropped; (USD) or (000s) would change the meaning."""
    if match := _BRACKETS.fullmatch(heading[:200]):
        remark = (match[2] or match[3] or "").strip()
        if _REMARK.fullmatch(remark) or (0 < len(remark) <= 3 and is_sign_of(remark, currency.code)):
            return folded(match[1])
    return folded(heading)


def candidates(
    headings: Sequence[str], kind: Kind, currency: Currency, chosen: Mapping[str, str]
) -> dict[str, list[int]]:
    """For each field that is there, the places of the columns with the best claim to it."""
    found = {name: places_of(heading, headings) for name, heading in chosen.items() if heading != ABSENT}
    taken = {place for places in found.values() for place in places}
    keys = {place: key_of(heading, currency) for place, heading in enumerate(headings) if place not in taken}
    for name in kind.names:
        if name not in chosen:
            claims = ([place for place in keys if keys[place] in rank] for rank in ranked_names(kind, name))
            found[name] = next(filter(None, claims), [])
    return {name: places for name, places in found.items() if places}


def places_of(wanted: str, headings: Sequence[str]) -> list[int]:
    exact = [place for place, heading in enumerate(headings) if heading == wanted.strip()]
    key = folded(wanted)
    return exact or [place for place, heading in enumerate(headings) if key and folded(heading) == key]


def match_fields(
    headings: Sequence[str], kind: Kind, currency: Currency, chosen: Mapping[str, str], place: str
) -> dict[str, int]:
    """Each field's column. `chosen` is what --column said."""
    found = candidates(headings, kind, currency, chosen)
    faults = [
        f"no column is headed {quoted(heading)}, as --column says.{did_you_mean(heading, headings)} "
        f"The headings are {listed(headings)}."
        for name, heading in chosen.items()
        if heading != ABSENT and name not in found
    ]
    for name, places in found.items():
        rivals = [headings[place] for place in places]
        if len(set(rivals)) < len(rivals):
            faults.append(
                f"{len(rivals)} columns are headed {quoted(rivals[0])}, so {name} could be any of them. "
                "Give each column one heading of its own, in a single row."
            )
        elif len(rivals) > 1:
            adjusted = any(folded(rival).startswith("adj") for rival in rivals)
            why = _ADJUSTED if adjusted else ""
            choices = " or ".join(f"--column {name}={quoted(rival)}" for rival in rivals)
            faults.append(
                f"{name} could be in {' or '.join(map(quoted, rivals))}.{why} Choose with {choices}."
            )
    if faults:
        raise Refused(
            "\n".join(f"{place}: {fault}" for fault in faults),
            code="columns-not-understood",
            place=place,
            faults=faults,
        )
    return {name: places[0] for name, places in found.items()}


def unused(headings: Sequence[str], used: Sequence[int]) -> list[str]:
    return [
        heading
        for place, heading in enumerate(headings)
        if heading and place not in used and folded(heading) not in _WRITTEN_BY_LISTINGS
    ]


def lookalike(kind: Kind, name: str, headings: Sequence[str]) -> str | None:
    """The heading that is the field's name misspelt, or with a remark that is not understood."""
    names = sorted(set().union(*ranked_names(kind, name)))
    for heading in headings:
        key, stem = folded(heading), folded(re.sub(r"[(\[].*", "", heading))
        # Short names are too easily alike: "date" is not a misspelt "name".
        near = get_close_matches(key, [other for other in names if len(other) > 6], cutoff=0.88)
        if (
            stem in names
            or near
            or _one_slip(key, folded(name))
            or (name in _TELLING and _TELLING[name] in key)
        ):
            return heading
    return None


def is_bequest_share(heading: str) -> bool:
    return "bequest" in (key := folded(heading)) and "tontine" not in key and "fund" not in key


def _one_slip(typed: str, name: str) -> bool:
    """Whether one letter is added, dropped, changed or swapped with its neighbour."""
    shorter, longer = ({word[:at] + word[at + 1 :] for at in range(len(word))} for word in (name, typed))
    same_length = sorted(typed) == sorted(name) or len(name) > 3
    return len(typed) > 2 and (typed in shorter or name in longer or (same_length and bool(shorter & longer)))


def listed(headings: Sequence[str], most: int = 20) -> str:
    distinct = list(dict.fromkeys(filter(None, headings)))
    more = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(map(quoted, distinct[:most])) + more
