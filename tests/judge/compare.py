"""Runs romaudit on a case, and tells where its answers differ from Android's verdicts."""

import json
import re
import subprocess
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import trial
from android.verdict import Package, Verdict
from trial import Boots

Json = dict[str, Any]
RUN_SECONDS = 300
STUB_DISABLED = "Stub disabled; pkg: "
ANSWERS = {"yes": True, "no": False}
# What varies between two messages of one kind: places, names, quoted values and numbers.
PARTICULARS = re.compile(r"\(at Binary XML[^)]*\)|/(system|vendor|product|odm|oem|data)\S*|\{[^}]*\}"
                         r"|\S*acme\S*|\"[^\"]*\"|'.'|\[.*|\d+")


@dataclass(frozen=True)
class Difference:
    kind: str  # The same for all differences of one cause, as far as the messages tell.
    subject: str
    detail: str = ""


@dataclass
class Comparison:
    """`asked` and `unknown` count by "packages", "boots", "installs" and "OTA pairs"."""

    differences: list[Difference] = field(default_factory=list)
    asked: Counter[str] = field(default_factory=Counter)
    unknown: list[Difference] = field(default_factory=list)

    def differ(self, kind: str, subject: str, android: str = "", ours: str = "") -> None:
        detail = "".join(f"\n      {who}: {text[:400]}"
                         for who, text in (("Android", android), ("romaudit", ours)) if text)
        self.differences.append(Difference(kind, subject, detail))

    def cannot_tell(self, what: str, subject: str, reason: str) -> None:
        self.unknown.append(Difference(f"{what}: {gist(reason)}", subject))


class NoReport(Exception):
    """romaudit crashed, or wrote no JSON."""


def gist(message: str) -> str:
    words = PARTICULARS.sub("", re.sub(r"^. \w+: |\b[a-z.]+\.(?=[A-Z])", "", message))
    return " ".join(words.replace(" :", "").split())[:110]


def report(program: Path, *arguments: object) -> Json:
    done = subprocess.run([program, *map(str, arguments), "--format", "json", "--jobs", "1"],
                          capture_output=True, timeout=RUN_SECONDS, check=False)
    if done.returncode not in (0, 1, 2) or not done.stdout:
        raise NoReport(f"status {done.returncode}: {done.stderr.decode(errors='replace')}")
    return dict(json.loads(done.stdout))


def log_line(verdict: Verdict, package: Json) -> str:
    """Android's word on a package that it did not load."""
    path = PurePosixPath(package["path"])
    names = [str(path), *([str(path.parent)] if len(path.parts) > 4 else []), package["name"]]
    pattern = re.compile("|".join(re.escape(name) + r"(?![\w.-])" for name in names if name))
    lines = [line for line in verdict.log if pattern.search(line)]
    return next((line for line in lines if "Failed to" in line), lines[-1] if lines else "")


def compare_survival(result: Comparison, ours: Json, boots: Boots) -> None:
    result.asked["boots"] += 1
    fatal = [each for each in ours["findings"] if each["severity"] == "fatal"]
    deaths = [(name, each.death) for name, each in boots.items() if each.death]
    if deaths and not fatal:
        name, (error, trace) = deaths[0]
        place = trace.partition("(")[0].rpartition(".")[2]
        result.differ(f"boot: no fatal finding, but Android dies in {place}: {gist(error)}",
                      f"{name} boot", f"{error[:250]} at {trace}")
    elif fatal and not deaths:
        result.differ(f"boot: {fatal[0]['rule']} is fatal, but Android boots", "",
                      ours=fatal[0]["message"])


def compare_flags(result: Comparison, ours: Json, theirs: list[Package]) -> None:
    """A flag may be that of either boot, since the second can promote a shared user's member."""
    path, persistent = ours["path"], ours["persistent"]
    if ours["privileged"] not in [each.privileged for each in theirs]:
        result.differ(f"scan: privileged is {ours['privileged']}, but not so in Android", path)
    seinfos = [each.seinfo for each in theirs]
    if ours["seinfo"] and ours["seinfo"] not in seinfos:
        result.differ("scan: another seinfo", path, str(seinfos), ours["seinfo"])
    # Android names no ABI for an app that needs none. Its process has the device's first.
    abis = [each.abi for each in theirs]
    if ours["abi"] and all(abis) and ours["abi"] not in abis:
        result.differ("scan: another ABI", path, str(abis), ours["abi"])
    if persistent["verdict"] not in ANSWERS:
        result.cannot_tell("packages", path, persistent["reason"])
    elif ANSWERS[persistent["verdict"]] != theirs[0].persistent:
        result.differ(f"scan: persistent is {persistent['verdict']}, but not so in Android: "
                      + gist(persistent["reason"]), path, ours=persistent["reason"])


def compare_packages(result: Comparison, ours: Json, boots: Boots) -> None:
    first = boots["first"]
    # The package of a stub ends up in /data.
    stubs = {each["name"]: each["path"] for each in ours["packages"] if "-Stub/" in each["path"]}
    loaded = [{stubs.get(name, package.path): package for name, package in each.packages.items()
               if f"E PackageManager: {STUB_DISABLED}{name}" not in each.log}
              for each in boots.values()]
    for package in ours["packages"]:
        path, status, reason = package["path"], package["boot"]["status"], package["boot"]["reason"]
        result.asked["packages"] += 1
        if status == "unknown":
            result.cannot_tell("packages", path, reason)
        elif status == "loaded" and path in loaded[0]:
            compare_flags(result, package, [each[path] for each in loaded if path in each])
        elif status == "loaded":
            line = log_line(first, package)
            stage = "parse" if "Failed to parse" in line else "scan"
            result.differ(f"{stage}: loaded, but Android says: {gist(line)}", path, line)
        elif path in loaded[0]:
            result.differ(f"scan: {status}, but Android loads it: {gist(reason)}", path, ours=reason)
    for path in loaded[0].keys() - {package["path"] for package in ours["packages"]}:
        result.differ("scan: not listed, but Android loads it", path)


def compare_cache(result: Comparison, ours: Json, verdict: Verdict) -> None:
    name = PurePosixPath(verdict.cache).name if verdict.cache else None
    if ours["certain"] and name not in (ours["directory"], *ours["alternatives"]):
        result.differ("scan: the cache has another name", "", str(name), str(ours["directory"]))


def compare_install(result: Comparison, subject: str, ours: Json, theirs: str, after: Verdict) -> None:
    """romaudit lists APKs of one session as several updates if their packages differ."""
    updates = ours["updates"]
    refusals = [each for each in updates if each["result"] not in ("INSTALL_SUCCEEDED", "unknown")]
    codes = [each["result"] for each in refusals]
    code, _, message = theirs.partition(": ")
    if any(each["result"] == "unknown" for each in updates) and not refusals:
        result.cannot_tell("installs", subject, " ".join(map(str, updates[0]["unknown"])))
    elif not refusals and (code != "success" or not updates):
        result.differ(f"install: succeeds, but Android says {code}: {gist(message)}", subject, theirs)
    elif refusals and code not in codes:
        result.differ(f"install: {codes[0]} by {refusals[0]['check']}, but Android says {code}: "
                      + gist(message), subject, theirs, refusals[0]["reason"])
    elif not refusals and (package := after.after_installs.get(updates[0]["package"])):
        answer = updates[0]["persistent_after"]
        if ANSWERS.get(answer, package.persistent) != package.persistent:
            result.differ(f"install: persistent_after is {answer}, but not so in Android", subject,
                          ours=updates[0]["persistent_reason"])


def compare_installs(result: Comparison, program: Path, folder: Path, verdict: Verdict) -> None:
    sessions = trial.sessions(folder)
    crash = [f"SYSTEM_SERVER_CRASH: {' at '.join(verdict.crash)}"] if verdict.crash else []
    for apks, theirs in zip(sessions, verdict.installs + crash):
        result.asked["installs"] += 1
        subject = str(apks[0].parent.relative_to(folder))
        try:
            ours = report(program, "check-update", folder / "rom", *apks, "--installer", "android")
        except NoReport as error:
            result.differ(f"install: no report: {gist(str(error))}", subject, theirs, str(error))
        else:
            compare_install(result, subject, ours, theirs, verdict)


def compare_ota(result: Comparison, ours: Json, boots: Boots) -> None:
    first, second, fresh = boots["first"], boots["second"], boots["fresh"]
    result.asked["OTA pairs"] += 1
    doubts = []
    # Up to Android 9 the directory is always "1", and an upgrade empties it.
    emptied = second.upgrade and str(second.cache).endswith("/1")
    for what, theirs in (("survives", bool(first.cache) and first.cache == second.cache and not emptied),
                         ("upgrade", second.upgrade)):
        if ours["cache"][what] not in ANSWERS:
            doubts.append(ours["cache"]["reason"])
        elif ANSWERS[ours["cache"][what]] != theirs:
            result.differ(f"ota: {what} is {ours['cache'][what]}, but not so in Android", "",
                          f"{first.cache}, then {second.cache}", ours["cache"]["reason"])
    stale = {each["package"]: each for each in ours["stale"]}
    for name, package in fresh.packages.items():
        on_device = second.packages.get(name)
        is_stale = not on_device or on_device.version_name != package.version_name
        if name in stale and stale[name]["certainty"] != "certain":
            doubts.append(stale[name]["reason"])
        elif is_stale != (name in stale):
            result.differ(f"ota: {'fresh' if is_stale else 'stale'}, but not so in Android", name,
                          str(on_device), stale.get(name, {}).get("reason", ""))
    if doubts:
        result.cannot_tell("OTA pairs", "", doubts[0])


def compare(program: Path, folder: Path, boots: Boots) -> Comparison:
    result, first = Comparison(), boots["first"]
    try:
        if "fresh" in boots and all(each.boots for each in boots.values()):
            compare_ota(result, report(program, "diff", folder / "rom", folder / "next"), boots)
            return result
        ours = report(program, "scan", folder / "rom")
    except NoReport as error:
        result.differ(f"no report: {gist(str(error))}", "", ours=str(error))
        return result
    compare_survival(result, ours, boots)
    if first.boots:
        compare_packages(result, ours, boots)
        compare_cache(result, ours["cache"], first)
        compare_installs(result, program, folder, first)
    return result
