PYTHON ?= python3
QGIS_PYTHON ?= /usr/bin/python3
TRIXIE ?= /var/tmp/sensor-placement-trixie
BIN := .venv/bin
QGIS_PACKAGES := qgis python3-qgis qgis-providers python3-pytest python3-venv xvfb xauth fonts-dejavu-core
KY4 = $$($(BIN)/python -c "import importlib.util as u; print(u.find_spec('wntr').submodule_search_locations[0])")/library/networks/ky4.inp

.PHONY: demo test test-quick test-engine test-plugin test-trixie test-windows check-wheels lint zip bench paper strings reference

.venv/engine: pyproject.toml requirements.txt requirements-optional.txt
	@$(PYTHON) -c "import ensurepip" 2>/dev/null || tools/need-packages python3 python3-venv
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -r requirements.txt -e .
	$(BIN)/pip install -q --only-binary=:all: -r requirements-optional.txt || echo "Going on without EPANET 2.3."
	@touch $@

.venv/tools: .venv/engine requirements-dev.txt
	$(BIN)/pip install -q -r requirements.txt -r requirements-dev.txt
	@touch $@

demo: .venv/engine
	@mkdir -p out
	$(BIN)/sensor-placement convert "$(KY4)" --crs EPSG:3089 --out out/ky4.gpkg
	$(BIN)/sensor-placement place out/ky4.gpkg --sensors 5 --out out/ky4-sensors.gpkg --picture out/ky4-sensors.png --report out/ky4-sensors.html
	@echo "Open out/ky4-sensors.png, or out/ky4-sensors.gpkg in QGIS."

test: test-engine test-plugin

test-quick: .venv/tools
	$(BIN)/pytest -q -m "not slow" $(TESTS)

test-engine: .venv/tools
	@tools/need-packages glpk-utils chromium chromium-driver
	$(BIN)/pytest -q $(TESTS)

test-plugin: .venv/engine
	@tools/need-packages $(QGIS_PACKAGES)
	SENSOR_PLACEMENT_PYTHON="$(CURDIR)/$(BIN)/python" xvfb-run -a -s "-screen 0 1500x950x24" \
		$(QGIS_PYTHON) -m pytest -q -c tests/plugin/pytest.ini tests/plugin $(TESTS)

test-trixie:
	tools/in-trixie "$(TRIXIE)" make test-plugin

test-windows:
	tools/in-trixie "$(TRIXIE)" tests/windows/run $(TESTS)

check-wheels: .venv/tools
	$(BIN)/python -m tools.check_wheels

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

zip:
	@command -v $(PYTHON) >/dev/null || tools/need-packages python3
	$(PYTHON) tools/make_zip.py --email "$(EMAIL)" --homepage "$(HOMEPAGE)" --tracker "$(TRACKER)" --repository "$(REPOSITORY)"

bench: .venv/tools
	$(BIN)/python -m benchmarks $(BENCH)

paper: .venv/tools
	$(BIN)/python -m benchmarks.paper

reference: .venv/tools
	$(BIN)/python -m tools.reference api
	$(BIN)/python -m tools.reference pages

strings: .venv/engine
	@mkdir -p out
	$(BIN)/python tools/extract_strings.py > out/sensor_placement.ts
