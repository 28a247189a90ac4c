"""What to run when a ledger cannot be opened, written or copied."""

FOUND_ONE = "Run `tontine init POOL.toml`, or give --ledger. `tontine pool-file` writes a pool file."
SEE_STATUS = "`tontine status` shows where the pool stands."
REPLAY_CHECKS = "`tontine audit replay` checks the ledger."
RUN_REPLAY = "Run `tontine audit replay`."
MAKE_BACKUP = "`tontine backup FILE` makes one."
RESTORE_A_COPY = "Make a copy with `tontine backup`, and restore that."
OWNER_UPGRADES = "Its owner can do that with `tontine upgrade`."
