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
from operators.compiler.struct import Ints
from problems.contract.problem import Score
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
    problem, best = plan.study.problem, summary.best
    if is_noisy(problem):  # a noisy problem never gives its stored scores again
        return
    unknown = (
        isinstance(problem, RunsUserCode) and not summary.was_read
    )  # only a call shows what applies
    if best and (unknown or since(plan, summary.corrections)):
        differs = _differs(best.terms, partial(problem.score, best.layout))
        if differs and (newer := since(plan, summary.corrections)):
            raise _refusal(folder, newer)


def check_checkpoint(plan: RunPlan, checkpoint: Checkpoint, folder: Path) -> None:
    problem, pairs = (
        plan.study.problem,
        zip(plan.study.islands, checkpoint.position.states, strict=True),
    )
    island, state = next((pair for pair in pairs if pair[1]), (None, None))
    if (
        not island
        or not state
        or isinstance(problem, HasStages)
        or not (since(plan) or isinstance(problem, RunsUserCode))
    ):
        return
    if is_noisy(problem):  # its members hold single draws, and `score` gives a mean
        return
    encoding = problem.encoding(island.encoding)

    def score(genome: Ints) -> Score:
        if len(genome) != sum(segment.length for segment in encoding.segments):
            raise ValueError("the genome is of another instance")
        if isinstance(problem, RunsUserCode):
            return problem.score(encoding.decode(genome))
        return problem.score_genome(encoding, genome.copy())

    members = list(zip(state["members.genomes"], state["members.terms"], strict=True))
    for genome, terms in members[-(1 if isinstance(problem, RunsUserCode) else _MEMBERS_CHECKED) :]:
        stored = {str(index): term for index, term in enumerate(terms)}
        if _differs(stored, partial(score, genome)) and since(plan):
            raise _refusal(folder, since(plan))


def check_stage(plan: RunPlan, stage: RunPlan, folder: Path) -> None:
    """A stage that was begun on another instance than it would get now."""
    instance = stage.study.problem.files.main
    stored = folder / run_folder.INSTANCE / instance.path.name
    if since(plan) and stored.exists() and stored.read_bytes() not in (b"", instance.data):
        raise _refusal(folder.parents[1], since(plan))


def _differs(stored: Mapping[str, float], score: Callable[[], Score]) -> bool:
    """A user's function that never gives the same value twice proves nothing."""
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
