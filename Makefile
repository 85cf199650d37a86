PYTHON ?= python3
# The commands of dvc.yaml call `python`, which must be the environment's.
IN_VENV = PATH="$$PWD/.venv/bin:$$PATH" .venv/bin/python -m
PYTEST = PYTHONDONTWRITEBYTECODE= $(IN_VENV) pytest -n 2 --dist loadgroup --no-loadscope-reorder
PLATFORM_CHECK = moderation/runtime/platforms.py

.PHONY: demo preview paper theory serve test test-quick lint docs bench constraints dvc-without-git

# dvc.lock is the record of the real study, so it is put back as it was. DVC's run cache still spares a second run.
demo: .venv/installed-pipeline dvc-without-git
	@mkdir -p .dvc/tmp; rm -f .dvc/tmp/saved.lock; [ ! -f dvc.lock ] || cp dvc.lock .dvc/tmp/saved.lock; \
	trap 'if [ -f .dvc/tmp/saved.lock ]; then mv .dvc/tmp/saved.lock dvc.lock; else rm -f dvc.lock; fi' EXIT; \
	trap 'exit 130' INT TERM; \
	$(IN_VENV) moderation stage demo

# The preview is no stage, so a bare `dvc repro` does not run it. It shares the stages' shards.
preview: .venv/installed-paper dvc-without-git
	@$(IN_VENV) moderation stage check && $(IN_VENV) dvc repro prepare-wikipedia prepare-civil
	@$(IN_VENV) moderation stage preview paper experiments/preview

paper: .venv/installed-paper dvc-without-git
	@$(IN_VENV) moderation stage check && $(IN_VENV) dvc repro report@paper
	@echo; $(IN_VENV) moderation stage show experiments/paper

theory: .venv/installed-pipeline dvc-without-git
	@$(IN_VENV) moderation stage check && $(IN_VENV) dvc repro theory
	@echo; $(IN_VENV) moderation stage add-theory

serve: .venv/installed-serve
	$(IN_VENV) moderation serve --db experiments/service/demo.db --demo

test: .venv/installed-paper .venv/installed-dev
	$(PYTEST)

test-quick: .venv/installed-dev
	$(PYTEST) --quick -r fE

bench: .venv/installed-bench
	$(IN_VENV) benchmarks.replay_speed
	$(IN_VENV) benchmarks.commands
	$(IN_VENV) benchmarks.live

lint: .venv/installed-dev
	$(IN_VENV) ruff check
	$(IN_VENV) ruff format --check
	$(IN_VENV) mypy

docs: .venv/installed-serve
	$(IN_VENV) docs.generate

# Pin what is installed, after the tests have passed with it. A local tag such as +cpu names one platform's build.
constraints:
	{ echo '# The versions that the tests pass with. Written by `make constraints`.'; \
	  .venv/bin/python -m pip freeze --exclude-editable | sed 's/+.*//'; } > constraints.txt

dvc-without-git: .venv/installed-pipeline
	@[ -e .git ] || $(IN_VENV) dvc config --local core.no_scm true

.venv/installed-%: pyproject.toml constraints.txt | .venv/created
	@.venv/bin/python $(PLATFORM_CHECK) $*
	@echo 'Installing into .venv, which takes minutes the first time: pip install -c constraints.txt -e ".[$*]"'
	@.venv/bin/python -m pip install -c constraints.txt -e ".[$*]" > .venv/$*.log 2>&1 || \
	  { tail -n 15 .venv/$*.log; echo "The installation failed. All of pip's output is in .venv/$*.log."; exit 1; }
	@touch $@

.venv/created:
	@$(PYTHON) $(PLATFORM_CHECK)
	@$(PYTHON) -m venv .venv
	@touch $@
