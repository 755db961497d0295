from contextlib import suppress
from typing import Annotated

import typer

from cepgen._errors import import_extra
from cepgen.cli._output import tell


def command(
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port. Default: 0, for a free one.", show_default=False)
    ] = 0,
    browser: Annotated[
        bool, typer.Option("--browser/--no-browser", help="Open the page in a browser.")
    ] = True,
) -> None:
    """Serve a web app to this computer alone.

    It has a calculator, tables, the analysis of a file, range statistics and angular size. Ctrl-C stops it.
    """
    import_extra("shiny", "gui", "the web app")
    import threading
    import webbrowser

    from cepgen.gui.server import serve

    def announce(address: str) -> None:
        print(address, flush=True)
        tell("note: cepgen is serving at this address; Ctrl-C stops it")
        if browser:  # in a thread, for a text browser does not return until it is closed
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with suppress(KeyboardInterrupt):
        serve(port, announce)
