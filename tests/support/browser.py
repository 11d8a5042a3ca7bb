"""A real Chromium."""

import shutil
from contextlib import asynccontextmanager

import pytest
from playwright.async_api import async_playwright

_BINARY = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
needed = pytest.mark.skipif(not _BINARY, reason="needs Chromium or Chrome on PATH")


@asynccontextmanager
async def opened(url):
    """The page, and the list of all that it requests."""
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=_BINARY)
        page, requested = await browser.new_page(), []
        page.on("request", lambda request: requested.append(request.url))
        await page.goto(url)
        yield page, requested
        await browser.close()
