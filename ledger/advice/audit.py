"""What to run for keys, seals, approvals and replays."""

MAKE_KEY = (
    "Make one with `tontine audit keygen FILE` or `openssl genpkey -algorithm ed25519`."
)
GIVE_SEAL = "Give a file that `tontine audit seal` wrote."
CLEAR_CACHES = "Find out who changed it, then run `tontine audit clear-caches`."
ADD_APPROVERS = "Add [approvers] with `tontine amend`."


def ask_approval(names: list[str], digest: str, options: str) -> str:
    return f"Ask {' or '.join(names)} to check it and run:\n  tontine approve {digest}{options} --key FILE"
