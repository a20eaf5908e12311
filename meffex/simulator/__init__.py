"""A seeded market of bots, who trade through the same commands and rules as members."""
