"""Self-contained HTML pages."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ledger.pages.charts import NARROW, WIDE
from ledger.pages.document import Block, Document, Paragraph, Table, laid_out
from ledger.pages.style import PLAIN, Style, fill

if TYPE_CHECKING:
    from ledger.listings.listing import Listing


def html_page(title: str, parts: Iterable["str | Listing | Block"], subtitle: str = "") -> str:
    """A page of paragraphs, listings, charts and any other blocks, in the order given."""
    blocks = [
        Paragraph(part) if isinstance(part, str) else part if isinstance(part, Block) else Table.of(part)
        for part in parts
    ]
    return to_html(Document(title, blocks, subtitle))


def to_html(document: Document, style: Style = PLAIN) -> str:
    data = laid_out(document, wide=WIDE, narrow=NARROW)
    return fill(
        "page.html", style.template("page.html"), data | {"logo": style.logo_uri, "paper": style.paper}
    )
