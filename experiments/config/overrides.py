"""Command-line overrides in Hydra's grammar."""

import functools
import inspect
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from hydra.core.override_parser import overrides_parser, overrides_visitor
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, ValueType
from hydra.errors import HydraException

from experiments.config import hydra_keys
from experiments.config.plugin_keys import RULE_KEYS, SEARCH_KEYS
from problems.errors import InputError, brief
from problems.system import is_windows

_PATH_KEYS = frozenset(
    {
        "output",
        "start",
        "problem.instance",
        "problem.module",
        "problem.known",
        *(f"migration.{key}" for key in RULE_KEYS),
        *(f"search.{key}" for key in SEARCH_KEYS),
        "tracking.uri",
        "tracking.artifacts",
    }
)
# These keys hold paths or names, which are taken as typed: spaces, accents, `007` and all.
TEXT_KEYS = _PATH_KEYS | {
    "problem.separator",
    "report.currency",
    "runtime.address",
    "tracking.experiment",
    "tracking.run_name",
}
_TEXT_SECTIONS = ("problem.columns.", "problem.sheets.")
_WINDOWS_PATH = re.compile(r"(?:^|[,(])(?:\\\\|[A-Za-z]:\\)")  # on a share or on a drive
_QUOTED = re.compile(r"""(?:^|[,(\[])\s*['"]""")
_NAME_LIST = "problem.ignore"  # headings hold commas, brackets and accents, and are never swept
_LISTED_NAME = re.compile(r"""\s*(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|([^,]+))\s*(?:,|$)""")


@dataclass(frozen=True)
class Setting:
    """One override: a dotted key with its value, or `~key` if `delete` is true."""

    key: str
    value: Any
    delete: bool = False


def parse_settings(overrides: list[str]) -> list[Setting]:
    """The overrides of one run."""
    return [_parse_setting(override) for override in overrides]


def _parse_setting(override: str) -> Setting:
    choices = parse_choices(override)
    if len(choices) == 1:
        return choices[0]

    key, _, text = override.lstrip("+").partition("=")
    if _is_text(key):  # its commas are part of it
        return Setting(key, text)
    cause = "several values need `islands sweep`, or -m"
    if re.fullmatch(r"0,\d+", text):
        cause += ". A decimal mark is a point"
    raise InputError(f"override {brief(override)}: {cause}")


def parse_choices(override: str, most: int = 100_000) -> list[Setting]:
    """The values that one override gives its key: several if it is a sweep."""
    key, equals, text = override.lstrip("+").partition("=")
    if not equals and not override.startswith("~"):
        raise InputError(f"override {brief(override)}: expected KEY=VALUE")
    hydra_keys.refuse(key, "command line")
    if key == _NAME_LIST and text != "null":
        return [Setting(key, _names_in(text))]

    try:
        parsed = _parser().parse_override(_with_backslashes_kept(override))
        values = _values_of(parsed, override, most)
    except (HydraException, RecursionError) as error:
        if _is_text(key):
            return [Setting(key, part) for part in text.split(",")]
        cause = str(error).splitlines()[0]
        raise InputError(f"override {brief(override)}: not in Hydra's grammar: {cause}") from None

    if len(values) == 1 and _is_misread_text(key, values[0]):
        values = [text]
    return [Setting(parsed.key_or_group, value, parsed.is_delete()) for value in values]


def _values_of(parsed: Override, override: str, most: int) -> list[object]:
    if not parsed.is_sweep_override():
        return [parsed.value()]
    if parsed.is_discrete_sweep() and parsed.value_type != ValueType.GLOB_CHOICE_SWEEP:
        return _swept_values(parsed, most)
    hint = "interval() is for islands tune" if "interval" in override else "as in a,b"
    raise InputError(f"override {brief(override)}: list the values; {hint}")


def _is_misread_text(key: str, value: object) -> bool:
    """Whether Hydra has taken a path or a name, such as `007`, for something else."""
    if not _is_text(key) or value is None or isinstance(value, str):
        return False
    return not (key.startswith(_TEXT_SECTIONS) and isinstance(value, list | dict))


class Range(NamedTuple):
    """Hydra's `interval()`, which `int()` makes whole and `tag(log, ...)` logarithmic."""

    low: float
    high: float
    is_whole: bool
    is_log: bool


def parse_range(override: str) -> Range | None:
    """None unless the override is an interval."""
    try:
        parsed = _parser().parse_override(override)
    except (HydraException, RecursionError):
        return None
    if not parsed.is_interval_sweep():
        return None
    interval: Any = parsed.value()
    is_whole = all(isinstance(end, int) for end in (interval.start, interval.end))
    found = Range(interval.start, interval.end, is_whole, "log" in interval.tags)
    if not found.low < found.high or (found.is_log and found.low <= 0):
        raise InputError(
            f"override {brief(override)}: an interval must rise, and one with tag(log) lie above 0"
        )
    return found


def _is_text(key: str) -> bool:
    return key in TEXT_KEYS or key.startswith(_TEXT_SECTIONS)


def _with_backslashes_kept(override: str) -> str:
    """Outside quotes, Hydra takes a backslash for an escape. In a Windows path it is not one."""
    key, _, text = override.partition("=")
    is_windows_path = key.lstrip("+") in _PATH_KEYS and (is_windows() or _WINDOWS_PATH.search(text))
    if not is_windows_path or _QUOTED.search(text):
        return override
    interpolating = override.replace("\\${", "\\\\${")  # OmegaConf has escapes of its own
    return interpolating.replace("\\", "\\\\")


def _names_in(text: str) -> list[str]:
    """The names in a list, each of which is in double quotes, in single quotes or bare."""
    inner = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    found = _LISTED_NAME.findall(inner)
    return [
        re.sub(r"\\(.)", r"\1", double) or single or bare.strip() for double, single, bare in found
    ]


@functools.cache
def _keep_hydras_assertions() -> None:
    """Hydra's parser does part of its work inside `assert`, which `python -O` would leave out."""
    source = compile(
        inspect.getsource(overrides_visitor), overrides_visitor.__file__, "exec", optimize=0
    )
    exec(source, vars(overrides_visitor))
    vars(overrides_parser)["HydraOverrideVisitor"] = overrides_visitor.HydraOverrideVisitor


def _parser() -> OverridesParser:
    if not __debug__:
        _keep_hydras_assertions()
    return OverridesParser.create()


def _swept_values(parsed: Override, most: int) -> list[object]:
    values: list[object] = []
    for value in parsed.sweep_iterator():
        values.append(parsed._convert_value(value))
        if len(values) > most:
            raise InputError(f"override {brief(parsed.input_line)}: more than {most:,} values")
    if not values:
        raise InputError(f"override {brief(parsed.input_line)}: it has no values")
    return values
