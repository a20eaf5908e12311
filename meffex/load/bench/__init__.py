"""The benchmarks: `python -m meffex.load.bench`. Each section starts its own venues, on loopback."""
