"""Drives the page in headless Chromium. Every step waits for what it needs, and none sleeps."""

import json
import os
from contextlib import contextmanager, suppress

from selenium import webdriver
from selenium.common.exceptions import (
    ElementClickInterceptedException,
    ElementNotInteractableException,
    StaleElementReferenceException,
)
from selenium_axe_python import Axe
from services import eventually, program

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1440,1000"
)
_REDRAWN = (
    ElementClickInterceptedException,
    ElementNotInteractableException,
    StaleElementReferenceException,
)
_FIND = """
    const [selector, text] = arguments;
    const wording = (node) => `${node.getAttribute("aria-label")} ${node.textContent}`;
    const node = [...document.querySelectorAll(selector)].find(
        (node) => node.checkVisibility() && !node.disabled && wording(node).includes(text));
    node?.scrollIntoView({ block: "nearest" });
    return node;
"""


@contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as driver:
        yield driver


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, url):
        self.driver.get("about:blank")  # or a change after the "#" would load nothing
        self.driver.get(url)

    def visit(self, address):
        """Follow a link within the page."""
        self.value(f"location.hash = {json.dumps(address)}")

    def value(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def each(self, selector, attribute="textContent"):
        found = f"document.querySelectorAll({json.dumps(selector)})"
        return self.value(f"[...{found}].map(node => node.{attribute})")

    def text(self, selector):
        return " ".join(self.each(selector))

    def find(self, selector, text=""):
        """Wait for a visible, enabled element with this in its text or its label."""
        try:
            return eventually(lambda: self.driver.execute_script(_FIND, selector, text), 30)
        except AssertionError:
            shown = self.value("document.body.innerText")[-3_000:]
            raise AssertionError(f"no {selector} has {text!r}; the page ends:\n{shown}") from None

    def click(self, selector, text=""):
        def attempt():
            with suppress(*_REDRAWN):
                self.find(selector, text).click()
                return True

        eventually(attempt, 30)

    def press(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def emulate(self, width=None, height=800, is_dark=False):
        """Be a screen of some width, or else the window again."""
        command, scheme = self.driver.execute_cdp_cmd, "dark" if is_dark else "light"
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        if width:
            command("Emulation.setDeviceMetricsOverride", size)
        else:
            command("Emulation.clearDeviceMetricsOverride", {})
        features = [{"name": "prefers-color-scheme", "value": scheme}]
        command("Emulation.setEmulatedMedia", {"features": features})

    def errors(self):
        """Return the console's errors since the last call, but for requests that were refused."""
        severe = (each for each in self.driver.get_log("browser") if each["level"] == "SEVERE")
        return [each["message"] for each in severe if each["source"] != "network"]

    def violations(self):
        """Return what axe-core finds against WCAG A and AA, and against its own best practices."""
        axe = Axe(self.driver)
        if not self.value("'axe' in window"):
            axe.inject()
        found = axe.run(options=json.dumps({"resultTypes": ["violations"]}))["violations"]
        return [(each["id"], each["nodes"][0]["html"][:200]) for each in found]
