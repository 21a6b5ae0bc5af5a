"""Whether a key is the user's own choice, which no fitting may override."""

from experiments.config.compose import ConfigLayers


def is_set_by_user(layers: ConfigLayers, key: str) -> bool:
    return layers.touches(key)
