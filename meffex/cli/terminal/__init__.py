"""The trading terminal behind `meffex trade`."""
