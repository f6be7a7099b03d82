"""One interrupt stops a panel or the explorer, says so, and leaves nothing partial and no thread at work."""

import signal
import sys
import threading
from contextlib import contextmanager
from functools import cache

import pytest
from jupyter_client.manager import start_new_kernel

import bacap_edu
from bacap_edu import load, solve, stopping
from bacap_edu.explorer import Explorer, Planner, page
from bacap_edu.views import Panel, slider

TIMEOUT_S = 120
PORT = load("slow-steam")


@pytest.fixture(params=[False, True], ids=["solve returns", "solve raises"])
def either_mode(request):
    bacap_edu.raise_on_interrupt(request.param)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)
    assert not stopping.workers_running()


@pytest.fixture
def interrupt_next_solve(monkeypatch):
    """A function after which the next solve gets a real signal, once it has begun to catch interrupts."""
    armed, catch_interrupt = threading.Event(), stopping.catch_interrupt

    @contextmanager
    def interrupted_at_once():
        with catch_interrupt():
            if armed.is_set():
                armed.clear()
                signal.raise_signal(signal.SIGINT)
            yield

    monkeypatch.setattr(stopping, "catch_interrupt", interrupted_at_once)
    return armed.set


def test_an_interrupted_panel_shows_and_keeps_nothing_partial(either_mode, interrupt_next_solve):
    @cache
    def draw(seed):
        return solve(PORT, evaluations=500, seed=seed)

    interrupt_next_solve()
    with pytest.raises(KeyboardInterrupt, match="Interrupted"):
        Panel(draw, seed=slider("Seed", 0, 2, 0))
    panel = Panel(draw, seed=slider("Seed", 0, 2, 0))
    assert not panel.parts.interrupted

    interrupt_next_solve()
    with pytest.raises(KeyboardInterrupt):
        panel.controls["seed"].value = 1
    assert "Interrupted" in panel.screen.html and "<table" not in panel.screen.html
    assert panel.parts is None and not panel.screen.busy and draw.cache_info().currsize == 1
    panel.controls["seed"].value = 2
    assert panel.screen.error is None and panel.parts.plans and "Interrupted" not in panel.screen.html


def test_a_panel_reports_an_interrupt_that_its_function_has_caught(either_mode):
    def draw(x):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return "half of it"

    with pytest.raises(KeyboardInterrupt):
        Panel(draw, x=slider("x", 0, 1, 0))


def test_an_interrupted_planner_remembers_nothing(either_mode, interrupt_next_solve):
    fresh = Planner(PORT)
    interrupt_next_solve()
    with pytest.raises(KeyboardInterrupt):
        fresh.plan()
    assert not fresh._plans and not fresh._answers
    fresh.plan()
    interrupt_next_solve()
    with pytest.raises(KeyboardInterrupt):
        fresh.prove(TIMEOUT_S)
    assert not any(result.interrupted for result in fresh.plan())


def test_an_interrupted_explorer_says_so_changes_nothing_and_its_next_move_works(
    either_mode, interrupt_next_solve, short_searches
):
    interrupt_next_solve()
    with pytest.raises(KeyboardInterrupt, match="Interrupted"):
        Explorer("slow-steam")

    explorer = Explorer("slow-steam")
    before = explorer.session.scenario
    slider = explorer.sliders["fuel_price"]
    for use in explorer.show_front, explorer.prove, lambda: setattr(slider, "value", 900):
        interrupt_next_solve()
        with pytest.raises(KeyboardInterrupt):
            use()
        assert "Interrupted" in explorer.notice.html and explorer.notice.layout.display is None
        assert explorer.front is None and "<svg" in explorer.screen.html and not explorer.screen.busy
        assert explorer.session.scenario is before and slider.value == 600
    slider.value = 950
    assert explorer.settings.fuel_price == 950 and explorer.notice.layout.display == "none"


class Kernel:
    """A real kernel. Its code says how far it has come by opening a comm, which works from any thread."""

    def __init__(self):
        self.manager, self.client = start_new_kernel(startup_timeout=TIMEOUT_S)

    def run(self, code):
        reply = self.client.execute(code, reply=True, timeout=TIMEOUT_S)["content"]
        assert reply["status"] == "ok", reply

    def wait_for(self, event):
        while self.client.get_iopub_msg(timeout=TIMEOUT_S)["content"].get("target_name") != event:
            pass


SETUP = """
import asyncio, signal, threading, time
from comm import create_comm as announce
import bacap_edu
from bacap_edu import load, solve, stopping
from bacap_edu.analysis import baselines
from bacap_edu.explorer import Explorer
from bacap_edu.views import Panel, slider

bacap_edu.raise_on_interrupt()

def endless(*_, **__):
    announce("working")
    try:
        stopping.sleep(600)
        stopping.raise_if_stopped()
    finally:
        announce("ended")

def when_idle(act):
    if signal.getsignal(signal.SIGINT) in (signal.SIG_IGN, signal.default_int_handler):
        asyncio.get_running_loop().call_later(0.05, when_idle, act)
    else:
        act()

async def no_thread_works():
    while stopping.workers_running():
        await asyncio.sleep(0.01)
    await asyncio.sleep(0.05)
    assert not stopping.workers_running()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there, an interrupt does not wake a kernel that sleeps")
def test_the_stop_button_of_a_real_kernel():
    kernel = Kernel()
    try:
        kernel.run(SETUP)

        # A panel's first picture: the cell ends in an error, so that Run All stops, and shows nothing.
        kernel.client.execute("first = Panel(endless, x=slider('x', 0, 1, 0))", stop_on_error=False)
        kernel.wait_for("working")
        kernel.manager.interrupt_kernel()
        reply = kernel.client.get_shell_msg(timeout=TIMEOUT_S)["content"]
        assert reply["status"] == "error" and reply["traceback"][0].startswith("Interrupted")

        # A slider that is answered on another thread, as in JupyterLab, while the kernel is idle.
        kernel.run("""
panel = Panel(lambda x: endless() if x == 1 else x, x=slider('x', 0, 2, 0))
def move():
    try:
        panel.controls['x'].value = 1
    except KeyboardInterrupt:
        announce('answered')
when_idle(threading.Thread(target=move).start)""")
        kernel.wait_for("working")
        kernel.manager.interrupt_kernel()
        kernel.wait_for("answered")
        kernel.run("assert 'first' not in dir() and 'Interrupted' in panel.screen.html")
        kernel.run("panel.controls['x'].value = 2; assert panel.parts == 2")

        # The explorer's longer search: while the kernel is idle, and then while another cell runs.
        kernel.run("baselines.find_baseline = endless; explorer = Explorer('slow-steam')")
        kernel.run("when_idle(lambda: explorer._on_message(None, {'shown': True}, []))")
        kernel.wait_for("working")
        kernel.manager.interrupt_kernel()
        kernel.wait_for("ended")
        stopped = f"await no_thread_works(); assert {page.REFINING_STOPPED!r} in explorer.notice.html"
        kernel.run(stopped)

        kernel.run("explorer.sliders['fuel_price'].value = 900; assert not explorer.notice.html")
        kernel.wait_for("working")
        # The announcement comes from another thread, so that the interrupt cannot fall in the middle of it.
        cell = "threading.Timer(0.05, announce, ['in a cell']).start(); time.sleep(600)"
        kernel.client.execute(cell, stop_on_error=False)
        kernel.wait_for("in a cell")
        kernel.manager.interrupt_kernel()
        kernel.wait_for("ended")
        assert kernel.client.get_shell_msg(timeout=TIMEOUT_S)["content"]["status"] == "error"
        kernel.run(stopped)
    finally:
        kernel.client.stop_channels()
        kernel.manager.shutdown_kernel(now=True)
