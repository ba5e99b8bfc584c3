"""The HTML report, driven in a browser."""

import functools
import http.server
import os
import threading
import unittest

import browser
import harness
from apks import make_apk, manifest
from roms import Rom
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

BUILD_1, BUILD_2 = harness.SAMPLES / "build-1", harness.SAMPLES / "build-2"
UPDATES = sorted((harness.SAMPLES / "updates").glob("*.apk"))
MARKUP = "<img src=x onerror=alert(1)>\"'&amp;<!--"
CLOSERS = "</script></style></title><script>alert(2)</script>"
WAIT_SECONDS = 10
RUNS = {"scan": ["scan", BUILD_1], "diff": ["diff", BUILD_1, BUILD_2],
        "check-update": ["check-update", BUILD_1, *UPDATES],
        "add-on": ["scan", BUILD_1, "--add", harness.SAMPLES / "module.zip"],
        "passing": ["scan", BUILD_1, "--policy", harness.SAMPLES / "policy.json"]}
# The contrast ratio of WCAG 2, for each element with text, against the nearest background.
LOWEST_CONTRAST = """
    const light = (colour) => colour.match(/[\\d.]+/g).slice(0, 3).map((part) => part / 255)
        .map((part) => part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4)
        .reduce((sum, part, index) => sum + part * [0.2126, 0.7152, 0.0722][index], 0.05);
    const ground = (element) => {
        const colour = getComputedStyle(element).backgroundColor;
        return colour.startsWith("rgba") ? ground(element.parentElement) : colour;
    };
    return Math.min(...[...document.querySelectorAll("body :not(script)")].filter((each) =>
        [...each.childNodes].some((node) => node.nodeType === 3 && node.data.trim())).map((each) => {
        const ratio = light(getComputedStyle(each).color) / light(ground(each));
        return Math.max(ratio, 1 / ratio);
    }))"""


@functools.cache
def sample(command="scan"):
    return browser.report(*RUNS[command]).as_uri()


class PageTest(harness.TestCase):
    def open(self, url=None, **options):
        self.page = browser.load(url or sample(), **options)

    def tearDown(self):
        self.assertEqual(browser.console(), [])

    def one(self, selector):
        return self.page.find_element(By.CSS_SELECTOR, selector)

    def all(self, selector):
        return self.page.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return self.page.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent.trim())",
            selector)

    def listed(self):
        return self.texts(".package:not([hidden]) > summary > b")

    def choose(self, control, words):
        Select(self.one(control)).select_by_visible_text(words)

    def is_on_screen(self, selector):
        return self.page.execute_script("""
            const element = document.querySelector(arguments[0]);
            const top = element.getBoundingClientRect().top;
            return element.checkVisibility() && top >= 0 && top < innerHeight""", selector)

    def wait_for(self, selector):
        WebDriverWait(self.page, WAIT_SECONDS, 0.05).until(
            lambda _: self.is_on_screen(selector), f"{selector} is not on the screen")


class Controls(PageTest):
    def test_search(self):
        self.open()
        for words, found in (("KIOSK", ["com.acme.kiosk"]), ("/vendor/app", ["com.acme.power"]),
                             ("uid.phone acme", ["com.acme.ims"]), ("radio platform acme", ["com.acme.ims"]),
                             ("nothing-has-this", [])):
            self.one("#search").send_keys(Keys.CONTROL + "a" + Keys.NULL, words)
            self.assertEqual(self.listed(), found)
            self.assertEqual(self.one("#shown").text, f"{len(found)} of 16 packages")
        self.one("#search").send_keys(Keys.CONTROL + "a" + Keys.NULL, Keys.DELETE)
        self.assertEqual(len(self.listed()), 16)

    def test_filters(self):
        self.open()
        for verdict, found in (("Dropped at boot", ["com.acme.power"]),
                               ("Signature invalid", ["com.acme.weather"]),
                               ("Denied persistence", ["com.acme.power", "com.android.nfc"])):
            self.choose("#verdict", verdict)
            self.assertEqual(self.listed(), found)
        self.choose("#verdict", "All")
        self.choose("#partition", "product")
        self.assertEqual(self.listed(), ["com.acme.kiosk", "com.acme.store", "com.acme.weather"])
        self.choose("#verdict", "Persistent")
        self.assertEqual(self.listed(), ["com.acme.kiosk"])

    def test_sort(self):
        self.open()
        names = self.listed()
        self.assertEqual(names, sorted(names))
        name, version, partition, *_, status = self.all(".columns button")
        name.click()
        self.assertEqual(self.listed(), names[::-1])
        partition.send_keys(Keys.ENTER)
        self.assertEqual(self.texts(".package > summary > span:nth-of-type(2)"),
                         ["product"] * 3 + ["system"] * 11 + ["system_ext", "vendor"])
        version.click()
        versions = [int(each.split()[0]) for each in self.texts(".package .version")]
        self.assertEqual(versions, sorted(versions))
        status.click()
        self.assertEqual(self.listed()[0], "com.acme.power")

    def test_copy_gives_the_fix_to_paste(self):
        rom = Rom(self.tmp)
        rom.add_app("/product/priv-app/A/A.apk", manifest(
            "com.example.a",
            body='<uses-permission android:name="android.permission.INSTALL_PACKAGES"/>'))
        [finding] = harness.run_json("scan", rom.root).findings("privapp-permission-missing")
        for preparation in ("", "delete Navigator.prototype.clipboard"):
            self.open(browser.report("scan", rom.root).as_uri())
            self.assertIn("will not boot", self.one("h1").text)
            self.page.execute_script(f"""{preparation};
                document.body.append(document.createElement("textarea"))""")
            self.one("textarea").send_keys("stale", Keys.CONTROL + "ax")
            button = self.one("pre + .copy")
            button.click()
            WebDriverWait(self.page, WAIT_SECONDS, 0.05).until(lambda _, button=button: button.text == "Copied")
            self.one("textarea").send_keys(Keys.CONTROL + "v")
            self.assertEqual(self.one("textarea").get_property("value").strip(),
                             finding["snippet"].strip())


class Anchors(PageTest):
    def test_an_address_opens_its_package(self):
        for scripts in (True, False):
            self.open(sample() + "#package-com.acme.store", scripts=scripts)
            self.wait_for("[id='package-com.acme.store']")
            self.assertEqual(self.texts(".package[open] > summary > b"), ["com.acme.store"])

    def test_a_link_opens_a_package_that_a_filter_hides(self):
        self.open()
        self.choose("#partition", "product")
        self.one(".finding .message a").click()
        self.wait_for("[id='package-com.acme.power']")

    def test_a_package_leads_to_its_folded_finding(self):
        self.open(sample() + "#package-com.acme.kiosk", scripts=False)
        self.wait_for(":target")
        self.one(":target a[href^='#finding-']").click()
        self.wait_for(".finding:target")
        self.assertIn("com.acme.kiosk", self.one(":target").text)


class Presentation(PageTest):
    def test_the_worst_finding_is_on_the_first_screen(self):
        for run, package, size in (("scan", "power", browser.WIDE), ("scan", "power", browser.NARROW),
                                   ("diff", "kiosk", browser.NARROW), ("add-on", "backup", browser.NARROW),
                                   ("check-update", "kiosk", browser.NARROW)):
            self.open(sample(run), size=size)
            self.assertIn(f"com.acme.{package}", self.page.title)
            self.assertIn(f"com.acme.{package}", self.texts(".message")[0])
            for selector in ("h1", ".cause", ".stamp code", ".rule", ".message", *[".tally"] * (run == "diff")):
                self.assertTrue(self.is_on_screen(selector), (size, run, selector))

    def test_only_lines_to_paste_and_hashes_can_be_copied(self):
        self.open(sample("add-on"))
        for text in self.texts(":has(+ .copy)"):
            self.assertRegex(text, "^(<permissions>|[0-9a-f]{64}$)")

    def test_on_a_phone_each_run_of_the_matrix_names_its_releases(self):
        self.open(scripts=False, size=browser.NARROW)
        [row] = [row for row in self.all(".matrix tbody tr") if "com.acme.kiosk" in row.text]
        self.assertEqual([self.page.execute_script(
            "return getComputedStyle(arguments[0], '::before').content", cell)
            for cell in row.find_elements(By.CSS_SELECTOR, ".run")], ['"8.0 to 8.1: "', '"9 to 17: "'])

    def test_without_scripts_no_control_is_dead(self):
        self.open(scripts=False)
        self.assertEqual([each for each in self.all("button, input, select")
                          if each.is_displayed()], [])
        self.one(".package > summary").send_keys(Keys.ENTER)
        self.assertIn("/system/framework/framework-res.apk", self.one(".package[open] > dl").text)

    def test_print_shows_what_is_folded(self):
        hidden = ("return [...document.querySelectorAll('dd:not(:last-child), .finding, li')]"
                  ".filter(e => !e.checkVisibility()).length")
        self.open(scripts=False)
        self.assertGreater(self.page.execute_script(hidden), 0)
        self.open(scripts=False, media="print")
        self.assertEqual(self.page.execute_script(hidden), 0)

    def test_every_page_on_a_phone(self):
        for number, run in enumerate(RUNS):
            with self.subTest(run):
                self.open(sample(run), size=browser.NARROW, dark=number % 2 == 1)
                ids, links, width, wrapped_too_early = self.page.execute_script("""
                    const all = (selector) => [...document.querySelectorAll(selector)];
                    for (const details of all("details")) details.open = true;
                    return [all("[id]").map((each) => "#" + each.id),
                            all("a").map((each) => each.getAttribute("href")),
                            document.documentElement.scrollWidth,
                            all("tbody th").filter((each) => each.offsetWidth < 0.9 * each.parentElement.offsetWidth &&
                                each.offsetHeight > 1.5 * parseFloat(getComputedStyle(each).lineHeight))]""")
                self.assertEqual(len(ids), len(set(ids)))
                self.assertEqual(set(links) - set(ids), set())
                self.assertEqual((width, wrapped_too_early), (browser.NARROW[0], []))
                self.assertGreaterEqual(self.page.execute_script(LOWEST_CONTRAST), 4.5)

    def test_dark_mode(self):
        for dark in (False, True):
            self.open(dark=dark)
            text, ground = (int(self.one("body").value_of_css_property(name).split(",")[1])
                            for name in ("color", "background-color"))
            self.assertGreater(text - ground if dark else ground - text, 180)

    def test_nothing_else_is_requested(self):
        """From a server, since only there does a browser look for an icon."""
        asked = []

        class Handler(http.server.SimpleHTTPRequestHandler):
            def log_message(self, *_):
                asked.append(self.path)

        folder = browser.report("scan", BUILD_1).parent
        with http.server.ThreadingHTTPServer(
                ("127.0.0.1", 0), functools.partial(Handler, directory=folder)) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            self.addCleanup(server.shutdown)
            url = f"http://127.0.0.1:{server.server_port}/report.html"
            self.open(url)
            self.one("#search").send_keys("acme")
            self.assertEqual([each for each in browser.requests() if each != "data:,"], [url])
            self.assertEqual(asked, ["/report.html"])
        self.assertIn("default-src 'none'", self.one("meta[http-equiv]").get_attribute("content"))


class Strings(PageTest):
    def test_markup_and_invalid_utf8_stay_text(self):
        rom = Rom(self.tmp / "rom", props={"ro.build.version.incremental": MARKUP,
                                           "ro.build.fingerprint": CLOSERS})
        rom.add_app(f"/system/app/{MARKUP}/A.apk", manifest(
            "com.example.a", attributes='android:versionName="&lt;b&gt;1"',
            application='android:persistent="true"'))
        rom.write(os.fsdecode(b"/system/app/bad\xff\x1b/B.apk"), b"not a zip")
        for arguments in (("diff", BUILD_1, rom.root), ("scan", rom.root)):
            self.open(browser.report(*arguments).as_uri())
            [text] = self.texts("main")
            self.assertIn(MARKUP, text)
            self.assertIn(CLOSERS, text)
            self.assertEqual([len(self.all(tag)) for tag in ("img", "script", "[onerror]")],
                             [0, 1, 0])
        for shown in (f"/system/app/{MARKUP}/A.apk", "1 (<b>1)"):
            self.assertIn(shown, self.texts(".package dd"))
        self.assertIn("/system/app/bad\\xff\\u001b/b.apk", map(str.lower, self.listed()))
        self.one("#search").send_keys("<img")
        self.assertEqual(self.listed(), ["com.example.a"])


class Scale(PageTest):
    COUNT = 2000
    # Of the page's thread, not of the clock, so that a busy machine does not fail the test.
    SECONDS_TO_OPEN, SECONDS_TO_ANSWER = 3, 1

    def work(self):
        """The processor time that the page has taken, once its next frame is drawn."""
        self.page.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
        metrics = self.page.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        return next(each["value"] for each in metrics if each["name"] == "TaskDuration")

    def timed(self, action):
        before = self.work()
        action()
        self.assertTrue(0 < (taken := self.work() - before) < self.SECONDS_TO_ANSWER, taken)

    def test_two_thousand_packages(self):
        rom = Rom(self.tmp)
        apk = make_apk(manifest("com.example.many"))
        for number in range(self.COUNT):
            rom.write(f"/product/app/App{number}/App{number}.apk", apk)
        url = browser.report("scan", rom.root).as_uri()
        browser.driver().execute_cdp_cmd("Performance.enable", {"timeDomain": "threadTicks"})
        self.open(url)
        self.assertTrue(0 < (taken := self.work()) < self.SECONDS_TO_OPEN, taken)
        self.timed(lambda: self.one("#search").send_keys("app199"))
        self.assertEqual(len(self.listed()), 11)
        self.timed(lambda: self.one("#search").send_keys(Keys.CONTROL + "a" + Keys.NULL, "many"))
        self.timed(self.one(".columns button").click)
        self.assertEqual(len(self.listed()), self.COUNT)


if __name__ == "__main__":
    unittest.main()
