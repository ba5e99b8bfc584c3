"""Tables of updates that are installed on one ROM under every release."""

import harness
from apks import make_apk, manifest
from cases import APIS, app, by_release
from roms import Rom

SYSTEM_USER = 'android:sharedUserId="android.uid.system"'
DEBUGGABLE = 'android:debuggable="true"'
FINAL = 'updatableSystem="false"'


def plain(name, application="", *, version=2, **options):
    return app(f"case.{name}", application, persistent=False, version=version, **options)


def split(name, part="extra", attributes="", version=2):
    return manifest(f"case.{name}", version=version, target_sdk=26,
                    attributes=f'split="{part}" {attributes}')


def permission(name, group=None):
    grouped = f'android:permissionGroup="{group}"' if group else ""
    return f'<permission android:name="{name}" {grouped}/>'


def group(name):
    return f'<permission-group android:name="{name}"/>'


def provider(authorities):
    return f'<provider android:name=".P" android:authorities="{authorities}"/>'


def overlay(attributes=""):
    return f'<overlay android:targetPackage="android" {attributes}/>'


def short(update):
    """The result without its prefix, and OK for a success."""
    result = update["result"].replace("INSTALL_SUCCEEDED", "OK")
    return result.removeprefix("INSTALL_FAILED_").replace("INSTALL_PARSE_FAILED_", "PARSE_")


class Installs(harness.TestCase):
    """Each subclass builds one ROM and its updates. One run for each release judges them all."""

    @classmethod
    def setUpClass(cls):
        cls.rom = Rom(harness.temp_dir(), api=30)
        cls.files = {}
        cls.runs = {}
        cls.build()

    @classmethod
    def build(cls):
        pass

    @classmethod
    def preinstall(cls, name, application="", *, version=1, at="/system/app", signing=None, **options):
        cls.rom.add_app(f"{at}/{name}/{name}.apk",
                        plain(name, application, version=version, **options), **(signing or {}))

    @classmethod
    def offer(cls, name, application="", *, label=None, signing=None, splits=(), **options):
        cls.files[label or name] = [make_apk(plain(name, application, **options), **(signing or {})),
                                    *splits]

    def updates(self, label, *options):
        if options not in self.runs:
            paths = dict.fromkeys(path for files in self.files.values() for path in files)
            self.runs[options] = {
                api: harness.run_json("check-update", self.rom.root, *paths, *options, "--api", api)
                for api in harness.sweep(APIS)}
        return {api: next(each for each in report["updates"] if each["path"] == str(self.files[label][0]))
                for api, report in self.runs[options].items()}

    def check(self, label, expected, *options, after=None):
        updates = self.updates(label, *options)
        self.assertEqual({api: short(each) for api, each in updates.items()}, by_release(expected), label)
        if after:
            self.assertEqual({api: each["persistent_after"] for api, each in updates.items()},
                             by_release(after), label)
        for api, update in updates.items():
            report = self.runs[options][api]
            refused = short(update) not in ("OK", "unknown")
            self.assertEqual(len(report.findings("update-refused", path=update["path"])), refused)
            self.assertEqual(bool(update["fix"]), refused)
            if short(update) == "unknown":
                self.assertIn({"rule": "update-refused", "package": update["package"],
                               "reason": update["reason"]}, report["not_checked"])

    def check_findings(self, rule, label, expected, *options):
        """`expected` gives their number."""
        path = self.updates(label, *options)[26]["path"]
        self.assertEqual({api: str(len(report.findings(rule, path=path)))
                          for api, report in self.runs[options].items()}, by_release(expected), label)

    def check_loss(self, label, expected, *options):
        self.check_findings("update-loses-persistence", label, expected, *options)
