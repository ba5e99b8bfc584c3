"""A JVM with one release of Android, in a private root, that boots one ROM after another."""

import os
import select
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from android import layout, toolchain, verdict
from android.toolchain import CACHE, JudgeError
from android.verdict import Verdict

BOOT_SECONDS = 300
BOOTS_PER_JVM = 150  # Robolectric never frees some of what a boot has read.
DATA_FOLDERS = ("system", "app", "app-private", "data", "misc")
HOST_FOLDERS = ("/usr", "/lib", "/lib64", "/etc")
JVM_OPTIONS = (
    "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xms768m", "-Xmx3g", "-XX:-UsePerfData",
    "-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote", "-Xlog:disable",
    "-XX:-OmitStackTraceInFastThrow", "--enable-native-access=ALL-UNNAMED",
    *(f"--add-opens=java.base/{package}=ALL-UNNAMED"
      for package in ("java.io", "jdk.internal.access", "jdk.internal.ref", "sun.security.jca",
                      "sun.security.pkcs")),
    "-Drobolectric.offline=true", f"-Drobolectric.dependency.dir={CACHE / 'sdk'}",
    "-Drobolectric.graphicsMode=LEGACY", "-Drobolectric.sqliteMode=LEGACY",
)
# After these, a class or a thread may be left broken.
JVM_TROUBLE = ("ExceptionInInitializerError", "NoClassDefFoundError", "OutOfMemoryError")


@dataclass
class Question:
    """One boot. Each install is the APKs of one session."""

    rom: Path
    installs: Sequence[Sequence[Path]] = ()
    data: Path | None = None  # The data partition, which the boot changes.
    properties: Mapping[str, str] = field(default_factory=dict)
    sketch: bool = False

    def api(self) -> int:
        return int(self.all_properties()["ro.build.version.sdk"])

    def all_properties(self) -> dict[str, str]:
        own = layout.read_properties(layout.find_partitions(self.rom))
        return layout.with_defaults(own | dict(self.properties))


class Device:
    def __init__(self, api: int) -> None:
        self.api = api
        self.boots_left = BOOTS_PER_JVM
        class_path = toolchain.class_path(api)
        self.folder = tempfile.TemporaryDirectory(prefix="romaudit-judge-")
        self.root = Path(self.folder.name, "root")
        self.output = Path(self.folder.name, "output")
        (self.root / "judge").mkdir(parents=True)
        self.write_table("properties", "=", layout.with_defaults({"ro.build.version.sdk": str(api)}))
        # Robolectric sets itself up on an empty root, and answers once when that is done.
        with self.output.open("wb") as output:
            self.jvm = subprocess.Popen(self.command(class_path), stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE, stderr=output, bufsize=0)
        self.await_answer()

    def command(self, class_path: list[Path]) -> list[str]:
        java = toolchain.java()
        words: list[object] = [
            toolchain.need("bwrap"), "--unshare-net", "--unshare-pid", "--die-with-parent",
            "--bind", self.root, "/", "--proc", "/proc", "--dev", "/dev", "--chdir", "/",
            "--tmpfs", "/tmp", "--setenv", "LC_ALL", "C.UTF-8"]
        for folder in (*HOST_FOLDERS, toolchain.jdk(), CACHE):
            words += ["--ro-bind-try", folder, folder]
        words += [java, *JVM_OPTIONS, f"-Drobolectric.enabledSdks={self.api}",
                  "-cp", toolchain.joined(class_path), "judge.Server"]
        return [str(word) for word in words]

    def close(self) -> None:
        self.jvm.kill()
        self.jvm.communicate()
        self.folder.cleanup()

    def write_table(self, name: str, separator: str, values: Mapping[str, str]) -> None:
        lines = (f"{key}{separator}{value}".replace("\n", " ").replace("\r", " ") + "\n"
                 for key, value in values.items())
        (self.root / "judge" / name).write_text("".join(lines), errors="replace")

    def await_answer(self) -> None:
        assert self.jvm.stdout
        ready, _, _ = select.select([self.jvm.stdout], [], [], BOOT_SECONDS)
        if not ready or os.read(self.jvm.stdout.fileno(), 1) != b"\n":
            self.boots_left = 0
            printed = self.output.read_text(errors="replace")[-6000:]
            raise JudgeError(f"the JVM of API {self.api} gave no answer:\n{printed}")

    def load(self, question: Question) -> None:
        for name in (*layout.PARTITIONS, "apex", "data", "judge"):
            shutil.rmtree(self.root / name, ignore_errors=True)
        # Without a cache folder, Android 17 writes its package cache to the root, if it may.
        for stray in filter(Path.is_file, self.root.iterdir()):
            stray.unlink()
        for name, folder in layout.find_partitions(question.rom).items():
            layout.place(folder, self.root / name)
        if question.data and question.data.exists():
            shutil.copytree(question.data, self.root / "data", symlinks=True)
        for name in DATA_FOLDERS:
            (self.root / "data" / name).mkdir(parents=True, exist_ok=True)
        (self.root / "judge").mkdir()
        for number, apks in enumerate(question.installs):
            (self.root / f"judge/install-{number}").mkdir()
            for index, apk in enumerate(apks):
                shutil.copyfile(apk, self.root / f"judge/install-{number}/{index}.apk")
        # Without such a file, each change of behaviour would hold for apps of every target level.
        if not (compat := self.root / "system/etc/compatconfig").exists():
            compat.mkdir(parents=True)
            shutil.copyfile(toolchain.compat_config(self.api), compat / "framework.xml")
        values = layout.framework_config(self.root / "system") | question.all_properties()
        if question.sketch:
            layout.declare_usual_libraries(self.root / "system")
            values = {"judge.sketch": "1", "config:config_servicesExtensionPackage": "android",
                      **values}
        self.write_table("properties", "=", values)
        self.write_table("apexes", "\t", layout.activate_apexes(self.root, self.root / "judge"))

    def boot(self, question: Question) -> Verdict:
        assert self.jvm.stdin
        self.load(question)
        self.boots_left -= 1
        self.jvm.stdin.write(b"\n")
        self.await_answer()
        result = verdict.parse(self.api, (self.root / "judge/verdict").read_text(errors="replace"))
        if result.crash or any(name in str(result.death) for name in JVM_TROUBLE):
            self.boots_left = 0
        if question.data:
            shutil.rmtree(question.data, ignore_errors=True)
            shutil.copytree(self.root / "data", question.data, symlinks=True)
        return result
