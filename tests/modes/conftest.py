import shlex

import pytest

from modes.cli import main


@pytest.fixture
def run(capsys):
    """Runs a command line, checks its exit status, and gives standard output and standard error."""

    def call(line, status=0):
        found = main(shlex.split(line))
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return call
