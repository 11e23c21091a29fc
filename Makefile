# Each target first installs whatever it lacks: gfortran, a virtual environment in .venv, and tyee in it.
PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)
PY := .venv/bin/python
PIP := $(PY) -m pip install --quiet --disable-pip-version-check
TYEE := ../.venv/bin/tyee
# Folders are listed too, so that deleting a file counts as a change.
SOURCES := meson.build meson.options $(shell find fortran python reference_outputs -name __pycache__ -prune -o -print)

.PHONY: demo install test test-install lint bench wheel clean gfortran

demo: install
	rm -rf demo && mkdir demo
	cd demo && $(TYEE) reproduce plaice --out plaice
	cd demo && $(TYEE) example troll && $(TYEE) example two-rivers
	cd demo && $(TYEE) sweep troll --vary size_limit=19:33.5:0.5 --vary f=0.02:0.4:0.02 \
		--out troll-surface --plot troll-surface.png --format csv >/dev/null
	cd demo && $(TYEE) optimize troll --vary size_limit=19:33.5:0.5 --vary f=0.02:0.4:0.02 --maximize yield \
		--out troll-best
	cd demo && $(TYEE) calibrate two-rivers --out calibration
	cd demo && $(TYEE) compare two-rivers two-rivers/scenarios/*.toml --out comparison --plot comparison.png
	cd demo && $(TYEE) optimize two-rivers --vary "size_limit[fishery=north chinook troll]=24:30:0.5" \
		--vary "effort[gear=troll]=0.5:1.5" --vary "effort[gear=net]=0.5:1.5" --maximize value \
		--subject-to "escapement[stock=east chinook]>=11500" --subject-to "landed_share[participant=treaty]>=0.3" \
		--out optimum --report optimum.html
	@echo && echo "The tables are in demo/. Look at demo/troll-surface.png and demo/optimum.html."

install: .venv/tyee.stamp

test: install .venv/test.stamp
	sh tools/need chromium || echo "The tests that need Chromium will be skipped."
	$(PY) -m pytest -n auto --dist worksteal

test-install: wheel .venv/test.stamp
	$(PY) -m pytest -m install

lint: install .venv/lint.stamp .venv/test.stamp
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/fortitude check fortran
	.venv/bin/mypy

bench: install .venv/bench.stamp
	$(PY) -m benchmarks $(ONLY)

# The sdist holds the last commit, and the wheel is built from the sdist.
wheel: install .venv/wheel.stamp
	rm -rf dist build/plain
	$(PY) -m build --no-isolation --outdir build/plain
	if [ "$$(uname)" = Darwin ]; then .venv/bin/delocate-wheel -w dist build/plain/*.whl; \
	else .venv/bin/auditwheel repair -w dist build/plain/*.whl; fi
	cp build/plain/*.tar.gz dist/

clean:
	rm -rf .venv build demo dist

gfortran:
	@sh tools/need gfortran

$(PY):
	$(PYTHON) -m venv .venv
	$(PIP) "pip>=25.1"

.venv/%.stamp: pyproject.toml | $(PY)
	$(PIP) --group $*
	@touch $@

.venv/tyee.stamp: $(SOURCES) .venv/build.stamp | gfortran
	@echo "Building tyee; the first time takes a minute or two."
	$(PIP) --no-build-isolation . -Cbuild-dir=build/release -Csetup-args=-Dchecked=true
	@touch $@
