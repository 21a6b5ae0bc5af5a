"""`islands list`"""

from argparse import Namespace

from experiments.cli import exit_status
from experiments.config.groups import BUILT_IN, GROUPS, options, summary
from problems.registry import built_in_instances, families, family


def main(arguments: Namespace) -> int:
    for group in GROUPS:
        print(f"{group}=")
        for name, text in _summaries(group).items():
            print(f"  {name:<20} {text}")
            if group == "problem" and (instances := built_in_instances(name)):
                print(f"  {'':<20} problem.instance= {', '.join(instances)}")
    return exit_status.DONE


def _summaries(group: str) -> dict[str, str]:
    """A line on each option. That of a family with no file of defaults is from its docstring."""
    found = {name: summary(path) for name, path in options(group, BUILT_IN).items()}
    if group == "problem":
        for name in families():
            if name not in found:
                found[name] = (family(name).__doc__ or "").partition("\n")[0]
    return found
