"""Downloads and builds what the judge needs, once, in the user's cache folder."""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

HOME = Path(__file__).resolve().parents[1]
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "romaudit-judge"

RELEASES = {
    26: "8.0.0_r4-robolectric-r1", 27: "8.1.0-robolectric-4611349", 28: "9-robolectric-4913185-2",
    29: "10-robolectric-5803371", 30: "11-robolectric-6757853", 31: "12-robolectric-7732740",
    32: "12.1-robolectric-8229987", 33: "13-robolectric-9030017", 34: "14-robolectric-10818077",
    35: "15-robolectric-14663667-2", 36: "16-robolectric-13921718-2", 37: "17-robolectric-16653203",
}
JAVA_NEEDED = 21  # The classes of Android 16 and later.
CONDA_JDK = "openjdk=25"
LOADER_SERVICE = "org.robolectric.internal.AndroidSandbox$SdkSandboxClassLoader"


class JudgeError(Exception):
    """The judge could not give a verdict. That says nothing about the ROM."""


def digest(parts: Iterable[bytes]) -> str:
    total = hashlib.sha256()
    for part in parts:
        total.update(b"%d:" % len(part))
        total.update(part)
    return total.hexdigest()[:24]


def need(program: str) -> str:
    found = shutil.which(program, path=os.environ["PATH"] + ":/usr/sbin:/sbin")
    if not found:
        raise JudgeError(f"{program} is missing. On Debian, run: make deps check-android")
    return found


def run(program: str, *arguments: object) -> None:
    command = [need(program), *map(str, arguments)]
    if subprocess.run(command, stdout=sys.stderr, check=False).returncode:
        raise JudgeError(f"this command failed: {' '.join(command)}")


def cached(name: str, make: Callable[[Path], object]) -> Path:
    """A file or folder of the cache, which `make` writes once. Other processes wait for it."""
    result = CACHE / name
    if not result.exists():
        result.parent.mkdir(parents=True, exist_ok=True)
        with open(f"{result}.lock", "w") as lock, tempfile.TemporaryDirectory(dir=CACHE) as scratch:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not result.exists():
                make(Path(scratch, result.name))
                Path(scratch, result.name).rename(result)
    return result


def jdk_version(home: Path) -> int:
    """0 for a folder that holds no JDK."""
    if not (home / "bin/javac").exists() or not (home / "release").exists():
        return 0
    match = re.search(r'JAVA_VERSION="(\d+)', (home / "release").read_text())
    return int(match[1]) if match else 0


@cache
def jdk() -> Path:
    """The newest installed JDK if it is new enough, else the one from conda-forge."""
    homes = [*Path("/usr/lib/jvm").glob("*"), Path(os.environ.get("JAVA_HOME", "/"))]
    newest = max(homes, key=jdk_version)
    if jdk_version(newest) >= JAVA_NEEDED:
        return newest.resolve()
    if not shutil.which("micromamba"):
        raise JudgeError(f"no JDK {JAVA_NEEDED} or later is in /usr/lib/jvm or $JAVA_HOME. Install "
                         "one, or install micromamba, which the judge then uses to fetch one")

    def install(folder: Path) -> None:
        print(f"Fetching {CONDA_JDK} from conda-forge", file=sys.stderr)
        run("micromamba", "create", "--quiet", "--yes", "--always-copy", "--override-channels",
            "--channel", "conda-forge", "--prefix", folder, CONDA_JDK)

    return cached(CONDA_JDK.replace("=", "-"), install) / "lib/jvm"


def java() -> Path:
    return jdk() / "bin/java"


def maven(*arguments: object) -> None:
    run("mvn", "--quiet", "--batch-mode", "--file", HOME / "pom.xml", *arguments)


def libraries() -> list[Path]:
    """Robolectric and what it depends on."""
    def fetch(folder: Path) -> None:
        maven("dependency:copy-dependencies", f"-DoutputDirectory={folder}")
        for library in folder.glob("*.aar"):
            with zipfile.ZipFile(library) as archive:
                library.with_suffix(".jar").write_bytes(archive.read("classes.jar"))

    return sorted(cached(f"lib-{digest_of_sources('pom.xml')}", fetch).glob("*.jar"))


def release_jar(api: int) -> Path:
    """The classes and the framework resources of a release."""
    if api not in RELEASES:
        raise JudgeError(f"there is no jar for API {api}")
    version = f"{RELEASES[api]}-i7"

    def fetch(jar: Path) -> None:
        print(f"Fetching the jar of API {api}", file=sys.stderr)
        maven("dependency:copy", f"-DoutputDirectory={jar.parent}",
              f"-Dartifact=org.robolectric:android-all-instrumented:{version}")

    return cached(f"sdk/android-all-instrumented-{version}.jar", fetch)


def compat_config(api: int) -> Path:
    """The target levels at which the package manager's changes of behaviour set in."""
    def merge(out: Path) -> None:
        with zipfile.ZipFile(release_jar(api)) as jar:
            texts = [jar.read(name).decode() for name in jar.namelist()
                     if "/pm/" in name and name.endswith("_compat_config.xml")]
        # As Android's build does. CompatConfig stops reading at the first <meta-data>.
        changes = (f"{start}/>" for text in texts
                   for start in re.findall(r'<compat-change(?:\s+\w+="[^"]*")*', text))
        out.write_text(f"<config>{''.join(changes)}</config>")

    return cached(f"compat/changes-{api}.xml", merge)


@cache
def version() -> str:
    """Changes with anything that can change a verdict."""
    return digest_of_sources("pom.xml", "java/*/*", "android/*.py")


def digest_of_sources(*patterns: str) -> str:
    return digest(path.read_bytes() for pattern in patterns for path in sorted(HOME.glob(pattern)))


def judge_jar() -> Path:
    def build(jar: Path) -> None:
        # Robolectric's annotations name Android's classes, which are not on this class path.
        run(str(jdk() / "bin/javac"), "-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC",
            "--release", JAVA_NEEDED, "-proc:none", "-Werror", "-Xlint:all,-classfile,-path",
            "-d", jar.parent, "-cp", joined(libraries()), *HOME.glob("java/*/*.java"))
        with zipfile.ZipFile(jar, "w") as archive:
            for path in jar.parent.glob("*/*.class"):
                archive.write(path, path.relative_to(jar.parent))
            archive.writestr(f"META-INF/services/{LOADER_SERVICE}", "judge.Runner$Loader\n")

    return cached(f"judge/{digest_of_sources('pom.xml', 'java/*/*')}.jar", build)


def class_path(api: int) -> list[Path]:
    """Robolectric links against the newest release, whichever it runs."""
    own = [judge_jar(), *libraries()]
    jar = release_jar(api)
    writer = digest_of_sources("java/judge/Absent.java", "java/judge/EmptyClass.java")
    absent = cached(f"absent/{api}-{writer}.jar", lambda out: run(
        str(java()), "-XX:TieredStopAtLevel=1", "-cp", joined(own), "judge.Absent", jar, out))
    return [*own, absent, release_jar(max(RELEASES))]


def joined(paths: Iterable[Path]) -> str:
    return os.pathsep.join(map(str, paths))


if __name__ == "__main__":
    judge_jar()
