"""Where a run's folder keeps the user's operators, algorithms and rules of migration."""

from pathlib import Path
from typing import Any

from experiments.config.plugin_keys import references_in
from experiments.results import provenance
from islands.study import Study
from problems.reading.user_code import UserCode

_RULES = ("emigrants", "replace")  # a file that serves as one of these has a folder of that name
_OTHERS = "plugins"  # with a numbered folder for each file
FOLDERS = (*_RULES, _OTHERS)


def _folders(study: Study) -> dict[UserCode, str]:
    folders: dict[UserCode, str] = {}
    for key, named in study.plugins():
        number = sum(folder not in _RULES for folder in folders.values()) + 1
        folders.setdefault(named.code, key if key in _RULES else f"{_OTHERS}/{number}")
    return folders


def name_the_copies(values: dict[str, Any], study: Study) -> None:
    """Make a config name the stored copy of each plug-in that the study uses."""
    folders = _folders(study)
    copies = {named.reference: f"{folders[named.code]}/{named}" for _, named in study.plugins()}
    for section, key in references_in(values):
        section[key] = copies.get(section[key], section[key])


def digests(study: Study) -> dict[str, str]:
    """The hash of each file, by its path in the run's folder."""
    return {
        f"{folder}/{name}": digest
        for code, folder in _folders(study).items()
        for name, digest in provenance.digests(code.files).items()
    }


def write(run: Path, study: Study) -> None:
    for code, folder in _folders(study).items():
        code.files.write(run / folder)
