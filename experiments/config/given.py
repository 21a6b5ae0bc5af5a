"""Whether a key is the user's own choice, which no fitting may override."""

from experiments.config.compose import ConfigLayers, own_groups_set


def is_set_by_user(layers: ConfigLayers, key: str) -> bool:
    """By an override, a study file or a group of the user's own. A key within it counts too."""
    return layers.touches(key) or own_groups_set(layers, key)
