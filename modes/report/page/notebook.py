"""Results in Jupyter."""

from modes.presentation.assemblies import MOST_LISTED
from modes.report.overviews import overview_of
from modes.report.page.templates import render


def as_html(result: object) -> str:
    """The tables of a result as a fragment of HTML, for `_repr_html_`."""
    return render("notebook.html", overview=overview_of(result, MOST_LISTED))
