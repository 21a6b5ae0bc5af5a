"""`islands template`"""

import io
from argparse import Namespace
from pathlib import Path
from typing import Any

from experiments.cli import exit_status
from experiments.cluster import slurm
from problems.contract.templates import template_tables, template_text
from problems.errors import InputError
from problems.registry import built_in_instances, family
from problems.system import shell_word


def main(arguments: Namespace) -> int:
    if arguments.problem == "slurm":
        path = Path(arguments.file or "sweep.sbatch")
        _create(path, slurm.batch_script().encode())
        print(f"Wrote {path}. Edit it, then: sbatch {shell_word(str(path))}")
        return exit_status.DONE

    package = family(arguments.problem)
    if not built_in_instances(arguments.problem):
        raise InputError(
            f"problem={arguments.problem} has no instance files; see docs/own-problems.md"
        )
    path = Path(arguments.file or f"{arguments.problem}.yaml")
    if path.suffix.lower() not in (".yaml", ".yml", ".xlsx"):
        raise InputError(f"{path}: a template's name ends in .yaml or .xlsx")

    problem = package.load(package.Options())
    if path.suffix.lower() == ".xlsx":
        _create(path, _workbook(template_tables(problem)))
    else:
        _create(path, template_text(problem))
    instance = shell_word(f"problem.instance={path}")
    print(f"Wrote {path}. Edit it, then: islands run problem={arguments.problem} {instance}")
    return exit_status.DONE


def _create(path: Path, data: bytes) -> None:
    try:
        with path.open("xb") as stream:
            stream.write(data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _workbook(tables: dict[str, list[list[Any]]]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
        for column in sheet.columns:
            widest = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = widest + 3

    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
