"""The load harness behind `meffex load`, and the benchmarks built on it."""
