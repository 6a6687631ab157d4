import sys
from contextvars import Context

import pytest

from controller.cli.main import main


@pytest.fixture
def eewctl(monkeypatch, capfd):
    """The real entry point, in this process. It gives the exit status, the output and the errors."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["eewctl", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            Context().run(main)
        return ended.value.code, *capfd.readouterr()

    return run
