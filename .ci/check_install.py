"""Install Audens from a wheel and from a git URL, outside the checkout, and run the demo.

Its dependencies get the lowest versions that pyproject.toml allows; the tests cover the newest.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import tomllib
import urllib.request
import zipfile
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
PIP = (sys.executable, "-m", "pip", "--quiet")


def build_wheel(source: str, folder: Path) -> Path:
    """Build as `pip install SOURCE` would."""
    subprocess.run([*PIP, "wheel", "--no-deps", "--wheel-dir", folder, source], check=True)
    return next(folder.glob("audens-*.whl"))


def contents(wheel: Path) -> dict[str, bytes]:
    """Each file of a wheel."""
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def lowest_versions() -> list[str]:
    """Each dependency, pinned to its lower bound."""
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    if unbounded := [each for each in project["dependencies"] if ">=" not in each]:
        raise SystemExit(f"no lowest version is declared for {', '.join(unbounded)}")
    return [each.replace(">=", "==", 1) for each in project["dependencies"]]


def check_demo(wheel: Path, folder: Path) -> None:
    """In a new environment with nothing but the wheel's own dependencies."""
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    # Wheels only: a plain install must need no compiler.
    install = [programs / "pip", "--quiet", "install", "--only-binary", ":all:"]
    subprocess.run([*install, wheel, *lowest_versions()], check=True)
    private = {"AUDENS_DATA": str(folder / "data"), "AUDENS_CACHE": str(folder / "cache")}
    demo = subprocess.Popen(
        [programs / "audens", "demo", "--port", "0", "--no-browser", "--db", "demo.sqlite"],
        cwd=folder,
        env=os.environ | private,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    try:
        url = served_url(demo)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        for path, expected in (("", "Demo: bovine albumin"), ("runs/2", "ALBU_HUMAN")):
            if expected not in opener.open(url + path).read().decode():
                raise SystemExit(f"the page /{path} does not show {expected!r}")
    finally:
        demo.terminate()
        demo.wait()


def served_url(demo: subprocess.Popen[str]) -> str:
    """Echo the demo's output until its jobs are done, when it names its address again."""
    for line in demo.stdout or ():
        print(line, end="", flush=True)
        for word in line.split():
            if word.startswith("http://127.0.0.1") and "goes on serving" in line:
                return word.rstrip("/") + "/"
    raise SystemExit("the demo ended without serving")


def main() -> None:
    """The two routes must give the same files, so one run of the demo covers both."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        wheel = build_wheel(str(CHECKOUT), folder / "from-checkout")
        from_git = build_wheel(f"git+{CHECKOUT.as_uri()}", folder / "from-git")
        if contents(wheel) != contents(from_git):
            raise SystemExit("a git URL installs other files than the checkout; is all committed?")
        packages = {name.split("/")[0] for name in contents(wheel) if ".dist-info/" not in name}
        if packages != {"audens", "webui"}:
            raise SystemExit(f"the wheel installs {sorted(packages)}")
        check_demo(wheel, folder)
    print("The installed demo works.")


if __name__ == "__main__":
    main()
