"""tontine-ledger's Python API. The names in `__all__` are public and kept; everything else is private.

Each is imported on first use, so that `tontine --help` loads neither numpy nor SQLAlchemy.
"""
