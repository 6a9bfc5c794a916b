PYTHON ?= python3
VENV ?= .venv
# Without a sourced ROS 2, that distribution's wheels are installed: jazzy or kilted.
ROS_WHEELS ?= jazzy
SCHEDULES ?= 1000
FIRST ?= 0

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
BUILD := $(BIN)/python scripts/build_messages.py

ifdef ROS_DISTRO
VENV_FLAGS := --system-site-packages
# The installation's compiled modules were built against its own NumPy.
ROS_REQUIREMENTS := numpy==$(shell $(PYTHON) -c 'import numpy; print(numpy.__version__)')
else
ROS_PINS := requirements/ros-$(ROS_WHEELS).txt
ROS_REQUIREMENTS := -r $(ROS_PINS)
# No registry has these message packages, which dry runs and TF need.
STAND_INS := $(dir $(wildcard test/fixtures/ros_packages/*/package.xml))
endif

.PHONY: setup tools compile demo test quick lint docs rehearse bench reproduce faults clean

setup: $(VENV)/.messages $(VENV)/.stand-ins compile

tools: $(VENV)/.tools

# Numba knows what is out of date, and takes a few seconds to find that nothing is.
compile: $(VENV)/.package
	@$(BIN)/resilient-planner compile

demo: $(VENV)/.messages
	$(BIN)/resilient-planner up paper --watch --speed 5 --out runs/demo-$(shell date +%Y%m%d-%H%M%S)

test: setup lint
	$(BIN)/pytest -m 'not ros' --numprocesses auto --maxprocesses 4
	@# These run in real time, and would starve each other.
	$(BIN)/pytest -m ros

quick: lint compile
	$(BIN)/pytest -m 'not ros and not slow' --numprocesses auto

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.package
	$(BIN)/python -m scripts.command_reference
	$(BIN)/python -m scripts.draw_round

rehearse: $(VENV)/.package
	$(BIN)/python -m scripts.rehearse_install

bench: setup
	@$(PIP) $(ROS_REQUIREMENTS) --editable '.[bench]' --config-settings editable_mode=compat
	$(BIN)/python -m benchmarks.planning
	$(BIN)/python -m benchmarks.against_release
	$(BIN)/python -m benchmarks.protocol
	$(BIN)/python -m benchmarks.association
	$(BIN)/python -m benchmarks.large_teams
	$(BIN)/python -m benchmarks.nodes

reproduce: $(VENV)/.package
	$(BIN)/resilient-planner reproduce

faults: $(VENV)/.package
	$(BIN)/python -m scripts.faults --first $(FIRST) --count $(SCHEDULES)

# Saved runs are left alone.
clean:
	rm -rf $(VENV) build dist *.egg-info

$(VENV)/.package: setup.cfg requirements/python.txt $(ROS_PINS)
	@echo "Installing into $(VENV)"
	@test -x $(BIN)/python || $(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	@touch $(VENV)/COLCON_IGNORE
	@# compat puts the checkout on the path, where it can merge with the generated messages.
	@$(PIP) $(ROS_REQUIREMENTS) --editable . --config-settings editable_mode=compat
	@touch $@

$(VENV)/.tools: $(VENV)/.package
	@echo "Installing the test tools"
	@$(PIP) $(ROS_REQUIREMENTS) --editable '.[test]' --config-settings editable_mode=compat
	@touch $@

$(VENV)/.messages: $(VENV)/.package CMakeLists.txt resilient_planner/ros/nodes \
		$(wildcard msg/* launch/*.py config/*)
	@echo "Building the messages"
	@$(BUILD) .
	@touch $@

$(VENV)/.stand-ins: $(VENV)/.package $(wildcard $(addsuffix */*,$(STAND_INS))) | $(VENV)/.messages
	@$(if $(STAND_INS),echo "Building the stand-in messages")
	@$(BUILD) $(STAND_INS)
	@touch $@
