"""Runs the usual benchmarks, or those named, and prints each figure beside its target."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).parent
ONLY_IF_NAMED = {"stated_limits"}


def main(names: list[str]) -> int:
    files = [HERE / f"{name}.py" for name in names] or [
        file
        for file in sorted(HERE.glob("*.py"))
        if "\ndef figures(" in file.read_text("utf-8") and file.stem not in ONLY_IF_NAMED
    ]
    missed = []
    for file in files:
        print(f"\n{file.stem}", flush=True)
        # Each has a process of its own, so that none gains or loses by another's caches.
        code = f"import sys, figure, {file.stem} as it; sys.exit(not figure.show(it.figures()))"
        if subprocess.run([sys.executable, "-c", code], cwd=HERE).returncode:
            missed.append(file.stem)
    print(f"\nMissed in: {', '.join(missed)}" if missed else "\nEvery target was met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
