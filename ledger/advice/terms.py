"""What to run, about a pool's terms and its mortality tables."""

SEARCH_TABLES = "Find an ID with: tontine mortality search WORDS"
AMEND = "Use `tontine amend`."
AMEND_OR_START_ANOTHER = "Use `tontine amend` to change them, or --ledger to start another pool."
APPROVERS_STAY = "The approvers stay as they are: only `tontine amend` changes them."
