"""`islands run --from RUN`: the next round of a facility's plan, with the client's changes."""

import json
import re
from contextlib import suppress
from pathlib import Path

from experiments.config.compose import ConfigLayers
from experiments.config.files import GivenValues
from experiments.config.layout_files import RESULT
from experiments.config.overrides import Setting, parse_settings
from problems.errors import InputError, brief
from problems.reading.documents import Document
from problems.reading.files import File

CHANGES = ("keep", "swap", "turn")

_CONFIG = "config.yaml"
_WORKBOOK = "layout.xlsx"
# The other keys were fitted to the earlier round, and are fitted again.
_INHERITED = ("problem", "objective", "seed", "budget", "search", "report", "runtime", "tracking")
_NAME = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^,:\[\]{}]+))""")
_QUARTER_TURN = 90


def settings_with_changes(overrides: list[str]) -> list[Setting]:
    """The overrides of a run, in which `keep=`, `swap=` and `turn=` stand for `problem.*` keys.

    Each takes names with commas between them, and may be given several times.
    """
    others = []
    listed: dict[str, list[str]] = {}
    for override in overrides:
        key, equals, text = override.lstrip("+").partition("=")
        if equals and key in CHANGES:
            listed.setdefault(key, []).append(text)
        else:
            others.append(override)

    readers = {"keep": _names_in, "swap": _pairs_in, "turn": _turns_in}
    changes = [
        Setting(f"problem.{key}", readers[key](",".join(texts))) for key, texts in listed.items()
    ]
    return [*parse_settings(others), *changes]


def _names_in(text: str) -> list[str]:
    """A name that holds a comma, a colon or a bracket is in quotes."""
    names = ("".join(parts).strip() for parts in _NAME.findall(text))
    return [name for name in names if name]


def _pairs_in(text: str) -> list[list[str]]:
    names = _names_in(text)
    if len(names) % 2:
        raise InputError(
            f"command line, swap: expected pairs, as in A,B or A:B,C:D, not {brief(text)}"
        )
    return [names[k : k + 2] for k in range(0, len(names), 2)]


def _turns_in(text: str) -> dict[str, object]:
    """`A` turns by a quarter, and `A:180` by so many degrees."""
    turns: dict[str, object] = {}
    name = ""
    for found in _NAME.finditer(text):
        word = "".join(found.groups("")).strip()
        if name and text[: found.start()].rstrip().endswith(":"):
            turns[name] = word
        elif word:
            name = word
            turns[name] = _QUARTER_TURN
    return turns


def _has_designed_aisles(folder: Path) -> bool:
    """A result that is missing or damaged has none, and the start is then read without it."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        aisles = json.loads((folder / RESULT).read_bytes())["best"]["layout"]["aisles"]
        return any("given" not in aisle for aisle in aisles)
    return False


def layers_from(source: Path, settings: list[Setting]) -> ConfigLayers:
    """The config of a run that starts from another's plan.

    Args:
        source: That run's folder, or a layout's file in it. A folder stands for its workbook, which
            the user may have edited.
        settings: The user's overrides.
    """
    folder = source if source.is_dir() else source.parent
    if not (folder / _CONFIG).is_file() or not source.exists():
        raise InputError(
            f"command line, --from: {source} is not a run's folder, or a file in one. For a "
            "layout that is kept elsewhere, give --from RUN_DIR start=FILE"
        )
    document = Document(File.read(folder / _CONFIG), typed=True)
    stored = document.data if isinstance(document.data, dict) else {}
    if not isinstance(stored.get("problem"), dict) or stored["problem"].get("name") != "facility":
        raise InputError(
            f"command line, --from: {folder} is not a run of problem=facility. To go on from the "
            f"layout of another family, give start={folder}"
        )

    values = {key: stored[key] for key in _INHERITED if key in stored}
    values["problem"] = {
        key: value for key, value in stored["problem"].items() if key not in CHANGES
    }
    if _has_designed_aisles(folder):  # even if that was only by default
        values["problem"]["aisles"] = "design"
    if isinstance(search := values.get("search"), dict):
        values["search"] = {key: value for key, value in search.items() if value is not None}
    if any(setting.key.partition(".")[0] == "budget" for setting in settings):
        values.pop("budget", None)
    start = source if source != folder else folder / _WORKBOOK
    start_setting = Setting("start", str(start if start.exists() else folder / RESULT))
    given = GivenValues(folder / _CONFIG, values, str(folder / _CONFIG))
    return ConfigLayers([start_setting, *settings], given)
