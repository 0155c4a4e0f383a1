"""Opens the pages of `nixie view` in headless Chromium, with no network."""

import os
import shutil

import pytest
from harness import BUILD, traces, wait_until
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

SCREENSHOTS = BUILD / "screenshots"


class Page:
    def __init__(self, browser, trace, fragment=""):
        self.browser = browser
        self.said = traces.view(trace)
        browser.get("about:blank")
        browser.get(trace.with_suffix(".html").as_uri() + fragment)
        wait_until(lambda: "Opening" not in self.text("sentence"), "the page to open")
        assert self.ask("Boolean(window.viewer)"), self.text("sentence")

    def ask(self, expression):
        return self.browser.execute_script(f"return {expression}")

    def element(self, name):
        return self.browser.find_element("id", name)

    def text(self, name):
        return self.element(name).text

    def press(self, *keys):
        webdriver.ActionChains(self.browser).send_keys(*keys).perform()

    def click_at(self, name, x, y):
        """Clicks so far from an element's top left corner."""
        box = self.element(name).rect
        actions = webdriver.ActionChains(self.browser, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(int(box["x"] + x), int(box["y"] + y))
        actions.click().perform()

    @property
    def position(self):
        return self.ask("viewer.position")

    def counters(self):
        """As the page shows them."""
        words = self.text("counters").replace(",", "").split()
        return dict(zip(words[::2], map(int, words[1::2])))

    def resize(self, width, height):
        self.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})
        self.browser.execute_async_script("requestAnimationFrame(arguments[0])")

    def photograph(self, name):
        SCREENSHOTS.mkdir(parents=True, exist_ok=True)
        assert self.browser.save_screenshot(str(SCREENSHOTS / f"{name}.png"))


@pytest.fixture(scope="session")
def browser():
    driver = shutil.which("chromedriver")
    assert driver, "chromedriver is missing: `make test-viewer` installs it"
    options = webdriver.ChromeOptions()
    for argument in ("--headless=new", "--window-size=1600,1000", "--disable-gpu",
                     "--disable-dev-shm-usage", "--disable-background-networking",
                     "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND"):
        options.add_argument(argument)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium has none for root
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(service=Service(driver), options=options) as chromium:
        yield chromium


@pytest.fixture
def open_page(browser, tmp_path):
    """Opens a trace, given as a path or as its text. The page must log no error."""
    def opener(trace, fragment=""):
        if isinstance(trace, str):
            (tmp_path / "trace.jsonl").write_text(trace)
            trace = tmp_path / "trace.jsonl"
        return Page(browser, trace, fragment)

    yield opener
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
