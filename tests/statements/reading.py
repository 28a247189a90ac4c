"""Reads a statement back as its words, whatever its format."""

import io
import json
import re
from decimal import Decimal

from lxml import html
from pypdf import PdfReader

FORMS = ("text", "html", "pdf")


def words(tontine, line, form):
    content = tontine(f"{line} --format {form}").stdout_bytes
    if form == "pdf":
        text = " ".join(
            page.extract_text() for page in PdfReader(io.BytesIO(content)).pages
        )
    elif form == "html":
        text = " ".join(html.fromstring(content).body.itertext())
    else:
        text = content.decode().replace("\n| ", " ")
    return plain(text)


def plain(text):
    """One kind of space, and no colon between a label and its figure, which only plain text has."""
    return re.sub(
        r":(?= (£|Income ))", "", " ".join(text.replace("\u200b", "").split())
    )


def pages(tontine, line):
    return PdfReader(io.BytesIO(tontine(f"{line} --format pdf").stdout_bytes)).pages


def data(tontine, line):
    return json.loads(tontine(f"statement {line} --format json").stdout)


def total(rows, column):
    return sum(Decimal(row[column]) for row in rows)


def pounds(amount, sign="£"):
    amount = Decimal(amount)
    return f"{'−' * (amount < 0)}{sign}{abs(amount):,.2f}"
