"""The rules again, member by member in `decimal`, sharing no code with the ledger.

It keeps no balances between closes: every history is run from the beginning, on the facts as now
known and the payments really made. Amounts are integers of minor units.
"""
