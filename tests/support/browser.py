"""Pages in the system's Chromium, which can reach no host."""

import io
import os
import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def chromium():
    if not (program := shutil.which("chromium")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("chromium isn't on the PATH")
    from playwright.sync_api import sync_playwright

    flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"]
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=flags)


@contextmanager
def opened(browser, file, **device):
    """The page must log no error, and ask for no other file."""
    context, faults = (
        browser.new_context(**{"viewport": {"width": 1100, "height": 900}} | device),
        [],
    )
    page, address = context.new_page(), file.resolve().as_uri()
    page.set_default_timeout(60_000)
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda asked: asked.url == address or faults.append(asked.url))
    page.goto(address)
    yield page
    context.close()
    assert faults == []


def pixels_of(part):
    """Of a page or an element, as rows of red, green and blue."""
    from matplotlib.image import imread

    return (imread(io.BytesIO(part.screenshot()))[:, :, :3] * 255).round()
