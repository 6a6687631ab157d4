"""The daily self-test. It moves nothing: every part is monitored all day, and this records their state."""

from collections.abc import Iterable

from controller.common.fault_codes import FaultCode, Part
from controller.common.health import Health
from controller.control.readiness import Readiness, Reason, assess_readiness
from controller.control.status import describe_link
from controller.i18n.catalogue import message
from controller.site.model import Site
from controller.timeline.records import PartStatus, SelfTestRecord

_LISTED_EVEN_WHEN_WELL = (Part.FEED, Part.DEVICE, Part.SENSOR, Part.SPEAKER)


def run_self_test(
    site: Site, health: Health, readiness: Readiness | None = None, readable: Iterable[str] = ()
) -> SelfTestRecord:
    """Every reason of the readiness fails it, and so does a spare feed that has never answered.

    `readable` names the recipients of notices whose addresses have just been read.
    """
    readiness = readiness or assess_readiness(site, None, health)
    listed = [each for each in health.links() if each.part in _LISTED_EVEN_WHEN_WELL or each.fault]
    untried = {(each.part, each.name) for each in listed if not (each.up or each.fault)}
    unlisted = [
        each for each in readiness.reasons if not each.is_fault and (each.part, each.name) not in untried
    ]
    checks = [*map(describe_link, listed), *map(_failed_check, unlisted)]
    sound = (name for name in readable if not health.fault_of(Part.RECIPIENT, name))
    checks += [PartStatus(part=Part.RECIPIENT.value, name=name, up=True) for name in sound]
    return SelfTestRecord(type="self-test", passed=all(check["up"] for check in checks), checks=checks)


def _failed_check(reason: Reason) -> PartStatus:
    check = PartStatus(part=reason.part.value, name=reason.name, up=False)
    if reason.code is FaultCode.NO_FEED:
        return check | {"code": "none", "detail": message("drill-message.no-feed")}
    return check | {"code": reason.code.value, "detail": reason.line.en}
