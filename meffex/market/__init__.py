"""The market's rules, as a deterministic function from commands to events. Start at `exchange`.

| Rules | Modules |
|---|---|
| 1, the order book | `book`, `matching`, `trading`, `entry`, `amendments`, `cancels`, `quotes`, `strategies`, `legs` |
| 2, market orders and filters | `filters`, `references`, `pricing` |
| 3, stops | `stops`; in mid-sweep, `matching` |
| 4, auctions | `volatility`, `auction`, `phases` |
| 5, the latency circuit | `latency_circuit`, `matching` |
| 6, self-match prevention | `matching` |
| 7, crossing an agreed trade | `crossing` |
| the trading day | `timetable`, `listing`, `tally` |
| 8 to 12 | the desks that `desks` lists |

`market` holds one contract's state, `blotter` one session's, and `floor` what all of them share.
"""
