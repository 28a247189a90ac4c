"""Small breaks in the money code, each of which a test must catch."""
