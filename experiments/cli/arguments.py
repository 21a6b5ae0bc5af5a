"""The commands and their arguments."""

import argparse
from argparse import ArgumentParser
from importlib import metadata
from pathlib import Path
from typing import Protocol

from problems.errors import InputError

_RUN_EXAMPLES = """examples:
  islands run
  islands run model=single encoding=rdop seed=7 budget.seconds=10
  islands run problem.instance=my_device.yaml objective.weights.area=4
  islands run --config study.yaml
  islands run --from runs/first keep=Laser swap=Saw,Mill turn=Press:180"""

_SWEEP_EXAMPLES = """examples:
  islands sweep model=single,heterogeneous 'seed=range(10)'
  islands sweep experiment=atm_encodings"""
_TUNE_EXAMPLES = """example:
  islands tune problem=qap problem.instance=a.dat,b.dat budget.work=1e6 \\
    'search.local_search=interval(1,30)' 'search.population=choice(6,10,20)'"""
_VERIFY_EXAMPLES = """example:
  islands verify problem=qap search.crossover=mine.py:cross budget.work=1e5"""
_SUBMIT_EXAMPLES = """examples:
  islands submit 'seed=range(100)' tracking.uri=http://mlflow:5000
  islands submit budget.seconds=3600 output=s3://bucket/run1 tracking=none
  islands submit --resume s3://bucket/run1"""

_RUN_FLAGS = (
    "-m",
    "--multirun",
    "-c",
    "--cfg",
    "-cn",
    "--config-name",
    "-cp",
    "--config-path",
    "-cd",
    "--config-dir",
    "--config",
)


class _AddCommand(Protocol):
    def __call__(self, name: str, summary: str, epilog: str | None = None) -> ArgumentParser:
        """Add a command, and return the parser of its arguments."""


def _positive(text: str) -> int:
    if not text.isdigit() or int(text) < 1:
        raise argparse.ArgumentTypeError("expected a whole number of 1 or more")
    return int(text)


def _names(text: str) -> list[str]:
    return text.split(",")


def make_parser() -> ArgumentParser:
    """The parser of all commands, in the order in which `islands --help` lists them."""
    parser = ArgumentParser(
        prog="islands", description="Island-model optimisation for layout design."
    )
    version = f"layout-islands {metadata.version('layout-islands')}"
    parser.add_argument("--version", action="version", version=version)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str | None = None) -> ArgumentParser:
        raw = argparse.RawDescriptionHelpFormatter
        return commands.add_parser(
            name, help=summary, description=summary, epilog=epilog, formatter_class=raw
        )

    _add_searching_commands(command)
    _add_commands_for_stored_runs(command)
    _add_cluster_commands(command)
    _add_planning_commands(command)
    _add_helping_commands(command)
    return parser


def _add_searching_commands(command: _AddCommand) -> None:
    run = command("run", "Make one run.", _RUN_EXAMPLES)
    _takes_config(run)
    _shows_config(run, "check and print the config only")
    run.add_argument("--package", "-p", metavar="KEY", help="with --cfg, print only this part")
    run.add_argument(
        "--from",
        dest="earlier",
        metavar="RUN_DIR",
        help="make the next round of a facility's plan, with keep=, swap= and turn=",
    )
    run.add_argument("--multirun", "-m", action="store_true", help="as islands sweep")
    _runs_many(run)

    sweep = command("sweep", "Make a run for each combination of values.", _SWEEP_EXAMPLES)
    _takes_config(sweep)
    _runs_many(sweep)
    _shows_config(sweep, "check and list the runs only")

    tune = command("tune", "Find good settings with Optuna, and check them.", _TUNE_EXAMPLES)
    _takes_config(tune)
    _runs_many(tune)
    for flag, usual, words in (
        ("--trials", 30, "settings to try"),
        ("--batch", 4, "trials that are proposed together, and run side by side"),
        ("--check-seeds", 10, "fresh seeds on which the winner meets the defaults"),
    ):
        tune.add_argument(
            flag, type=_positive, default=usual, metavar="N", help=f"{words}; {usual}"
        )

    verify = command(
        "verify", "Check that your plug-ins keep one result for one seed.", _VERIFY_EXAMPLES
    )
    _takes_config(verify)


def _add_commands_for_stored_runs(command: _AddCommand) -> None:
    compare = command("compare", "Compare the runs of a sweep, or the rows of a CSV file.")
    compare.add_argument("source", metavar="SWEEP_DIR|CSV")
    compare.add_argument("--value", metavar="COLUMN", help="what to compare; lower is better")
    for flag, words in (
        ("--by", "what makes a group; by default all that varied"),
        ("--within", "compare separately for each value of this"),
    ):
        compare.add_argument(
            flag, metavar="KEY", action="extend", type=_names, default=[], help=words
        )
    compare.add_argument("--target", type=float, help="for hit rates; by default the best found")
    compare.add_argument("--alpha", type=float, default=0.05, help="the level of significance")
    compare.add_argument("--report", metavar="FILE", help="where to write the report")

    resume = command("resume", "Continue a run or a sweep, or extend its budget.")
    resume.add_argument("folder", metavar="DIR")
    _takes_overrides(resume, "such as budget.seconds=600")
    _runs_many(resume)

    reproduce = command("reproduce", "Run again, and check the fingerprint.")
    reproduce.add_argument("run", metavar="RUN_DIR|RUN_ID")
    _takes_overrides(reproduce, "runtime or tracking keys")


def _add_cluster_commands(command: _AddCommand) -> None:
    submit = command("submit", "Send a run or a sweep to a Ray cluster.", _SUBMIT_EXAMPLES)
    _takes_config(submit)
    _talks_to_cluster(submit)
    submit.add_argument("--resume", metavar="URI", help="continue what is stored there")
    submit.add_argument("--wait", action="store_true", help="follow its log, and exit as it does")

    status = command("status", "Show the state of one submitted job, or of all.")
    status.add_argument("job", nargs="?", metavar="JOB")
    _talks_to_cluster(status)

    logs = command("logs", "Print a submitted job's output.")
    logs.add_argument("--follow", action="store_true", help="until it ends")
    logs.add_argument("job", metavar="JOB")
    _talks_to_cluster(logs)

    stop = command("stop", "Stop a submitted job. It keeps its checkpoint and its best so far.")
    stop.add_argument("job", metavar="JOB")
    _talks_to_cluster(stop)


def _add_planning_commands(command: _AddCommand) -> None:
    check = command("check", "List what is read from an instance, and draw its hall.")
    check.add_argument("instance", metavar="INSTANCE", help="an instance's file, or a DXF file")
    _takes_overrides(check, "such as problem=factory")
    check.add_argument(
        "--output", metavar="FILE", help="the picture, as .svg or .png; by default NAME-check.svg"
    )

    evaluate = command("evaluate", "Score and draw a layout that you bring.")
    layouts = "a layout's file, a run's folder, or the word today"
    evaluate.add_argument("layout", metavar="LAYOUT", help=layouts)
    _takes_config(evaluate)

    report = command("report", "Write a run's report and workbook again, perhaps with prices.")
    report.add_argument("folder", metavar="RUN_DIR")
    _takes_overrides(report, "such as report.speed=1.5")
    report.add_argument("--output", metavar="DIR", help="by default the run's own folder")


def _add_helping_commands(command: _AddCommand) -> None:
    template = command("template", "Write an example instance or batch script, to edit.")
    template.add_argument("problem", metavar="PROBLEM|slurm")
    template.add_argument(
        "file",
        nargs="?",
        metavar="FILE",
        help="an instance's name ends in .yaml or .xlsx; a script's is sweep.sbatch by default",
    )

    command("list", "List the problems, models and presets.")

    completion = command("completion", "Print the script that makes Tab complete in your shell.")
    completion.add_argument("shell", choices=("bash", "zsh", "fish"))
    completion.add_argument("--line", help=argparse.SUPPRESS)

    ui = command("ui", "Serve the MLflow UI on this machine.")
    _takes_overrides(ui, "tracking.uri=URI")
    ui.add_argument("--port", type=int, help="by default 5000, or any free port if that is taken")


def _takes_overrides(command: ArgumentParser, words: str) -> None:
    command.add_argument("overrides", nargs="*", metavar="OVERRIDE", help=words)


def _takes_config(command: ArgumentParser) -> None:
    _takes_overrides(command, "KEY=VALUE")
    command.add_argument("--config", metavar="FILE", help="a study, or a run's config.yaml")
    command.add_argument("--config-dir", "-cd", metavar="DIR", help="your own groups and presets")
    command.add_argument("--config-name", "-cn", metavar="NAME", help="a study, as in Hydra")
    command.add_argument("--config-path", "-cp", metavar="DIR", help="where that study is")


def _shows_config(command: ArgumentParser, words: str) -> None:
    command.add_argument("--dry-run", action="store_true", help=words)
    command.add_argument("--cfg", "-c", choices=("job", "all", "hydra"), help="as --dry-run")
    command.add_argument("--resolve", action="store_true", help=argparse.SUPPRESS)


def _runs_many(command: ArgumentParser) -> None:
    words = "runs of a sweep at once; by default enough to keep every core busy"
    command.add_argument("--at-once", type=_positive, metavar="N", help=words)


def _talks_to_cluster(command: ArgumentParser) -> None:
    words = "the Ray dashboard's URL; by default $RAY_API_SERVER_ADDRESS or this machine's"
    command.add_argument("--address", metavar="URL", help=words)


def as_hydra_users_mean(words: list[str]) -> list[str]:
    """The words with a command in front, if they lack one as a Hydra application's do."""
    if words[:1] in (["-sc"], ["--shell-completion"]):
        return ["completion", *(word.removeprefix("install=") for word in words[1:])]
    if words and ("=" in words[0] or words[0] in _RUN_FLAGS or words[0].startswith("~")):
        return ["run", *words]
    return words


def settle(arguments: argparse.Namespace) -> None:
    """Turn Hydra's flags into our own."""
    given = vars(arguments)
    if given.get("cfg"):
        if arguments.cfg == "hydra":
            raise InputError("command line, --cfg: there is no hydra section here; use --cfg job")
        arguments.dry_run = True
    if given.get("config_name") or given.get("config_path"):
        if arguments.config:
            raise InputError("command line: give --config or --config-name, but not both")
        name = (arguments.config_name or "config").removesuffix(".yaml")
        folder = arguments.config_path or arguments.config_dir or "."
        arguments.config = str(Path(folder, f"{name}.yaml"))
