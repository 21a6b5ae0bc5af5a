"""Config formats, which keep a stored config's meaning as the defaults move on.

A stored config states its `format`, and is completed from that format's frozen defaults in
`conf/formats/`. A key that is newer than the format takes the default in its schema, which must
therefore be what older runs did. To change a default in `conf/`, raise `CONFIG_FORMAT` and freeze
the new defaults beside the old ones.
"""

from pathlib import Path

from experiments.config.groups import BUILT_IN

CONFIG_FORMAT = 3


def defaults_of(stated: object) -> Path:
    """The folder of defaults for a config that states this format. With none, they are today's.

    It holds `config.yaml` and the groups `problem` and `tuning`.
    """
    if type(stated) is int and 1 <= stated <= CONFIG_FORMAT:
        return BUILT_IN / "formats" / f"v{stated}"
    return BUILT_IN  # the schema then refuses a format that it does not know
