"""What `meffex check` prints about valid settings. It shows no password, token or journal address."""

from collections import Counter
from collections.abc import Sequence

from meffex.config.settings import Settings


def summary(settings: Settings) -> str:
    venue, day = settings.venue, settings.first_day
    listing = settings.listing(day)
    products = Counter(contract.product for contract in listing)
    clock = f"{venue.clock} clock" + (f" from {venue.start.isoformat()}" if venue.start else "")
    if venue.clock == "real" and venue.speed != 1:
        clock += f" at {venue.speed:g} times the speed"
    rows = [
        ("Venue", f"{venue.comp_id} on {venue.host}"),
        ("FIX", _port(venue.fix_port, settings.tls.fix)),
        ("HTTP", _port(venue.http_port, settings.tls.http)),
        ("Journal", f"{settings.journal.name} on NATS" if settings.journal.url else str(venue.data)),
        ("Market", f"{'by the timetable' if venue.timetable else 'always open'}, {clock}"),
        ("Simulator", "on" if settings.simulator.enabled else "off"),
        ("Members", _counted([member.code for member in settings.members])),
        ("Underlyings", _counted([underlying.code for underlying in settings.market_underlyings()])),
        ("Contracts", f"{len(listing)} on {day}"),
    ]
    for product, count in products.items():
        example = next(contract.symbol for contract in listing if contract.product == product)
        rows.append(("", f"{count:>5} {product}, such as {example}"))
    for partition in settings.partitions:
        count = sum(settings.partition_of(contract.underlying) is partition for contract in listing)
        rows.append(("Partition", f"{partition.name} at {partition.address}, {count} contracts"))
    return "\n".join([f"OK: {settings.source} is valid.", *(f"  {name:<12}{value}" for name, value in rows)])


def _port(port: int, tls: bool) -> str:
    return (f"port {port}" if port else "any free port") + (", TLS" if tls else "")


def _counted(names: Sequence[str]) -> str:
    shown = ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")
    return f"{len(names)}: {shown}" if names else "none"
