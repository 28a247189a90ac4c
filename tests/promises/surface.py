"""Everything that a program can rely on, a line each. `python -m tests.promises.surface` adds the new to the list."""

import csv
import inspect
import io
import json
import shutil
from contextlib import chdir
from tempfile import TemporaryDirectory
from typing import NamedTuple, get_args, get_type_hints

import click
from ledger.cli.main import tontine

import ledger
from ledger.facts import KINDS
from tests.support import ROOT, Tontine

PROMISED = ROOT / "fixtures/public-surface.txt"
ORDERS = ROOT / "fixtures/public-order.txt"
LISTINGS = (
    *(
        "balances",
        "movements",
        "closes",
        "owing",
        "dealing",
        "trial-balance",
        "payments",
        "payment due",
    ),
    *(
        "payment holds",
        "audit log",
        "explain A",
        "statement A",
        "experience",
        "mortality show soa:2386",
    ),
    *(
        "mortality search S1PMA",
        "risk --paths 20",
        "risk --paths 20 --by member",
        "project --paths 20 --years 2",
    ),
    *(
        "review",
        "payment files",
        "payment summary --from 2024-01-01 --to 2024-12-31",
        "payment reclaimable",
    ),
    *("claim list", "proof-of-life", "member find a"),
    *(
        "reconcile funds funds.csv --tolerance 9999999",
        "reconcile bank bank.csv --ignore FEE --all",
    ),
    "illustrate --age 70 --amount 1000 --table soa:2386 --interest 2%",
)


class Order(NamedTuple):
    """Programs read columns and fields by position, so new ones may only follow the promised ones."""

    of: str
    names: tuple[str, ...]


def commands(command=tontine, path=("tontine",)):
    yield " ".join(path), command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*path, name))


def command_line():
    for path, command in commands():
        yield f"command {path}"
        arguments = [
            param for param in command.params if isinstance(param, click.Argument)
        ]
        for param in command.params:
            flags = param.opts + param.secondary_opts
            for name in (
                [f"argument {arguments.index(param) + 1}"]
                if param in arguments
                else flags
            ):
                yield f"option {path} {name}{'' if param.required else ' (optional)'}"
                yield from (
                    f"choice {path} {name} {choice}"
                    for choice in getattr(param.type, "choices", ())
                )


def keys(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from keys(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            if not key.isdigit():
                yield path + key
                yield from keys(item, f"{path}{key}.")


def outputs():
    for rule in ("dgn", "gsa"):
        with TemporaryDirectory() as folder, chdir(folder):
            shutil.copy(ROOT / f"fixtures/stored/0001-{rule}/pool.db", folder)
            run = Tontine(folder)
            run.write("funds.csv", "fund,value\nequity,1\nbonds,1\n")
            run.write("bank.csv", "date,description,amount\n2030-01-01,FEE,-1\n")
            run("statements --output out")
            tables = {
                "statements manifest": (run.folder / "out/manifest.csv").read_text()
            }
            for line in (*LISTINGS, "books", *(f"list {kind}" for kind in KINDS)):
                tables[line] = run(f"{line} --format csv").stdout
            for line, table in tables.items():
                names = next(csv.reader(io.StringIO(table)))
                yield from (f"column {line}: {name}" for name in names)
                # Only this listing's columns depend on the rule.
                under = " under gsa" if (line, rule) == ("closes", "gsa") else ""
                yield Order(f"columns of {line}{under}", tuple(names))
            for line in (*LISTINGS, "statement D", "status", "member show A"):
                # A JSON listing has the columns of its CSV.
                if isinstance(
                    found := json.loads(run(f"{line} --format json").stdout), dict
                ):
                    yield from (f"key {line}: {key}" for key in keys(found))


def python_api():
    for name in ledger.__all__:
        thing = getattr(ledger, name)
        yield f"name {name}"
        if not (inspect.isfunction(thing) or name in ("Ledger", "ReadOptions")):
            continue
        for at, param in enumerate(inspect.signature(thing).parameters.values(), 1):
            place = "" if param.kind is param.KEYWORD_ONLY else f" (place {at})"
            optional = "" if param.default is param.empty else " (optional)"
            yield f"argument {name} {param.name}{place}{optional}"
        result = get_type_hints(thing).get("return")
        for kind in get_args(result) or [result]:
            if kind is not ledger.Listing:
                fields = [
                    field
                    for field in getattr(kind, "__annotations__", ())
                    if not field.startswith("_")
                ]
                yield from (f"result {name} {field}" for field in fields)
                if fields:
                    yield Order(f"fields of the result of {name}", tuple(fields))


def offered():
    """The lines, and the names of each thing that has an order."""
    found = {*command_line(), *outputs(), *python_api()}
    orders = {order for order in found if isinstance(order, Order)}
    return found - orders, dict(orders)


def promised():
    orders = (line.split(": ") for line in ORDERS.read_text().splitlines())
    return set(PROMISED.read_text().splitlines()), {
        of: tuple(names.split(", ")) for of, names in orders
    }


def out_of_order(orders, promised_orders):
    """What does not begin with all its promised names, in their order."""
    return {
        of: orders.get(of)
        for of, names in promised_orders.items()
        if orders.get(of, ())[: len(names)] != names
    }


def promise():
    lines, orders = offered()
    old_lines, old_orders = promised()
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(old_lines | lines)))
    orders |= {
        of: old_orders[of] for of in out_of_order(orders, old_orders)
    }  # a break is never promised
    ORDERS.write_text(
        "".join(f"{of}: {', '.join(names)}\n" for of, names in sorted(orders.items()))
    )


if __name__ == "__main__":
    promise()
