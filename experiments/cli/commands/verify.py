"""`islands verify`"""

import logging
from argparse import Namespace

from experiments.cli import exit_status
from experiments.config.compose import ConfigLayers
from experiments.config.overrides import parse_settings
from experiments.runs.verification import Check, verify

log = logging.getLogger("islands")


def main(arguments: Namespace) -> int:
    settings = parse_settings(arguments.overrides)
    layers = ConfigLayers.open(settings, arguments.config, arguments.config_dir)
    verification = verify(layers, _print)
    for warning in verification.warnings:
        log.warning("%s", warning)
    print(f"Fingerprint  {verification.fingerprint}")
    return exit_status.DONE if verification else exit_status.FAILED


def _print(check: Check) -> None:
    verdict = "Failed" if check.fault else "Passed"
    print(f"{verdict:13}{check.name}", flush=True)
    if check.fault:
        print(f"{'':13}{check.fault}", flush=True)
