"""The plugin's zip against the rules of the QGIS plugin repository, and the engine as an installed wheel."""

import ast
import configparser
import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest

import sensor_placement as sp
from support import DATA, ROOT, TOWN
from tools.extract_strings import strings
from tools.make_zip import PLUGIN, PUBLISHER, make_zip

pytestmark = pytest.mark.slow

LARGEST_ZIP = 25e6  # bytes
LOADED_BY_QGIS = ("command_records", "errors", "glossary", "objectives", "option", "options", "plain_words", "terms")


def engine_files(folder):
    """The files of the package that lies in `folder`, by their paths inside it."""
    package = folder / "sensor_placement"
    files = [path for path in package.rglob("*") if path.is_file()]
    return {path.relative_to(package) for path in files if "__pycache__" not in path.parts}


# The zip


@pytest.fixture(scope="module")
def plugin_zip(tmp_path_factory):
    return make_zip(tmp_path_factory.mktemp("zip"), {key: f"the publisher's {key} 100%" for key in PUBLISHER})


@pytest.fixture(scope="module")
def unzipped(plugin_zip, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unzipped")
    shutil.unpack_archive(plugin_zip, folder)
    return folder / PLUGIN


@pytest.fixture(scope="module")
def metadata(unzipped):
    parser = configparser.ConfigParser()
    parser.read(unzipped / "metadata.txt")
    return parser["general"]


def test_the_zip_is_small_enough(plugin_zip):
    assert plugin_zip.stat().st_size < LARGEST_ZIP


def test_the_zip_holds_one_folder(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        assert {name.partition("/")[0] for name in archive.namelist()} == {PLUGIN}


def test_the_zip_holds_every_file_of_the_engine(unzipped):
    assert engine_files(unzipped / "core") == engine_files(ROOT / "core")


def test_the_zip_holds_the_licence(unzipped):
    assert "GNU GENERAL PUBLIC LICENSE" in (unzipped / "LICENSE").read_text()


def test_the_zip_holds_the_icon(unzipped, metadata):
    assert (unzipped / metadata["icon"]).exists()


def test_the_zip_holds_nothing_hidden_or_cached(unzipped):
    assert not list(unzipped.rglob(".*"))
    assert not list(unzipped.rglob("__pycache__"))


def test_the_zip_holds_nothing_binary(unzipped):
    files = [path for path in unzipped.rglob("*") if path.is_file()]
    assert not [path for path in files if b"\0" in path.read_bytes()]


@pytest.mark.parametrize("key", ["name", "description", "about", "qgisMinimumVersion", "author", *PUBLISHER])
def test_the_metadata_has_each_required_key(metadata, key):
    assert metadata[key]


def test_the_plugin_has_the_engine_s_version(metadata):
    assert metadata["version"] == sp.__version__


def test_the_plugin_is_offered_to_qgis_4(metadata):
    assert metadata["qgisMaximumVersion"] == "4.99"


def test_the_metadata_tells_of_the_download(metadata):
    assert "PyPI" in metadata["about"]


def test_bandit_finds_nothing(unzipped):
    bandit = subprocess.run([sys.executable, "-m", "bandit", "-q", "-r", unzipped], capture_output=True, text=True)
    assert bandit.returncode == 0, bandit.stdout


def test_detect_secrets_finds_nothing(unzipped):
    command = [sys.executable, "-m", "detect_secrets", "scan", "--all-files", "--no-verify", "."]
    scan = subprocess.run(command, cwd=unzipped, capture_output=True, check=True)
    assert json.loads(scan.stdout)["results"] == {}


# The plugin's source


def packages_imported(tree):
    modules = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            modules += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            modules.append(node.module)
    return {module.partition(".")[0] for module in modules}


def without_type_checking(tree):
    """What runs: the body of `if TYPE_CHECKING` is only for mypy."""
    for node in ast.walk(tree):
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            node.body = []
    return tree


def test_the_plugin_needs_only_qgis_and_python_3_9():
    declarations = [ROOT / f"core/sensor_placement/{name}.py" for name in LOADED_BY_QGIS]
    for path in [*(ROOT / PLUGIN).rglob("*.py"), *declarations]:
        tree = without_type_checking(ast.parse(path.read_text(), feature_version=(3, 9)))
        assert packages_imported(tree) <= {*sys.stdlib_module_names, "qgis", "processing"}, path


def test_strings_can_be_extracted_for_translation():
    assert {"Place sensors", "Coverage time", "Optimise the rest"} <= set(strings())


# The wheel


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder into which the wheel is installed."""
    folder = tmp_path_factory.mktemp("wheel")
    source = folder / "source"
    shutil.copytree(ROOT / "core", source / "core", ignore=shutil.ignore_patterns("__pycache__", "*.egg-info"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip = [sys.executable, "-m", "pip", "-q"]
    subprocess.run([*pip, "wheel", "--no-deps", source, "-w", folder], check=True)
    subprocess.run([*pip, "install", "--no-deps", "--target", folder / "site", *folder.glob("*.whl")], check=True)
    return folder / "site"


def run_installed(site, *arguments):
    command = [site / "bin/sensor-placement", *arguments]
    environment = {**os.environ, "PYTHONPATH": str(site)}
    return subprocess.run(command, env=environment, cwd=site.parent, capture_output=True, check=True).stdout


def test_the_wheel_holds_every_file_of_the_engine(site):
    assert engine_files(site) == engine_files(ROOT / "core")


def test_the_wheel_works_outside_the_checkout(site):
    assert json.loads(run_installed(site, "metrics", TOWN, "--json"))["nodes"] == 12


def test_the_wheel_writes_a_report(site, tmp_path):
    run_installed(site, "report", DATA / "format-1/result.gpkg", "--report", tmp_path / "report.html")
    assert "<h2>Sensors</h2>" in (tmp_path / "report.html").read_text()
