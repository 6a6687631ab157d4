"""`eewctl check`"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from controller.cli.common import MISTAKE, AsJson, SiteFile, print_json_lines
from controller.i18n.catalogue import message
from controller.site.findings import FileMistakesError, Severity, in_line_order, notice

if TYPE_CHECKING:
    from controller.site.loading.loader import LoadedSite


def check(site_file: SiteFile, as_json: AsJson = False) -> None:
    """Report every mistake in a site file, and give advice. Opens no device."""
    try:
        loaded = load_fully_checked(site_file)
    except FileMistakesError as error:
        if not as_json:
            raise
        print_json_lines(map(asdict, error.messages))
        raise typer.Exit(MISTAKE) from None
    if as_json:
        print_json_lines(map(asdict, loaded.advice))
        return
    site = loaded.site
    warnings = sum(each.level is Severity.WARNING for each in loaded.advice)
    key = "command.check.valid-with-warnings" if warnings else "command.check.valid"
    verdict = message(key, file=site_file, warnings=warnings)
    counts = {"feeds": len(site.feeds), "outputs": len(site.outputs), "rules": len(site.rules)}
    key = "command.check.contents-with-sensors" if site.sensors else "command.check.contents"
    area = site.site.area
    contents = message(key, area=area.name, code=area.code, sensors=len(site.sensors), **counts)
    print(*loaded.advice, f"{verdict} {contents}", sep="\n")


def load_fully_checked(site_file: Path) -> "LoadedSite":
    """Raises FileMistakesError. The advice includes what the rules would fail to do in a real quake."""
    from controller.control.site_check import find_in_files
    from controller.offline.explain.checks import check_effects
    from controller.site.loading.loader import load_site

    loaded = load_site(site_file)
    site = loaded.site
    findings = [*find_in_files(site), *check_effects(site)]
    every_finding = [*loaded.findings, *findings]
    for name, accepted in site.accepted_warnings.items():
        if not any(map(accepted.covers, every_finding)):
            words = message("check.effect.accepts-nothing", code=accepted.warning, at=accepted.at)
            findings.append(notice(("accepted_warnings", name), words))
    advice = in_line_order(loaded.advice + loaded.document.place(site.without_accepted(findings)))
    if any(each.level is Severity.ERROR for each in advice):
        raise FileMistakesError(advice)
    return replace(loaded, advice=advice)
