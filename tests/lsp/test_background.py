import asyncio

import pytest

from pestc.lsp import background
from pestc.options import Options
from tests.support.command import REFUTED
from tests.support.front import source

pytestmark = pytest.mark.asyncio


async def test_a_cancelled_job_is_killed_and_a_lost_worker_is_reported_and_replaced(monkeypatch):
    verifier, reports = background.Background(Options()), []
    with monkeypatch.context() as patch:
        patch.setattr(background, "_LAUNCH", "import time; time.sleep(600)")
        await verifier.start()
        stuck = asyncio.create_task(verifier.verify(source(REFUTED), reports.append))
        await asyncio.sleep(0)
        stuck.cancel()
        await asyncio.wait_for(asyncio.wait([stuck]), 60)
        assert reports == []

        patch.setattr(background, "_LAUNCH", "pass")
        await verifier.verify(source(REFUTED), reports.append)
        assert "the verifier stopped" in reports.pop().diagnostics[0].headline

    await verifier.verify(source(REFUTED), reports.append)
    await verifier.stop()
    assert [check.verdict.status for check in reports.pop().checks] == ["refuted"]
