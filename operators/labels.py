"""How a layout, which is plain JSON data, names the choices of a `Categorical`."""

import enum
import json
import math
from collections.abc import Sequence

import numpy as np


def is_data(choice: object) -> bool:
    """Whether it is made only of text, numbers, booleans, None, tuples, lists and dicts."""
    if isinstance(choice, list | tuple):
        return type(choice) in (list, tuple) and all(is_data(each) for each in choice)
    if type(choice) is dict:
        return all(type(key) is str and is_data(each) for key, each in choice.items())
    return choice is None or type(choice) in (str, int, float, bool)


def label_of(choice: object) -> object:
    """Data stands for itself. A function, a class or a member of an enum goes by its name.

    Raises:
        ValueError: It is an object without a name.
    """
    if isinstance(choice, enum.Enum):
        return choice.name
    if isinstance(choice, np.ndarray | np.generic):
        return label_of(choice.tolist())
    if isinstance(choice, float) and not math.isfinite(choice):
        return str(choice)
    if choice is None or isinstance(choice, str | int | float):
        return choice
    if isinstance(choice, list | tuple):
        return [label_of(each) for each in choice]
    if isinstance(choice, dict) and all(isinstance(key, str) for key in choice):
        return {key: label_of(each) for key, each in choice.items()}

    name = getattr(choice, "__name__", None)
    if not isinstance(name, str) or name == "<lambda>":
        raise ValueError(f"a {type(choice).__name__} has no name that a layout could hold")
    return name


def spelling(label: object) -> str:
    """A label as JSON, in which 1, 1.0, true and "1" all differ."""
    return json.dumps(label, sort_keys=True, ensure_ascii=False)


def as_text(label: object) -> str:
    return label if isinstance(label, str) else spelling(label)


def place_among(labels: Sequence[object], label: object) -> int | None:
    """Where a label is. Failing its own spelling, a number finds its equal, as 2.0 finds 2."""
    spellings = [spelling(each) for each in labels]
    if spelling(label) in spellings:
        return spellings.index(spelling(label))

    for place, each in enumerate(labels):
        if type(each) in (int, float) and type(label) in (int, float) and each == label:
            return place
    return None
