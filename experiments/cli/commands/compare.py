"""`islands compare`"""

from argparse import Namespace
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
        if arguments.report or not folder:
            report = Path(arguments.report or f"{Path(name).stem}-report.html")
        else:
            report = (Path() if folder.remote else folder.path) / run_folder.REPORT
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


def compare_sweep(destination: Destination, rows: list[Cells], seconds: float) -> list[Section]:
    """`seconds` is how long to keep trying to fetch the runs that the report shows."""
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
    for section in [] if offers and brief else sections:
        print(f"\n{section.value_name}" + (f": {section.title}" if section.title else ""))
        print(wording.as_text(verdicts.groups_table(section)), end="\n\n")
        if section.pairs and not brief:
            print(
                wording.as_text(verdicts.pairs_table(section), 2),
                *verdicts.overall(section),
                "",
                sep="\n",
            )
        print(
            *verdicts.verdicts(section), *(f"Caution: {c}" for c in section.cautions), "", sep="\n"
        )
    if offers:
        print("", moves.TITLE, wording.as_text(moves.table(offers), 2), sep="\n")
        print(*moves.notes(offers), "", sep="\n")
