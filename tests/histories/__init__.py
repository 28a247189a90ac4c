"""Seeded random histories, run through the real commands and checked against the model and a tally of cash."""
