"""meffex's own client following the certification's instructions: `meffex certify --reference`, and an example."""

from contextlib import suppress
from typing import Any

from meffex.certify.stage import INSTRUCTION
from meffex.client import Client, Event, Execution, News, Refused, Rfq, RfqAsked, RfqResponse, TradeReport


class Reference:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._step = ""
        self._position = 0  # since the step began
        self._cancelled = 0  # by the latest cancel

    async def run(self) -> None:
        async with self._client:
            async for event in self._client.events():
                if isinstance(event, News) and event.lines[-1].startswith(INSTRUCTION):
                    await self._obey(dict(word.split("=") for word in event.lines[-1].split()[1:]))
                else:
                    self._follow(event)

    def _follow(self, event: Event) -> None:
        match event:
            case Execution(kind="traded" | "trade_cancelled", fill=fill) if fill is not None:
                adds = (fill.side == "buy") == (event.kind == "traded")
                self._position += fill.quantity if adds else -fill.quantity
            case Execution(kind="cancelled"):
                self._cancelled = event.order.quantity - event.order.filled
            case RfqAsked():
                self._rfq: Rfq = event
            case RfqResponse():
                self._response = event
            case TradeReport(state="to_confirm"):
                self._report = event

    async def _obey(self, told: dict[str, Any]) -> None:
        if told["step"] != self._step:
            self._step, self._position = told["step"], 0
        with suppress(Refused):  # one step refuses an order on purpose
            await self._act(told)

    async def _act(self, told: dict[str, Any]) -> None:
        client = self._client
        match told["do"]:
            case "order":
                send = client.buy if told["side"] == "buy" else client.sell
                quantity = self._cancelled if told["quantity"] == "cancelled" else int(told["quantity"])
                validity = told.get("validity", "day")
                await send(told["symbol"], quantity, told.get("price"), validity=validity, stop=told.get("stop"))
            case "amend":
                [order] = client.orders.values()
                total = order.filled + int(told["leaves"]) if "leaves" in told else None
                await client.amend(order, quantity=total, price=told.get("price"))
            case "cancel":
                for order in list(client.orders.values()):
                    await client.cancel(order)
            case "flatten":
                await client.sell(told["symbol"], self._position, told["price"])
            case "request_quote":
                self._rfq = await client.request_quote(told["symbol"], int(told["quantity"]))
            case "make_firm":
                await client.make_firm(self._rfq)
            case "accept":
                await client.accept_response(self._response, told["side"])
            case "end_rfq":
                await client.end_rfq(self._rfq)
            case "respond":
                await client.respond(self._rfq, bid=(self._rfq.quantity, told["bid"]))
            case "report":
                terms = (told["symbol"], int(told["quantity"]), told["price"])
                await client.report_trade(*terms, buyer=told["buyer"], seller=told["seller"])
            case "confirm":
                await client.confirm_trade(self._report)
            case "logout":
                await client.close()
