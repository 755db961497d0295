"""Put the tabs together, and serve them to this computer alone."""

import os
import socket
from collections.abc import Callable

import uvicorn
from shiny import App, Inputs, Outputs, Session, ui
from starlette.types import ASGIApp

from cepgen._errors import refusal
from cepgen.gui import angles, calculator, lookup, points, ranges, tables
from cepgen.gui.guard import LOOPBACK, guarded
from cepgen.report.page import asset

_TABS = {
    "calculator": calculator,
    "tables": tables,
    "lookup": lookup,
    "points": points,
    "ranges": ranges,
    "angles": angles,
}
_SHUTDOWN_SECONDS = 2  # for open pages to let go


def application() -> ASGIApp:
    page = ui.page_navbar(
        *(ui.nav_panel(tab.TITLE, tab.panel(name)) for name, tab in _TABS.items()),
        title="cepgen",
        lang="en",
        header=ui.TagList(
            ui.head_content(
                ui.tags.link(rel="icon", href="data:,"),
                ui.tags.style(ui.HTML(asset("report.css") + asset("gui.css"))),
                ui.tags.script(ui.HTML(asset("gui.js"))),
            ),
            ui.busy_indicators.use(),
        ),
    )

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        for name, tab in _TABS.items():
            tab.server(name)

    return guarded(App(page, server))


def serve(port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted, on this port or, if it is 0, on a free one. `announce` gets the address."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise refusal(f"cannot serve on port {port} ({reason})", "choose another with {port}") from None
    with listener:
        config = uvicorn.Config(
            application(),
            log_level="warning",
            ws_ping_interval=None,  # a long computation would pass for a lost connection
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )
        announce(f"http://{LOOPBACK}:{listener.getsockname()[1]}/")
        uvicorn.Server(config).run([listener])
