"""romaudit against what Android's own package manager did, on every release. See tests/judge."""

import re
import sys

import harness

sys.path.append(str(harness.ROOT / "tests/judge"))

import compare
import recording
from generate import edges, model

APIS = range(26, 38)
# These load on a device that is set to French.
BY_LOCALE = ("min-sdk-no-default", "orientation-no-default")


class Edges(harness.TestCase):
    """Manifests on both sides of each condition of the parser."""

    @classmethod
    def setUpClass(cls):
        cls.verdicts = recording.load_edges()
        root = harness.temp_dir()
        for path, content in edges.files().items():
            model.write_file(root / path, content)
        cls.answers = {}
        for api in harness.sweep(APIS):
            edges.host(api).write(root)
            for package in harness.run_json("scan", root)["packages"]:
                if (case := package["path"].split("/")[3]) in edges.CASES:
                    cls.answers[case, api] = package["boot"]

    def test_every_manifest_has_a_verdict_on_every_release(self):
        wanted = {(case, api) for case in edges.CASES for api in APIS}
        self.assertEqual({(case, api) for case in self.verdicts for api in self.verdicts[case]}, wanted)
        self.assertEqual(set(self.answers), wanted)

    def test_a_package_loads_exactly_where_android_loads_it(self):
        def allowed(case, api):
            if self.verdicts[case][api] == recording.LOADED:
                return ["loaded"]
            return ["dropped", "ignored", *(["unknown"] if case in BY_LOCALE else [])]

        wrong = [f"{case} on {api}: {ours['status']} {ours['reason']}; "
                 f"Android: {self.verdicts[case][api]}"
                 for (case, api), ours in self.answers.items()
                 if ours["status"] not in allowed(case, api)]
        self.assertFalse(wrong, "\n" + "\n".join(wrong))

    def test_a_quoted_log_line_is_androids(self):
        quotes = {key: match[1] for key, ours in self.answers.items()
                  if (match := re.search(r"\(logcat: (.*)\)$", ours["reason"] or ""))
                  and self.verdicts[key[0]][key[1]] != "null"}  # Android lost its message.
        wrong = [f"{case} on {api}: {quote}; Android: {self.verdicts[case][api]}"
                 for (case, api), quote in quotes.items()
                 if not all(part.strip() in self.verdicts[case][api]
                            for part in recording.shortened(quote).split("..."))]
        self.assertGreater(len(quotes), len(edges.CASES))
        self.assertFalse(wrong, "\n" + "\n".join(wrong))


class RandomCases(harness.TestCase):
    def replay(self, kind):
        judged = [(case, boots) for case, boots in recording.load_cases() if case.kind == kind]
        self.assertEqual({case.rom.api for case, _ in judged}, set(APIS))
        wrong, asked, unknown = [], 0, 0
        for api in harness.sweep(APIS):
            for case, boots in (each for each in judged if each[0].rom.api == api):
                case.write(self.tmp / case.name)
                result = compare.compare(harness.binary(), self.tmp / case.name, boots)
                wrong += [f"{case.name} {each.subject}: {each.kind}{each.detail}"
                          for each in result.differences]
                asked += result.asked.total()
                unknown += len(result.unknown)
        self.assertFalse(wrong, "\n" + "\n".join(wrong))
        self.assertLess(unknown, asked / 10)

    def test_packages(self):
        self.replay("packages")

    def test_boots(self):
        self.replay("boot")

    def test_installs(self):
        self.replay("installs")

    def test_otas(self):
        self.replay("ota")
