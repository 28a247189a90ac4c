"""tontine-ledger's Python API. The names in `__init__.pyi` are public and kept; everything else is private.

Each is imported on first use, so that `tontine --help` loads neither numpy nor SQLAlchemy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
