"""The `[simulator]` table."""

from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from meffex.config.members import MemberSettings
from meffex.config.values import Code, Number, Seed, Table, listed, mistake, suggest


class Scenario(StrEnum):
    CALM = "calm"
    TREND = "trend"
    JUMP = "jump"
    FAST_MARKET = "fast_market"

    @classmethod
    def named(cls, given: object) -> "Scenario":
        """Takes `Fast Market` and `fast-market` too. Raises ValueError."""
        name = str(given).strip().lower().replace("-", "_").replace(" ", "_")
        known = [scenario.value for scenario in cls]
        if name not in known:
            raise mistake(f"there is no scenario {str(given)[:40]!r}; {suggest(name, known)}")
        return cls(name)


CodeList = Annotated[tuple[Code, ...], BeforeValidator(listed)]
Seconds = Annotated[Number, Field(ge=0, le=86_400)]


class SimulatorSettings(Table):
    enabled: bool = False
    seed: Seed | None = None
    scenario: Annotated[Scenario, BeforeValidator(Scenario.named)] = Scenario.CALM
    makers: CodeList = ("M006", "M007")
    takers: CodeList = ("M008", "M009")
    main_underlyings: CodeList = ("IBEX", "B10", "SAN", "BBVA", "IBE", "ITX", "TEF", "EURUSD", "EURGBP", "USDJPY")
    step_s: Annotated[Seconds, Field(ge=Decimal("0.05"), le=60)] = Decimal(1)
    ask_every_s: Seconds = Decimal(60)
    slow_after_s: Seconds = Decimal(300)

    @model_validator(mode="after")
    def _check(self) -> Self:
        seen: set[str] = set()
        for key, codes in (("makers", self.makers), ("takers", self.takers)):
            if not codes:
                raise mistake("needs at least one member's code", key)
            for code in codes:
                if code in seen:
                    raise mistake(f"{code} is named twice among makers and takers; give each bot its own member", key)
                seen.add(code)
        return self

    def check_members(self, members: Sequence[MemberSettings]) -> None:
        """Raises ValueError if it is on and lacks a member to drive."""
        trading = {member.code for member in members if member.trades}
        missing = [code for code in (*self.makers, *self.takers) if code not in trading]
        if self.enabled and missing:
            raise mistake(
                f"the bots need the trading members {', '.join(missing)}; add a [[members]] table for each, "
                "or name members that you have in simulator.makers and simulator.takers",
                "simulator",
            )
