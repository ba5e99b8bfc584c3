"""Outside tools, files, and a cache of what the tools made. Shared by the tests and the samples."""

import fcntl
import hashlib
import os
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
FIXTURES = ROOT / "build" / "fixtures"

# 2009-01-01 00:00:00 UTC, the time of every file in a release build.
STAMP = 1230768000


def tool_environment() -> dict[str, str]:
    """Debian keeps the filesystem tools in sbin, which is not on an ordinary user's PATH."""
    return {**os.environ, "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"}


def tool(*command: object, cwd: Path | None = None, env: dict[str, str] | None = None) -> bytes:
    """Runs an outside tool and returns its output. A failure raises, with all that it printed."""
    words = [str(word) for word in command]
    done = subprocess.run(words, cwd=cwd, env=tool_environment() | (env or {}),
                          stdin=subprocess.DEVNULL, capture_output=True, check=False)
    if done.returncode:
        printed = (done.stdout + done.stderr).decode(errors="replace")
        raise RuntimeError(f"{' '.join(words)}: status {done.returncode}\n{printed}")
    return done.stdout


def make_folder(path: Path) -> Path:
    """Makes a folder and its parents with Android's mode, whatever the umask."""
    if not path.is_dir():
        make_folder(path.parent)
        path.mkdir()
        path.chmod(0o755)
    return path


def write(path: Path, content: str | bytes | Path) -> Path:
    """Writes text, bytes or a copy of a file. Init would skip a group-writable property file."""
    if isinstance(content, Path):
        content = content.read_bytes()
    make_folder(path.parent)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    path.chmod(0o644)
    return path


def cached(name: str, recipe: object, make: Callable[[Path], object]) -> Path:
    """Returns a file or folder in build/fixtures, which must not be changed.

    `make` writes it, once for each repr() of `recipe`, to the path that it is given, and may use
    that path's parent for scratch files. Processes that want the same thing wait for one another.
    """
    result = FIXTURES / f"{hashlib.sha256(repr(recipe).encode()).hexdigest()[:20]}-{name}"
    if not result.exists():
        FIXTURES.mkdir(parents=True, exist_ok=True)
        lock_path = Path(f"{result}.lock")
        with lock_path.open("w") as lock, tempfile.TemporaryDirectory(dir=FIXTURES) as scratch:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not result.exists():
                make(Path(scratch, name))
                Path(scratch, name).rename(result)
        lock_path.unlink(missing_ok=True)
    return result
