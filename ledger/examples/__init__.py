"""Made-up pools to try things on."""
