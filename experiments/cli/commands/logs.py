"""`islands logs`"""

import sys
from argparse import Namespace

from experiments.cli import exit_status, hints
from experiments.cluster.jobs import Jobs

_NOT_RESUMED = (exit_status.BAD_INPUT, exit_status.INFEASIBLE)


def main(arguments: Namespace) -> int:
    jobs = Jobs(arguments.address)
    if arguments.follow:
        return follow(jobs, arguments.job)
    print(jobs.logs(arguments.job), end="")
    return exit_status.DONE


def follow(jobs: Jobs, job: str) -> int:
    """Print a job's log to its end, and return its exit status. Ctrl-C leaves the job running."""
    info = jobs.wait(job, show_logs=True)
    output = (info.metadata or {}).get("output")
    is_over = info.status == "SUCCEEDED" or info.driver_exit_code in _NOT_RESUMED
    if output and not is_over and "Go on with" not in jobs.logs(job):
        print(f"Go on with   {hints.resubmit(output, jobs.option)}")  # it was killed

    if info.status == "STOPPED":
        return exit_status.INTERRUPTED
    if info.status == "SUCCEEDED":
        return exit_status.DONE
    if not info.driver_exit_code:
        print(f"error: the job did not run: {info.message}", file=sys.stderr)
    return max(info.driver_exit_code or 0, exit_status.FAILED)
