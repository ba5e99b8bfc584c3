"""Headless Chromium, and the reports to open in it."""

import json
import os
import shutil
from functools import cache
from multiprocessing.util import Finalize
from pathlib import Path

import harness
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

FLAGS = ("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update",
         "--disable-dev-shm-usage", "--hide-scrollbars")
WIDE, NARROW = (1280, 800), (360, 740)


def on_path(*names: str) -> str:
    for name in names:
        if path := shutil.which(name):
            return path
    raise FileNotFoundError(f"{names[0]} is not on PATH. On Debian, run: make deps check-browser")


@cache
def driver() -> webdriver.Chrome:
    options = webdriver.ChromeOptions()
    options.binary_location = on_path("chromium", "chromium-browser", "google-chrome")
    for flag in FLAGS:
        options.add_argument(flag)
    # Chromium refuses to start as root with its sandbox.
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    started = webdriver.Chrome(service=Service(on_path("chromedriver")), options=options)
    # atexit does not run in a worker of the test runner.
    Finalize(None, started.quit, exitpriority=0)
    return started


def report(*arguments: object, status: int | tuple[int, ...] = (0, 1)) -> Path:
    """Runs romaudit, and returns its HTML report."""
    page = harness.temp_dir() / "report.html"
    harness.run(*arguments, "-o", page, status=status)
    return page


def load(url: str, *, size: tuple[int, int] = WIDE, scripts: bool = True, dark: bool = False,
         media: str = "screen") -> webdriver.Chrome:
    """Opens a page afresh, with empty logs."""
    page = driver()
    page.get("about:blank")
    page.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not scripts})
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
        "width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": False})
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": media, "features": [
        {"name": "prefers-color-scheme", "value": "dark" if dark else "light"}]})
    console()
    requests()
    page.get(url)
    return page


def console() -> list[str]:
    """What was logged since the last call."""
    return [entry["message"] for entry in driver().get_log("browser")]


def requests() -> list[str]:
    """The addresses that were asked for since the last call."""
    events = (json.loads(entry["message"])["message"] for entry in driver().get_log("performance"))
    return [event["params"]["request"]["url"] for event in events
            if event["method"] == "Network.requestWillBeSent"]
