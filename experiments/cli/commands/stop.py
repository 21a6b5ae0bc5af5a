"""`islands stop`"""

import sys
from argparse import Namespace

from experiments.cli import exit_status
from experiments.cluster.jobs import Jobs


def main(arguments: Namespace) -> int:
    jobs = Jobs(arguments.address)
    was_running = jobs.stop(arguments.job)
    status = jobs.wait(arguments.job, show_logs=False).status.value
    if not was_running:
        print(f"{arguments.job}  {status} already")
        return exit_status.DONE

    print(f"{arguments.job}  {status}")
    lines = jobs.logs(arguments.job).splitlines()
    if hints := [line for line in lines if line.startswith("Go on with")]:
        print(hints[-1], file=sys.stderr)
    return exit_status.DONE
