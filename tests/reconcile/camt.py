"""Small camt messages."""

IBAN = "GB29NWBK60161331926819"


def _amount(amount):
    return f'<Amt Ccy="GBP">{abs(amount):.2f}</Amt><CdtDbtInd>{"DBIT" if amount < 0 else "CRDT"}</CdtDbtInd>'


def detail(reference, amount=None, more=""):
    stated = "" if amount is None else _amount(amount)
    return f"<TxDtls><Refs><EndToEndId>{reference}</EndToEndId></Refs>{stated}{more}</TxDtls>"


def entry(amount, *details, more="", day="2024-01-02", status="BOOK"):
    """A detail may be given as just its reference."""
    inside = "".join(one if one.startswith("<") else detail(one) for one in details)
    return (
        f"<Ntry>{_amount(amount)}{more}<Sts>{status}</Sts><BookgDt><Dt>{day}</Dt></BookgDt>"
        f"<NtryDtls>{inside}</NtryDtls></Ntry>"
    )


def statement(
    opening,
    closing,
    *entries,
    codes=("OPBD", "CLBD"),
    day="2024-01-02",
    account=IBAN,
    more="",
):
    balances = "".join(
        f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{_amount(amount)}<Dt><Dt>{day}</Dt></Dt></Bal>"
        for code, amount in zip(codes, (opening, closing), strict=True)
    )
    return f"<Stmt><Id>S</Id>{more}<Acct><Id><IBAN>{account}</IBAN></Id></Acct>{balances}{''.join(entries)}</Stmt>"


def notification(*entries):
    return f"<Ntfctn><Id>N</Id>{''.join(entries)}</Ntfctn>"


def document(*statements):
    namespace = "urn:iso:std:iso:20022:tech:xsd:camt.053.001.08"
    return f'<Document xmlns="{namespace}"><BkToCstmrStmt>{"".join(statements)}</BkToCstmrStmt></Document>'
