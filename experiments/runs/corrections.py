"""Runs that an earlier release made from a wrong reading of their input.

Going on with one would mix its scores with correct ones. A correction that applies to an instance
need not change any score, so the stored scores are checked before anything is refused.
"""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path

from experiments.config.planning import RunPlan
from experiments.results import run_folder
from experiments.results.summary import RunSummary
from experiments.runs.checks import same_terms
from islands.control.checkpoint import Checkpoint
from islands.messages import State
from operators.compiler.struct import Ints
from problems.contract.problem import Encoding, Score
from problems.contract.stages import HasStages
from problems.contract.user_code import RunsUserCode, is_noisy
from problems.errors import InputError
from problems.system import shell_word

_MEMBERS_CHECKED = 4


def since(plan: RunPlan, recorded: Collection[str] = ()) -> list[str]:
    """The corrections that apply to a run now, and did not when it was made."""
    found = plan.ledger.corrections | plan.study.problem.files.ledger.corrections
    return sorted(each.value for each in found if each.name not in recorded)


def check_result(plan: RunPlan, summary: RunSummary, folder: Path) -> None:
    """Refuse a stored result whose best layout scores differently because of a correction."""
    problem = plan.study.problem
    if not summary.best or is_noisy(problem):  # a noisy score never comes again
        return
    # Only a call of a user's function shows which corrections apply to it.
    may_apply = isinstance(problem, RunsUserCode) and not summary.was_read
    if not (may_apply or since(plan, summary.corrections)):
        return

    differs = _differs(summary.best.terms, partial(problem.score, summary.best.layout))
    if differs and (newer := since(plan, summary.corrections)):
        raise _refusal(folder, newer)


def check_checkpoint(plan: RunPlan, checkpoint: Checkpoint, folder: Path) -> None:
    """Refuse a checkpoint whose members score differently because of a correction."""
    problem = plan.study.problem
    if isinstance(problem, HasStages):
        return
    if is_noisy(problem):  # its members hold single draws, and `score` gives a mean
        return
    if not (since(plan) or isinstance(problem, RunsUserCode)):
        return

    for island, state in zip(plan.study.islands, checkpoint.position.states, strict=True):
        if state:
            _check_members(plan, problem.encoding(island.encoding), state, folder)
            return


def _check_members(plan: RunPlan, encoding: Encoding, state: State, folder: Path) -> None:
    problem = plan.study.problem
    runs_user_code = isinstance(problem, RunsUserCode)

    def score(genome: Ints) -> Score:
        if len(genome) != sum(segment.length for segment in encoding.segments):
            raise ValueError("the genome is of another instance")
        if runs_user_code:
            return problem.score(encoding.decode(genome))
        return problem.score_genome(encoding, genome.copy())

    members = list(zip(state["members.genomes"], state["members.terms"], strict=True))
    how_many = 1 if runs_user_code else _MEMBERS_CHECKED
    for genome, terms in members[-how_many:]:
        stored = {str(index): term for index, term in enumerate(terms)}
        if _differs(stored, partial(score, genome)) and since(plan):
            raise _refusal(folder, since(plan))


def check_stage(plan: RunPlan, stage: RunPlan, folder: Path) -> None:
    """Refuse a stage that was begun on another instance than it would get now."""
    instance = stage.study.problem.files.main
    stored = folder / run_folder.INSTANCE / instance.path.name
    if since(plan) and stored.exists() and stored.read_bytes() not in (b"", instance.data):
        raise _refusal(folder.parents[1], since(plan))


def _differs(stored: Mapping[str, float], score: Callable[[], Score]) -> bool:
    """Whether the score is another now. One that differs from call to call proves nothing."""
    try:
        now = score()
    except (KeyError, ValueError, InputError):  # the layout is of other machines
        return True
    # A result's terms are stored without the search's penalty, but for those of earlier releases.
    if same_terms(stored, now.terms) or same_terms(stored, now.reported_terms):
        return False
    return same_terms(now.terms, score().terms)


def _refusal(folder: Path, corrections: list[str]) -> InputError:
    config = shell_word(str(folder / run_folder.CONFIG))
    return InputError(
        f"{folder}: its scores are wrong, and have been corrected since: {'; '.join(corrections)}. "
        f"Start it again with: islands run --config {config}"
    )
