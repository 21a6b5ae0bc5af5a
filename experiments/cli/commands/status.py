"""`islands status`"""

import time
from argparse import Namespace

from experiments.cli import exit_status
from experiments.cluster.jobs import Jobs
from experiments.reports import wording

_LAST_LINES = 3  # of a job's log


def main(arguments: Namespace) -> int:
    jobs = Jobs(arguments.address)
    found = [jobs.info(arguments.job)] if arguments.job else jobs.all()
    for job in found:
        ended = job.end_time / 1000 if job.end_time else time.time()
        age = wording.duration(ended - job.start_time / 1000) if job.start_time else "-"
        details = job.metadata or {}
        what = f"{details.get('name', '')}; results at {details.get('results', 'an unknown place')}"
        if job.status == "RUNNING" and (reason := jobs.waiting_for(job.submission_id)):
            what = f"waiting {reason}; {what}"
        print(f"{job.submission_id}  {job.status.value:<9}  {age:>7}  {what}")
    if arguments.job:
        print(*jobs.logs(arguments.job).splitlines()[-_LAST_LINES:], sep="\n")
    elif not found:
        print("No jobs have been submitted to this cluster.")
    return exit_status.DONE
