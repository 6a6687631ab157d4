"""How long a hold lasts, and when one that has ended starts again. Outputs and announcements share it."""

from controller.rules.events import Claim, Match

# While the fault is still rupturing, the shaking may grow beyond any one forecast.
GROWING_S = 600.0


def is_news(claim: Claim, match: Match, now_s: float) -> bool:
    """The match justifies switching again what this event has already switched and released."""
    if match.measured is not None:
        # A hold counts from the last shaking, so any shaking is news for it.
        return match.is_news or claim.ends_s is not None
    ahead = match.arrival_s is not None and match.arrival_s > now_s
    stronger = match.long_period is not None and match.long_period > max(claim.long_period, 0)
    higher = _rises(claim, match) and (claim.measured is None or (match.intensity or 0) > claim.measured)
    return ahead or stronger or higher or claim.cancelled or match.rule not in claim.rules


def renew(claim: Claim | None, match: Match, now_s: float) -> Claim:
    """A claim that is on, and remembers what an ended one acted on."""
    fresh = Claim(match.rule, now_s, needed=match.needed)
    if claim:
        fresh.intensity = claim.intensity
        fresh.long_period = claim.long_period
        fresh.rules = claim.rules
    return fresh


def extend(claim: Claim, match: Match, hold_s: float, now_s: float, *, every_report: bool) -> None:
    """Push a hold's end later, never earlier."""
    hold_s = match.hold_s or hold_s
    if match.measured is not None:
        _extend_for_shaking(claim, match, hold_s, now_s)
        return
    growing = every_report and now_s - claim.since_s <= GROWING_S
    from_now = growing or hold_s > claim.hold_s or _rises(claim, match)
    claim.hold_s = max(claim.hold_s, hold_s)
    starts = [at_s for at_s in (now_s if from_now else None, match.arrival_s) if at_s is not None]
    claim.ends_s = max([now_s if claim.ends_s is None else claim.ends_s, *(s + claim.hold_s for s in starts)])


def _extend_for_shaking(claim: Claim, match: Match, hold_s: float, now_s: float) -> None:
    """Its end is kept apart too, as that is what a cancel leaves of the hold."""
    claim.measured_ends_s = max(claim.measured_ends_s or now_s, now_s + hold_s)
    # After a delay, the match may be a report's as well, with an arrival that is still ahead.
    forecast_ends_s = (match.arrival_s or now_s) + hold_s
    claim.ends_s = max(claim.ends_s or now_s, claim.measured_ends_s, forecast_ends_s)


def remember(claim: Claim, match: Match) -> None:
    """Keep what the claim has acted on, which `is_news` compares later matches with."""
    claim.rules.add(match.rule)
    if match.intensity is not None:
        claim.intensity = max(claim.intensity, int(match.intensity))
    if match.measured is not None:
        claim.measured = max(claim.measured or match.measured, match.measured)
    if match.long_period is not None:
        claim.long_period = max(claim.long_period, match.long_period)


def _rises(claim: Claim, match: Match) -> bool:
    return match.intensity is not None and match.intensity > claim.intensity
