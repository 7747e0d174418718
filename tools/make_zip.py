"""Write the plugin's zip to dist/. The publisher's details come from the command line."""

import argparse
import re
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PLUGIN = "sensor_placement_plugin"
PUBLISHER = ("email", "homepage", "tracker", "repository")
_TOP_FILES = ("LICENSE", "README.md", "requirements.txt", "requirements-optional.txt", "pyproject.toml")
_SUFFIXES = (".py", ".jinja", ".css", ".js", ".svg", ".qm", ".typed")


def make_zip(folder: Path, publisher: dict[str, str]) -> Path:
    lines = (ROOT / "metadata.txt").read_text("utf-8").splitlines()
    metadata = "".join(f"{line}{publisher.get(line[:-1], '').replace('%', '%%')}\n" for line in lines)
    version = re.findall(r"(?m)^version=(.*)", metadata)[0]
    files = {name: ROOT / name for name in _TOP_FILES}
    files |= {f"docs/{page.name}": page for page in (ROOT / "docs").glob("*.md")}  # for the Help window
    for source, base in ((ROOT / PLUGIN, ROOT / PLUGIN), (ROOT / "core" / "sensor_placement", ROOT)):
        files |= {path.relative_to(base).as_posix(): path for path in source.rglob("*") if path.suffix in _SUFFIXES}
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{PLUGIN}-{version}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(f"{PLUGIN}/metadata.txt", metadata)
        for name, source in sorted(files.items()):
            archive.write(source, f"{PLUGIN}/{name}")
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=ROOT / "dist")
    for key in PUBLISHER:
        parser.add_argument(f"--{key}", default="")
    given = vars(parser.parse_args())
    print(make_zip(given.pop("folder"), given))
    if missing := [key.upper() for key in PUBLISHER if not given[key]]:
        print(f"It installs as it is. To publish it, also give make: {', '.join(missing)}.", file=sys.stderr)


if __name__ == "__main__":
    main()
