"""A template that a user has rearranged gives the same result, or a message names the change."""

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments.benchmarks.common import plan_of
from problems import InputError
from problems.contract.templates import template_tables
from problems.registry import built_in_instances, families, family
from tests.support import random_genome

FAMILIES = [name for name in families() if built_in_instances(name)]
STRANGE = ("Anmerkung", "Zq 7", "Kennzahl", "Feld_B")
MAPS = ("plant",)  # sheets of characters, which have no columns to rearrange


def read(name, tables):
    """What the instance makes of a few genomes, and all that the user is warned of."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save("book.xlsx")
    plan = plan_of(f"problem={name}", "problem.instance=book.xlsx")
    problem, scores = plan.study.problem, []
    for encoding in map(problem.encoding, problem.encodings[:1]):
        layouts = [encoding.decode(random_genome(encoding, seed)) for seed in range(3)]
        scores += [(layout, problem.score(layout)) for layout in layouts]
    return scores, " ".join(plan.ledger.warnings())


def template(name):
    package = family(name)
    tables = template_tables(package.load(package.Options()))
    return {
        title: [[*row, *[""] * (max(map(len, rows)) - len(row))] for row in rows]
        for title, rows in tables.items()
    }


def lists_settings(rows):
    """Whether a sheet has names beside their values, and so a row for each of its columns."""
    return len(rows[0]) == 2 and not isinstance(rows[0][1], str)


def rename_column(tables, title, word, rng):
    rows = tables[title]
    row, column = (rng.integers(len(rows)), 0) if lists_settings(rows) else (0, None)
    column = rng.integers(len(rows[0])) if column is None else column
    before, rows[row][column] = rows[row][column], word
    return word, before


def add_column(tables, title, word, rng):
    rows = tables[title]
    if lists_settings(rows):
        rows.insert(rng.integers(len(rows) + 1), [word, 7])
        return (word,)
    column, numeric = rng.integers(len(rows[0]) + 1), rng.random() < 0.5
    for number, row in enumerate(rows):
        row.insert(column, word if not number else number * 3 if numeric else "see drawing")
    return (word,)


def reorder_columns(tables, title, word, rng):
    rows = tables[title]
    if lists_settings(rows):
        rng.shuffle(rows)
    else:
        order = rng.permutation(len(rows[0]))
        rows[:] = [[row[column] for column in order] for row in rows]
    return ()


def rename_sheet(tables, title, word, rng):
    tables[word] = tables.pop(title)
    return (word,)


def add_sheet(tables, title, word, rng):
    tables[word] = [list(row) for row in tables[title]]
    return (word,)


def reorder_sheets(tables, title, word, rng):
    for each in rng.permutation(list(tables)).tolist():
        tables[each] = tables.pop(each)
    return ()


OF_COLUMNS = (rename_column, add_column, reorder_columns)


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.parametrize("change", [*OF_COLUMNS, rename_sheet, add_sheet, reorder_sheets])
def test_a_change_is_harmless_or_named(name, change):
    expected, warnings = read(name, template(name))
    assert not warnings

    @settings(max_examples=10 if change in OF_COLUMNS else 4)
    @given(st.integers(0, 10**6), st.sampled_from(STRANGE))
    def check(seed, word):
        tables, rng = template(name), np.random.default_rng(seed)
        titles = [title for title in tables if not (title in MAPS and change in OF_COLUMNS)]
        titles = [
            title
            for title in titles
            if any(row[-1] != "" or len(row) > 2 for row in tables[title][1:])
        ]
        names = change(tables, titles[rng.integers(len(titles))], word, rng)
        try:
            scores, message = read(name, tables)
        except InputError as error:
            scores, message = None, str(error)
        if scores != expected or change in (add_column, add_sheet):
            assert any(str(each) in message for each in names), message

    check()
