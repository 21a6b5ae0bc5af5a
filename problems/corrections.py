"""Wrong results of earlier releases that have been corrected.

The code that corrects one notes it in the instance's ledger whenever it applies, and the run
records it. So `islands reproduce` can tell why an older run no longer gives its old result.
The names are stored, and never change.
"""

from enum import Enum


class Correction(Enum):
    headings = "a column or a setting that was passed over, or misread, is now understood"
    routing_separator = "routings that were split in the wrong places are now read as written"
    csv_separator = "a CSV file is no longer split at a mark that only its cells hold"
    distances = "a distance written as 0 is no longer mirrored, and repeated ones no longer add up"
    unusable_cells = "an uncalculated formula, an error value or a date no longer passes as data"
    subtotals = "a row of subtotals no longer passes as an operation or a thing"
    aisle_levels = "aisle widths now follow their level column"
    labelled_terms = "what evaluate returns is now read by its labels"
    own_helpers = "a run no longer uses the copy of a helper module that an earlier run loaded"
    drawing = "a drawing is now read as CAD shows it, and the floor is found within its walls"
    merged_cells = "a merged cell now counts for every row that it covers"
    cell_text = "a number with an exponent, or a character that Excel escapes, is now understood"
    fixed_overlap = "fixed machines that overlap no longer pass as feasible"
    resizing = "a department that needs another area no longer stays as it is today"
    product_in_hall = "an objective in a hall is no longer a product, which scored 0 without a move"
    penalty = "the search's penalty for a flow with no way no longer counts as cost or as saving"
    checked_verdict = "a best layout that fails its final check no longer passes as feasible"
