"""Open a page in headless Chromium, as its reader would."""

import functools
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

AWKWARD_NAMES = ["<script>alert(1)</script>", "=1+1", "[red]x", r"$\frac$"]
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def find_chromium():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser"])), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no chromium on PATH")
    return found


# One browser serves all pages. Playwright keeps an event loop running, so it has its own thread.
_thread = ThreadPoolExecutor(1)


@functools.cache
def _browser(executable):
    from playwright.sync_api import sync_playwright

    return sync_playwright().start().chromium.launch(executable_path=executable, args=QUIET)


def open_page(path, *, screenshot=None):
    """The text of the page, pictures included. Fails on any error, dialog or request.

    `screenshot` names a PNG file to write.
    """
    return _thread.submit(_read, find_chromium(), path, screenshot).result()


def _read(executable, path, screenshot):
    address = Path(path).resolve().as_uri()
    faults = []

    def on_request(request):
        if request.url != address and not request.url.startswith("data:"):
            faults.append(f"request: {request.url}")

    def on_console(message):
        if message.type in ("error", "warning"):
            faults.append(f"console: {message.text}")

    def on_dialog(dialog):
        faults.append(f"dialog: {dialog.message}")
        dialog.dismiss()

    with _browser(executable).new_page(
        viewport={"width": 1280, "height": 800}, offline=True
    ) as page:
        page.on("request", on_request)
        page.on("console", on_console)
        page.on("dialog", on_dialog)
        page.on("pageerror", lambda error: faults.append(f"error: {error}"))
        page.goto(address)
        text = page.text_content("body")
        if screenshot:
            page.screenshot(path=screenshot, full_page=True)
    assert not faults, faults
    return text
