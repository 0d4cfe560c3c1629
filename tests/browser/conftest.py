import os
import re
from contextlib import ExitStack

import pytest
from playwright.sync_api import Error

from tests.driver import Visitor, chromium, served


@pytest.fixture(scope="session")
def browser():
    with ExitStack() as stack:
        try:
            launched = stack.enter_context(chromium())
        except Error:
            if os.environ.get("CI"):
                raise
            pytest.skip("no Chromium: install one, or run `playwright install chromium`")
        yield launched


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with log.open("w") as file, served(stdout=file, stderr=file) as (address, _):
        yield f"{address}/launch", log


@pytest.fixture
def visit(browser, server):
    """Opens a page. Afterwards there must have been no error, and no outside request."""
    url, log = server
    visitors, before = [], len(log.read_text())

    def visit(query="", **size):
        visitors.append(Visitor(browser, url, **size))
        return visitors[-1].open(query)

    yield visit
    faults = [fault for visitor in visitors for fault in visitor.faults]
    for visitor in visitors:
        visitor.context.close()
    assert faults == []
    # Tornado logs a message that was on its way when a page closed; nothing else may be there.
    reports = re.split(r"\n(?=\d{4}-\d\d-\d\d )", log.read_text()[before:])
    assert [
        r
        for r in reports
        if "Traceback" in r and "StreamClosedError" not in r and "WebSocketClosedError" not in r
    ] == []
