"""What MLflow leaves to the owner of a database: its schema's version, and files that moved."""

import re
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import mlflow
import sqlalchemy
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from alembic.util import CommandError

from experiments.results.delivery import DeliveryError
from experiments.results.redaction import redacted
from experiments.tracking.location import local_path
from problems.system import shell_word

_CONNECT_SECONDS = 10
_MIGRATIONS = Path(mlflow.__file__).parent / "store" / "db_migrations"
_IN_A_PROJECT = re.compile(r"(.*)/((?:mlartifacts|mlruns)(?:/.*)?)")


def check_schema(uri: str) -> None:
    """Refuse a database of another MLflow. Upgrading it unasked would lock that one out."""
    options = {"connect_timeout": _CONNECT_SECONDS} if uri.startswith(("postgres", "mysql")) else {}
    engine = sqlalchemy.create_engine(uri, poolclass=sqlalchemy.NullPool, connect_args=options)
    with engine.connect() as connection:
        if not sqlalchemy.inspect(connection).has_table("experiments"):
            return
        found = MigrationContext.configure(connection).get_current_revision()
    scripts = _migrations()
    if found == scripts.get_current_head():
        return
    if found and found not in {script.revision for script in scripts.walk_revisions()}:
        cause = f"a newer MLflow than {mlflow.__version__} made it; upgrade the mlflow package"
    else:
        cause = (
            "an older MLflow made it, and could no longer open it after an upgrade. To upgrade it "
            f"all the same, back it up, and run: mlflow db upgrade {shell_word(redacted(uri))}"
        )
    raise DeliveryError(cause, lasting=True)


def _migrations() -> ScriptDirectory:
    """MLflow has no public way to ask which schema it needs."""
    with suppress(CommandError):
        scripts = ScriptDirectory(str(_MIGRATIONS))
        if scripts.get_current_head():
            return scripts
    raise DeliveryError(
        f"MLflow {mlflow.__version__} has no migrations in {_MIGRATIONS}, so it cannot be told "
        "whether opening this database would upgrade it. Install an earlier MLflow, or log to an "
        "MLflow server",
        lasting=True,
    )


class _Moved(NamedTuple):
    old_project: Path  # the folder in which the store was
    new_location: Path  # where the artifacts would be, had they moved with it


def follow_move(file: Path) -> None:
    """Point a SQLite store's absolute paths at the files that have moved with it."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(file, timeout=30)) as store, store:
        places = store.execute("SELECT experiment_id, artifact_location FROM experiments")
        for experiment, location in places.fetchall():
            moved = _moved(location, file.parent)
            if not moved:
                continue

            changes = []
            query = "SELECT run_uuid, artifact_uri FROM runs WHERE experiment_id = ?"
            for run, uri in store.execute(query, (experiment,)).fetchall():
                own = _moved(uri, file.parent)
                if own and own.new_location.exists():
                    changes.append((own.new_location.as_uri(), run))

            if changes or not moved.old_project.exists():
                store.executemany("UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", changes)
                update = "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?"
                store.execute(update, (moved.new_location.as_uri(), experiment))


def _moved(location: str | None, project: Path) -> _Moved | None:
    """None unless artifacts are said to lie in another project's folder than this one."""
    path = local_path(location or "")
    found = path and _IN_A_PROJECT.fullmatch(path.as_posix())
    if not found or Path(found[1]) == project:
        return None
    return _Moved(Path(found[1]), project / found[2])
