"""A journal belongs to one partition, or to a whole market, for good: its ids count from that partition's first."""

from meffex.config.errors import SettingsError
from meffex.config.sections import IDS_PER_PARTITION
from meffex.config.settings import Settings
from meffex.venue.core import Core


def require_own_journal(core: Core) -> None:
    """Under another name, a venue would cancel the journal's orders and repeat another partition's ids."""
    settings, first_id = core.settings, core.exchange.floor.first_id
    if first_id not in (0, settings.first_id):
        wanted = f"partition {settings.partition.name}" if settings.partition else "the whole market"
        owner, remedy = _owner(settings, first_id)
        raise SettingsError(
            f"The journal {core.journal.description} belongs to {owner}, so it cannot run {wanted} and was not "
            f"changed; {remedy}, or give {wanted} a journal of its own."
        )


def _owner(settings: Settings, first_id: int) -> tuple[str, str]:
    if first_id == 1:
        return "the whole market", "leave out --partition"
    for partition in settings.partitions:
        if partition.first_id == first_id:
            return f"partition {partition.name}", f"pass --partition {partition.name}"
    number = first_id // IDS_PER_PARTITION
    return f"a partition that is not in {settings.source}", f"if it was renamed, give it number = {number}"
