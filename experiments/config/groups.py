"""Hydra's config groups, and the options that each has."""

from pathlib import Path

# The repository's conf/ is installed under a name of its own, as many Hydra users have a `conf`.
_ROOT = Path(__file__).resolve().parents[2]
_INSTALLED = _ROOT / "layout_islands_conf"

BUILT_IN = _INSTALLED if _INSTALLED.is_dir() else _ROOT / "conf"
GROUPS = ("problem", "model", "experiment", "runtime", "tracking")


def options(group: str, folder: Path | None) -> dict[str, Path]:
    """The file of each option that a group has in a folder of configs, by name."""
    if folder is None:
        return {}
    return {path.stem: path for path in sorted((folder / group).glob("*.yaml"))}


def summary(option: Path) -> str:
    """An option's first comment."""
    lines = option.read_text(encoding="utf-8", errors="replace").splitlines()
    comments = (line[1:].strip() for line in lines if line.startswith("#"))
    return next((text for text in comments if not text.startswith("@")), "")
