#!/usr/bin/python3
"""Measures romaudit on a generated ROM, beside the floor (hashing the APKs and nothing else) and
beside the usual pipeline of debugfs, aapt2 and apksigner.

A time is the median of several runs from a warm page cache. The commands take turns, so that a
change in the machine's load touches them all. A missed target does not change the exit status.
"""

import argparse
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "cli/support"))

import harness  # noqa: E402
from generate import BenchRom  # noqa: E402
from images import MIB, unpack_ext4  # noqa: E402
from tools import ROOT, tool  # noqa: E402

CORES = len(os.sched_getaffinity(0))
GROUPS = ("erofs", "stream", "ota", "scaling", "pipeline")
MEMORY_LIMIT_MIB = 64
MANY_PACKAGES = 2000
MANY_PACKAGES_LIMIT_MIB = 96
# Two runs of one command differ by about this much.
MEMORY_NOISE_MIB = 2
SMALL_APP = 16 << 10
TENTH = "ext4, a tenth of the bytes"
PIPELINE = (["aapt2", "dump", "xmltree", "--file", "AndroidManifest.xml"],
            ["apksigner", "verify", "--print-certs"])

Command = Sequence[object]


@dataclass
class Target:
    """A row may take `factor` times as long as the rows of `basis` together."""

    factor: float
    basis: list["Row"]
    words: str

    def judge(self, seconds: float) -> str:
        ratio = seconds / sum(row.seconds for row in self.basis)
        return (f"{ratio:.3g} x {self.words}, at most {self.factor:g}: "
                f"{verdict(ratio <= self.factor)}")


@dataclass
class Row:
    name: str
    action: Callable[[], object]
    targets: list[Target] = field(default_factory=list)
    peak_mib: float = 0
    most_mib: int = MEMORY_LIMIT_MIB
    once: bool = False
    inputs: Sequence[Path] = ()
    times: list[float] = field(default_factory=list)
    cpu_times: list[float] = field(default_factory=list)

    @property
    def seconds(self) -> float:
        return statistics.median(self.times)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def run_together(commands: Sequence[Command]) -> None:
    """Runs commands, one for each core at a time, and drops their output."""
    def run(command: Command) -> None:
        subprocess.run([str(word) for word in command], stdout=subprocess.DEVNULL, check=True)

    with ThreadPoolExecutor(CORES) as pool:
        list(pool.map(run, commands))


def paths_in(*commands: Command) -> list[Path]:
    return [word for command in commands for word in command if isinstance(word, Path)]


def warm(inputs: Iterable[Path]) -> None:
    """Some hosts take idle pages out of the cache within a minute."""
    for path in inputs:
        for file in path.rglob("*") if path.is_dir() else [path]:
            if file.is_file():
                with file.open("rb", buffering=0) as content:
                    while content.read(MIB):
                        pass


def command_row(name: str, commands: Sequence[Command]) -> Row:
    return Row(name, lambda: run_together(commands), inputs=paths_in(*commands))


def romaudit_row(name: str, arguments: Command, *targets: Target, launch: Command = ()) -> Row:
    """Memory is measured by time(1), since a child of this process would inherit its peak."""
    command = [*launch, harness.binary(), *arguments]
    with tempfile.NamedTemporaryFile("r") as figure:
        tool("/usr/bin/time", "-f", "%M", "-o", figure.name, *command)
        peak_mib = int(figure.read()) / 1024
    return Row(name, lambda: run_together([command]), list(targets), peak_mib,
               inputs=paths_in(command))


def scan_row(name: str, rom: BenchRom, inputs: Sequence[Path], *targets: Target,
             launch: Command = ()) -> Row:
    """The apps were not built for the ROM's boot class path, so there are findings."""
    arguments = ["scan", "--fail-on=never", *inputs]
    packages = json.loads(tool(*launch, harness.binary(), *arguments, "--format=json"))["packages"]
    sound = sum(package["signature"]["verified"] and package["boot"]["status"] == "loaded"
                for package in packages)
    if sound != rom.count:
        sys.exit(f"{name}: {sound} of {rom.count} APKs verify and load, so a time means nothing")
    return romaudit_row(name, arguments, *targets, launch=launch)


def shared_row(name: str, command: Command, files: Iterable[Path]) -> Row:
    """One process for each core, each with an even share of the bytes."""
    shares: list[list[Path]] = [[] for _ in range(CORES)]
    loads = [0] * CORES
    for size, file in sorted(((file.stat().st_size, file) for file in files), reverse=True):
        lightest = loads.index(min(loads))
        shares[lightest].append(file)
        loads[lightest] += size
    return command_row(name, [[*command, *share] for share in shares if share])


def run_pipeline(image: Path) -> None:
    with tempfile.TemporaryDirectory(dir=image.parent) as scratch:
        apks = unpack_ext4(image, Path(scratch)).rglob("*.apk")
        run_together([[*step, apk] for apk in apks for step in PIPELINE])


def decompression_row(name: str, command: Command) -> Row:
    """To a file, as one would before scanning it."""
    def decompress() -> None:
        with tempfile.TemporaryFile() as out:
            subprocess.run([str(word) for word in command], stdout=out, check=True)

    return Row(name, decompress, inputs=paths_in(command))


def image_inputs(rom: BenchRom, system: Path) -> list[Path]:
    return [system, rom.ext4("vendor")]


def scaling_rows(rom: BenchRom, ext4: Row) -> list[Row]:
    def ext4_row(name: str, count: int, size: int) -> Row:
        other = BenchRom(rom.folder.parent, count, size)
        return scan_row(name, other, image_inputs(other, other.ext4()))

    tenth = ext4_row(TENTH, rom.count, rom.size // 10)
    few, many = (ext4_row(f"ext4, {count} small APKs", count, count * SMALL_APP)
                 for count in (MANY_PACKAGES // 10, MANY_PACKAGES))
    ext4.targets.append(Target(11, [tenth], "a tenth of the bytes"))
    many.targets.append(Target(11, [few], "a tenth of the APKs"))
    many.most_mib = MANY_PACKAGES_LIMIT_MIB
    return [tenth, few, many]


def otaripper_row(program: Path, payload: Path) -> Row:
    def extract() -> None:
        with tempfile.TemporaryDirectory() as out:
            tool(program, "--no-open", "--output-dir", out, payload)

    return Row("otaripper", extract, inputs=[program, payload])


def ota_rows(rom: BenchRom, liblzma: Path | None, otaripper: Path | None) -> list[Row]:
    """otaripper has a liblzma built in, so it is held against the last of the scans."""
    rows = []
    launches: dict[str, Command] = {"": ()}
    if liblzma:
        launches[", other liblzma"] = ("env", f"LD_LIBRARY_PATH={liblzma}")
    for suffix, launch in launches.items():
        floor = shared_row(f"floor: xz -t{suffix}", [*launch, "xz", "-t", "--no-warn", "-q"],
                           rom.payload_operations())
        rows += [floor, scan_row(f"OTA with xz{suffix}", rom, [rom.payload()],
                                 Target(1.1, [floor], "xz floor"), launch=launch)]
    if otaripper:
        rows.insert(0, otaripper_row(otaripper, rom.payload()))
        rows[-1].targets.append(Target(1, rows[:1], "otaripper"))
    return rows


def plan(rom: BenchRom, groups: set[str], liblzma: Path | None,
         otaripper: Path | None) -> dict[str, Row]:
    floor = shared_row("floor: openssl dgst -sha256", ["openssl", "dgst", "-sha256"],
                       rom.tree().rglob("*.apk"))
    rows = [floor]
    targets = [Target(1, [floor], "floor")]
    if "pipeline" in groups:
        rows.append(Row("debugfs, aapt2 and apksigner", lambda: run_pipeline(rom.ext4()),
                        once=True, inputs=[rom.ext4()]))
        targets.append(Target(0.01, rows[-1:], "pipeline"))
    ext4 = scan_row("ext4", rom, image_inputs(rom, rom.ext4()), *targets)
    rows += [scan_row("tree", rom, [rom.tree()], *targets), ext4,
             scan_row("sparse", rom, image_inputs(rom, rom.sparse()), *targets),
             romaudit_row("fingerprint, ext4", ["fingerprint", *image_inputs(rom, rom.ext4())],
                          Target(0.1, [floor], "floor"))]
    if "erofs" in groups:
        rows.append(scan_row("EROFS with LZ4", rom, image_inputs(rom, rom.erofs()),
                             Target(1.15, [floor], "floor")))
    if "stream" in groups:
        plain = decompression_row("zstd -d alone", ["zstd", "-dc", rom.stream()])
        rows += [plain, scan_row("ext4 in a zstd stream", rom, image_inputs(rom, rom.stream()),
                                 Target(1, [plain, ext4], "(zstd + ext4)"))]
    if "ota" in groups:
        rows += ota_rows(rom, liblzma, otaripper)
    if "scaling" in groups:
        rows += scaling_rows(rom, ext4)
    return {row.name: row for row in rows}


def children_cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(rows: Sequence[Row], runs: int) -> None:
    os.sync()
    for turn in range(runs):
        for row in rows:
            if turn == 0 or not row.once:
                warm(row.inputs)
                start, cpu_start = time.perf_counter(), children_cpu_seconds()
                row.action()
                row.times.append(time.perf_counter() - start)
                row.cpu_times.append(children_cpu_seconds() - cpu_start)


def print_table(rom: BenchRom, rows: dict[str, Row], runs: int) -> None:
    size = sum(apk.stat().st_size for apk in rom.tree().rglob("*.apk"))
    print(f"\n{rom.count} APKs, {size / MIB:.0f} MiB, {CORES} cores, median of {runs} runs\n")
    print(f"| {'Input':<28} | Seconds | CPU seconds | Peak MiB | Target |\n"
          f"|{'-' * 30}|--------:|------------:|---------:|---|")
    for row in rows.values():
        peak = f"{row.peak_mib:.1f}" if row.peak_mib else ""
        judged = [target.judge(row.seconds) for target in row.targets]
        if row.peak_mib:
            judged.append(f"at most {row.most_mib} MiB: {verdict(row.peak_mib <= row.most_mib)}")
        print(f"| {row.name:<28} | {row.seconds:7.3f} | {statistics.median(row.cpu_times):11.3f} "
              f"| {peak:>8} | {'; '.join(judged)} |")
    if tenth := rows.get(TENTH):
        added = rows["ext4"].peak_mib - tenth.peak_mib
        print(f"\nTen times the bytes add {added:.1f} MiB, at most {MEMORY_NOISE_MIB}: "
              f"{verdict(added <= MEMORY_NOISE_MIB)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--apks", type=int, default=238, help="at least 10 (default: 238)")
    parser.add_argument("--mib", type=int, default=803,
                        help="the size of the apps, beside framework-res (default: 803)")
    parser.add_argument("--runs", type=int, default=7, help="of each command (default: 7)")
    parser.add_argument("--without", nargs="+", choices=GROUPS, default=[], metavar="ROWS",
                        help=f"leave out any of: {', '.join(GROUPS)}")
    parser.add_argument("--quick", action="store_true", help="leave out all of those")
    parser.add_argument("--folder", type=Path, default=ROOT / "build/bench",
                        help="where the ROMs are kept (default: build/bench)")
    parser.add_argument("--liblzma", type=Path, metavar="FOLDER",
                        help="also time the OTA with the liblzma.so.5 in this folder")
    parser.add_argument("--otaripper", type=Path, metavar="PROGRAM",
                        help="also time this otaripper; give its version of liblzma with --liblzma")
    options = parser.parse_args()
    if options.apks < 10 or options.mib < 1 or options.runs < 1:
        parser.error("needs at least 10 APKs, 1 MiB and 1 run")

    rom = BenchRom(options.folder.resolve(), options.apks, options.mib * MIB)
    rows = plan(rom, set() if options.quick else set(GROUPS) - set(options.without),
                options.liblzma, options.otaripper)
    measure(list(rows.values()), options.runs)
    print_table(rom, rows, options.runs)


if __name__ == "__main__":
    main()
