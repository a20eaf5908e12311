"""The `[simulator]` table."""

from meffex.config.values import Code, Seed, Table


class SimulatorSettings(Table):
    enabled: bool = False
    seed: Seed | None = None
    scenario: Code = "calm"
