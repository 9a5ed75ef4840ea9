"""The report in headless Chromium."""

import json
import os
import subprocess
import sys

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from services import eventually, program
from synthetic import ids_by_theme, texts

from catvi_stream import TopicStream

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --window-size=1400,1000"
)


class Page:
    def __init__(self, driver):
        self.driver, self.url = driver, None

    def open(self, url):
        self.url = url
        self.driver.get(url)

    def all(self, selector):
        return self.driver.find_elements(By.CSS_SELECTOR, selector)

    def text(self, selector):
        return self.value(f"document.querySelector({json.dumps(selector)}).innerText")

    def value(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def listed(self):
        return self.value("[...document.querySelectorAll('#list .row')].map(e => +e.dataset.topic)")


@pytest.fixture(scope="module")
def driver():
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as opened:
        yield opened


@pytest.fixture
def page(driver):
    """Afterwards: there was no console error, and no request but for the page itself."""
    driver.get_log("performance")
    yield (opened := Page(driver))
    driver.get("about:blank")
    assert [entry for entry in driver.get_log("browser") if entry["level"] == "SEVERE"] == []
    messages = (json.loads(entry["message"])["message"] for entry in driver.get_log("performance"))
    requests = [m["params"] for m in messages if m["method"] == "Network.requestWillBeSent"]
    urls = {
        each["request"]["url"] for each in requests if each["documentURL"].startswith(opened.url)
    }
    assert urls - {"data:,"} == {opened.url}


def test_search_and_choosing_a_topic(page, dated_store, tmp_path):
    stream = TopicStream.load(dated_store)
    ids = ids_by_theme(stream)
    page.open(stream.report(tmp_path / "report.html").as_uri())
    assert sorted(page.listed()) == sorted(ids.values())
    assert "New" in page.text("#featured")
    assert page.all("#river [data-tip*='retirement']")

    page.all("#search")[0].send_keys("Verd")
    assert page.listed() == [ids["law"]]
    assert page.all(f"#map .dimmed[data-topic='{ids['music']}']")
    page.all("#list .row")[0].click()
    assert f"Topic {ids['law']}," in page.text("#detail")
    assert len(page.all("#detail blockquote")) == 3

    page.all(f"#map [data-topic='{ids['sport']}']")[0].click()
    assert "referee" in page.text("#detail")
    page.all("#search")[0].clear()
    page.all("#search")[0].send_keys("comet")
    page.all("#list .row")[0].click()
    assert "Retired on 20" in page.text("#detail")


def test_a_phone_in_dark_mode(page, dated_store, tmp_path):
    phone = {"width": 375, "height": 700, "deviceScaleFactor": 1, "mobile": False}
    dark = {"features": [{"name": "prefers-color-scheme", "value": "dark"}]}
    page.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    page.driver.execute_cdp_cmd("Emulation.setEmulatedMedia", dark)
    page.open(TopicStream.load(dated_store).report(tmp_path / "report.html").as_uri())
    assert page.value("document.documentElement.scrollWidth") <= 375
    assert page.value("getComputedStyle(document.body).backgroundColor") == "rgb(18, 20, 24)"
    for button, is_open in (("#list .row", True), (".close", False)):
        page.all(button)[0].click()
        assert page.all("#detail")[0].is_displayed() == is_open
    page.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_markup_stays_text(page, tmp_path):
    markup = "</script><img src=x onerror=document.title='ran'><!--"
    with TopicStream(tmp_path / "<b>$data.zarr") as stream:
        page.open(
            stream.consume([[markup, "plain", "words"]] * 5)
            .report(tmp_path / "report.html")
            .as_uri()
        )
    assert page.driver.title == "Topics of <b>$data.zarr"
    assert markup in page.text("#detail .words")
    assert markup in page.text("#detail blockquote")
    assert not page.all("img, b")


def test_a_served_page_starts_helpful_and_follows_the_writer(page, store):
    with TopicStream(store) as stream:
        command = [sys.executable, "-m", "catvi_stream", "serve", store, "--port", "0"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                page.open(server.stdout.readline().strip())
                assert page.url.startswith("http://127.0.0.1:")
                assert "catvi train" in page.text("#empty")
                stream.consume(texts(["law", "music"], 300))
                eventually(lambda: len(page.listed()) == 2)
                page.all("#search")[0].send_keys("violin")
                stream.consume(texts(["law", "music"], 300))
                eventually(lambda: "600 documents" in page.text("#facts"))
                assert page.listed() == [ids_by_theme(stream)["music"]]
                page.driver.get("about:blank")
            finally:
                server.terminate()
    assert server.returncode == 0
