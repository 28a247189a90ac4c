"""The sharing rules. Each module here that defines `RULE` is offered under its own name."""

from importlib import import_module
from pkgutil import iter_modules

from ledger.sharing.rule import Group, Rule, Sharing

__all__ = ["RULES", "Group", "Rule", "Sharing"]

RULES: dict[str, Rule] = {
    found.name: module.RULE
    for found in iter_modules(__path__)
    if hasattr(module := import_module(f"{__name__}.{found.name}"), "RULE")
}
