"""Tables of cases that are judged under every release."""

import harness
from apexes import Apex
from apks import manifest, read_entries, zip_bytes
from tools import tool, write

APIS = range(26, 38)
PERSISTENT = 'android:persistent="true"'


def app(name, application="", *, persistent=True, **options):
    """The default app of the cases: persistent, and targeting API 26."""
    options.setdefault("target_sdk", 26)
    return manifest(name, application=f"{PERSISTENT if persistent else ''} {application}", **options)


def requests(*names, attributes=""):
    return "".join(f'<uses-permission android:name="android.permission.{name}" {attributes}/>'
                   for name in names)


def permissions(body):
    return f"<permissions>{body}</permissions>"


def allowlist(package, *names, tag="permission"):
    entries = "".join(f'<{tag} name="android.permission.{name}"/>' for name in names)
    return permissions(f'<privapp-permissions package="{package}">{entries}</privapp-permissions>')


def by_release(text):
    """The text "26:a 28:b" gives a for 26 and 27, and b from 28 on. A bare word holds for all."""
    steps = dict(step.split(":") if ":" in step else ("26", step) for step in text.split())
    return {api: steps[max(key for key in steps if int(key) <= api)] for api in APIS}


def outcome(package):
    """P: persistent, N: loaded and not persistent, U: unknown, D: dropped, -: not scanned."""
    status = package["boot"]["status"]
    if status in ("dropped", "ignored"):
        assert package["persistent"]["verdict"] == "no"
        return "D" if status == "dropped" else "-"
    return {"yes": "P", "no": "N", "unknown": "U"}[package["persistent"]["verdict"]]


def scan_all(*arguments):
    return {api: harness.run_json("scan", *arguments, "--api", api) for api in harness.sweep(APIS)}


def add_partition(rom, name):
    """A separate partition beside system and vendor, with the file by which it is known."""
    rom.write(f"/{name}/etc/build.prop", f"ro.{name}.build.id=ACME.240301.001\n")


def varint_field(number, value):
    return bytes([number << 3, value])


def text_field(number, data):
    return bytes([number << 3 | 2, len(data)]) + data


def aconfig(flags: dict[str, bool]) -> bytes:
    """etc/aconfig_flags.pb: parsed_flags of aconfig.proto."""
    return b"".join(
        text_field(1, text_field(1, name.rpartition(".")[0].encode())
                   + text_field(2, name.rpartition(".")[2].encode()) + varint_field(6, 1 if on else 2))
        for name, on in flags.items())


def apex(name, files, *, key="apex", compressed=False):
    """The bytes of a signed APEX or CAPEX whose payload holds `files`."""
    made = Apex(name, files, container_key=key)
    return made.compress() if compressed else made.build()


def rezipped(apk):
    """What a build makes of a presigned APK when it packs the entries anew."""
    work = harness.temp_dir()
    tool("zipalign", 4, write(work / "packed.apk", zip_bytes(read_entries(apk), stored=(".arsc",))),
         work / "aligned.apk")
    return work / "aligned.apk"


class CaseTest(harness.TestCase):
    def assertOutcomes(self, reports, name_or_path, expected):
        found = {api: outcome(report.package(name_or_path)) for api, report in reports.items()}
        self.assertEqual(found, by_release(expected), name_or_path)

    def assertSeverities(self, reports, rule, package, expected):
        """The severity of the one finding of that rule and package, or "none"."""
        found = {api: " ".join(each["severity"] for each in report.findings(rule, package=package))
                 or "none" for api, report in reports.items()}
        self.assertEqual(found, by_release(expected), f"{rule} {package}")
