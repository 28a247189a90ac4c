"""One member's rows of any listing."""

from ledger.history.present import Present
from ledger.listings.listing import Listing
from ledger.store.database import Ledger


def of_member(ledger: Ledger, listing: Listing, member_id: str | None) -> Listing:
    """All the rows, if no one is named. A mistyped ID is refused, not shown as having none."""
    if member_id is None:
        return listing
    with ledger.reading() as log:
        Present(log).place(member_id)
    at = listing.columns.index("member_id")
    return Listing(
        listing.columns, (row for row in listing.rows if row[at] == member_id)
    )
