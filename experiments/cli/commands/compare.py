"""`islands compare`"""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path

from experiments.cli import exit_status
from experiments.comparison import moves, sources, verdicts
from experiments.comparison.analysis import Section, analyse
from experiments.comparison.report import sweep_report
from experiments.comparison.samples import Selection
from experiments.reports import wording
from experiments.results import run_folder, storage
from experiments.results.delivery import patiently
from experiments.results.destination import Destination
from experiments.sweeps.folder import read_manifest
from experiments.sweeps.table import Cells
from problems.errors import InputError


def main(arguments: Namespace) -> int:
    if not 0 < arguments.alpha < 1:
        raise InputError("command line, --alpha: it must lie between 0 and 1")
    selection = Selection(arguments.value, tuple(arguments.by), tuple(arguments.within))
    with sources.opened(arguments.source, selection) as (name, data, folder, offers):
        report = Path(arguments.report) if arguments.report else _usual_report(name, folder)
        sections = analyse(data, arguments.target, arguments.alpha)
        _print(sections, offers, brief=False)
        try:
            storage.write(report, storage.text_bytes(sweep_report(name, sections, folder, offers)))
        except OSError as error:
            raise InputError(
                f"{report}: cannot be written: {error.strerror}; use --report"
            ) from None
    print(f"Report       {report}")
    return exit_status.DONE


def _usual_report(name: str, folder: Destination | None) -> Path:
    """In a local sweep's folder, and otherwise in the working directory."""
    if not folder:
        return Path(f"{Path(name).stem}-report.html")
    return Path(run_folder.REPORT) if folder.remote else folder.path / run_folder.REPORT


def compare_sweep(destination: Destination, rows: list[Cells], seconds: float) -> list[Section]:
    """Print a sweep's comparison and write its report, trying for `seconds` to fetch its runs."""
    folder = destination.path
    sections = analyse(sources.from_sweep(folder, Selection(), rows), None, 0.05)
    offers = patiently(lambda: moves.offers(rows, destination), seconds)
    _print(sections, offers, brief=True)
    name = read_manifest(folder).name
    page = patiently(lambda: sweep_report(name, sections, destination, offers), seconds)
    storage.write(folder / run_folder.REPORT, storage.text_bytes(page))
    return sections


def _print(sections: list[Section], offers: list[moves.MoveOffer], brief: bool) -> None:
    if verdicts.scorings_differ(sections):
        print(verdicts.SEPARATE_SCORINGS)
    if not (offers and brief):
        for section in sections:
            _print_section(section, brief)
    if offers:
        print(f"\n{moves.TITLE}")
        print(wording.as_text(moves.table(offers), 2))
        _print_paragraph(moves.notes(offers))


def _print_section(section: Section, brief: bool) -> None:
    heading = f"{section.value_name}: {section.title}" if section.title else section.value_name
    print(f"\n{heading}")
    _print_paragraph([wording.as_text(verdicts.groups_table(section))])
    if section.pairs and not brief:
        pairs = wording.as_text(verdicts.pairs_table(section), 2)
        _print_paragraph([pairs, *verdicts.overall(section)])
    cautions = [f"Caution: {caution}" for caution in section.cautions]
    _print_paragraph([*verdicts.verdicts(section), *cautions])


def _print_paragraph(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)
    print()
