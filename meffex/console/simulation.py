"""The simulator's scenario. The console knows the simulator only as a `Simulation`, which its process hands over."""

from typing import Annotated, Protocol

from fastapi import FastAPI, Request
from pydantic import BaseModel, BeforeValidator

from meffex.config.simulator import Scenario
from meffex.config.values import Table
from meffex.console.routing import private_router
from meffex.model.reasons import Reason, Refusal

private = private_router("simulator")


class Simulation(Protocol):
    seed: int

    @property
    def scenario(self) -> Scenario: ...

    def play(self, scenario: Scenario) -> None: ...

    def look(self, symbol: str) -> None: ...


class SimulatorView(BaseModel):
    enabled: bool
    scenario: Scenario | None
    seed: str | None
    scenarios: list[Scenario]


class ScenarioChoice(Table):
    scenario: Annotated[Scenario, BeforeValidator(Scenario.named)]


def simulation_of(app: FastAPI) -> Simulation | None:
    simulation: Simulation | None = getattr(app.state, "simulation", None)
    return simulation


@private.get("/simulator")
async def show_simulator(request: Request) -> SimulatorView:
    running = simulation_of(request.app)
    scenario, seed = (running.scenario, str(running.seed)) if running else (None, None)
    return SimulatorView(enabled=running is not None, scenario=scenario, seed=seed, scenarios=[*Scenario])


@private.put("/simulator/scenario")
async def play_scenario(body: ScenarioChoice, request: Request) -> SimulatorView:
    """Starts it from the present prices, or starts it again."""
    running = simulation_of(request.app)
    if running is None:
        raise Refusal(Reason.NOT_ALLOWED, "the simulator is off; set enabled = true in [simulator]")
    running.play(body.scenario)
    return await show_simulator(request)
