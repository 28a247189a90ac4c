"""A simulated path, closed by the real ledger."""


def incomes_paid(tontine, steps, close_date, members):
    """At each step, in minor units. The path's deaths must already be recorded."""
    rates = (
        f"cash,{close_date(step.number)},{100 * step.returns[0]:.13f}%"
        for step in steps[1:]
    )
    tontine.load("returns", "fund,date,return", *rates)
    tontine(f"close --through {close_date(len(steps) - 1)}")
    paid = {
        (row["close_date"], row["member_id"]): -100 * float(row["income"])
        for row in tontine.rows("movements")
    }
    return [
        [paid.get((str(close_date(step.number)), f"M{n}"), 0) for n in range(members)]
        for step in steps
    ]
