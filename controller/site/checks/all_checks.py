"""Every check that the loader runs across the sections of a site file.

An entry with a mistake of its own is missing from the site that the checks get, so a name may lead nowhere.
The order matters only to findings on the same line, which are printed in the order in which they were found.
"""

from collections.abc import Collection, Iterator

from controller.site.checks import (
    conditions,
    copies,
    drills,
    measured,
    mistyped,
    network,
    place,
    rules,
    sensors,
    sound,
    spellings,
    timings,
    twin,
    windows,
    wiring,
)
from controller.site.findings import Finding
from controller.site.model import Site


def run_checks(site: Site, *, complete: bool, damaged: Collection[str] = ()) -> Iterator[Finding]:
    """`complete` says that the site has every entry of the file. `damaged` are the sections that may not."""
    if complete and not site.has_only_sensors:
        yield from network.check_trusted_feed(site.feeds)
    yield from network.check_feeds(site.feeds)
    yield from sensors.check_sensors(site)
    yield from wiring.check_wiring(site, damaged)
    yield from spellings.check_spellings(site)
    yield from spellings.check_serial_names(site)
    yield from timings.check_timings(site)
    yield from conditions.check_input_conditions(site, complete=complete)
    yield from measured.check_measured(site, complete=complete, damaged=damaged)
    yield from windows.check_windows(site)
    yield from mistyped.check_mistyped(site)
    yield from copies.check_shared_contacts(site)
    yield from copies.check_feed_regions(site)
    yield from drills.check_drills(site)
    yield from sound.check_speakers(site.speakers, site.outputs)
    yield from sound.check_announcements(site.announcements, site.outputs, site.rules)
    yield from network.check_modbus_server(site.modbus_server)
    yield from network.check_console(site.console)
    if {"devices", "modbus_server", "bacnet"}.isdisjoint(damaged):
        yield from network.check_twin(site.twin, site.devices, site.modbus_server, site.bacnet)
    yield from twin.check_pair(site)
    if "feeds" not in damaged:
        yield from network.check_fleet(site.fleet, site.feeds)
    if site.states("site"):
        yield from place.check_place(site.site)
        yield from rules.check_rules(site)
    # While a rule is missing, its outputs would wrongly look unused.
    if complete:
        yield from rules.check_unused(site)
        yield from copies.check_unused_speakers(site)
