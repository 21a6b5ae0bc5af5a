"""The files that show a layout to people and to other programs."""

import textwrap
from collections.abc import Iterator

from experiments.config.planning import RunPlan
from experiments.config.solutions import solution_of
from experiments.reports import cad
from experiments.reports.dxf import dxf
from experiments.reports.listing import Listing
from experiments.reports.parts import TradeOffs
from experiments.reports.planning import alternatives
from experiments.reports.planning.alternatives import Alternative
from experiments.reports.planning.proposal import Proposal
from experiments.reports.run_report import evaluation_report, has_room_for_more, run_report
from experiments.reports.workbook import workbook
from experiments.results import run_folder, storage
from experiments.results.record import RunRecord
from experiments.results.summary import EvaluationSummary
from problems.contract.user_code import is_noisy

Files = Iterator[tuple[str, bytes]]

_DERIVED_COLUMNS = ("centre_x", "centre_y", "front")  # to edit these would have no effect


def _drawings(proposal: Proposal) -> Files:
    drawing = proposal.after.drawing
    feasible = proposal.after.solution.feasible
    yield run_folder.DRAWING, storage.text_bytes(proposal.picture)
    yield run_folder.COORDINATES, cad.as_csv(cad.positions(drawing, feasible))
    yield run_folder.DXF, dxf(drawing, feasible)
    for own in proposal.after.inventories:
        yield f"{own.key}.csv", cad.as_csv([[*own.header], *own.rows])


def _workbook(proposal: Proposal) -> bytes:
    positions = cad.positions(proposal.after.drawing, proposal.after.solution.feasible)
    kept = [k for k, name in enumerate(positions[0]) if name not in _DERIVED_COLUMNS]
    positions = [[row[k] for k in kept] for row in positions]
    return workbook({"positions": Listing.of(positions), **proposal.tables(whole=True)})


def _for_the_movers(proposal: Proposal) -> Files:
    sheet = proposal.movers_sheet
    if sheet is None:
        return
    from experiments.reports.pictures import pdf  # here, as ReportLab takes a while to load

    steps = sheet.steps
    listing = Listing(steps.header, steps.rows, steps.names)
    yield run_folder.MOVERS_PDF, pdf.document(proposal.movers_canvas.scene, listing, steps.note)
    lines = [", ".join(str(cell) for cell in row[: steps.names] if cell) for row in steps.rows]
    yield run_folder.MOVERS_DXF, dxf(sheet.drawing, notes=[*lines, *textwrap.wrap(steps.note, 150)])
    yield run_folder.MOVERS_STEPS, cad.as_csv([[*steps.header], *steps.rows])


def of_evaluation(plan: RunPlan, summary: EvaluationSummary) -> Files:
    """The name and the contents of each file of a layout that was scored, with no search."""
    today = None if plan.today is None else solution_of(plan.study, plan.today)
    proposal = Proposal.of(plan, summary.best, today)
    yield from _drawings(proposal)
    yield from _for_the_movers(proposal)
    yield run_folder.WORKBOOK, _workbook(proposal)
    yield run_folder.REPORT, storage.text_bytes(evaluation_report(proposal, summary))


def of_run(plan: RunPlan, record: RunRecord, brief: bool, drawings: bool = True) -> Files:
    """The name and the contents of each file of a run. The report comes last.

    A `brief` report has no workbook, no movers' sheet and no alternatives beside it.
    """
    record = record.without_penalties(plan.study)  # which an earlier release has stored
    best = record.summary.best
    proposal = Proposal.of(plan, best, record.summary.start) if best else None
    if proposal and drawings:
        yield from _drawings(proposal)

    others = None
    if proposal and not brief:
        yield from _for_the_movers(proposal)
        yield run_folder.WORKBOOK, _workbook(proposal)
        others = _alternatives(plan, record, proposal)
    for number, (other, _) in enumerate(others or (), 1):
        stored = {"objective": other.objective, "terms": other.terms, "layout": other.layout}
        yield f"{run_folder.ALTERNATIVES}/{number}.json", storage.json_bytes(stored)

    report = run_report(plan.study.problem, record, proposal, others, brief)
    yield run_folder.REPORT, storage.text_bytes(report)


def _alternatives(plan: RunPlan, record: RunRecord, proposal: Proposal) -> list[Alternative] | None:
    """None are sought for a best that is infeasible, noisy, or too large to draw many times."""
    best = record.summary.best
    if not (best and best.feasible) or is_noisy(plan.study.problem):
        return None
    if not has_room_for_more(proposal):
        return None
    front = TradeOffs.of(record.tables["front"].to_pylist(), record.summary)
    return alternatives.among(plan.study, best, record.tables["population"], front.solutions)
