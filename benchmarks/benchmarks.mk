# `make bench` measures mvm beside its peers. BENCH='--quick kernels' passes options to benchmarks/run.py.
# `make demo` runs a few real programs as the tasks of one process.

DEMO_WORKLOADS := javac javap rhino h2 xalan

.PHONY: bench demo

bench:
	@scripts/install-packages scripts/packages/build scripts/packages/bench $(WORKLOAD_PACKAGES)
	@$(MAKE) --silent --jobs $(JOBS) all
	@MVM_BUILD=$(BUILD) python3 benchmarks/run.py $(BENCH)

demo:
	@scripts/install-packages scripts/packages/build $(wildcard $(DEMO_WORKLOADS:%=tests/workloads/%/packages))
	@$(MAKE) --silent --jobs $(JOBS) all
	@MVM_BUILD=$(BUILD) python3 -m benchmarks.demo $(DEMO_WORKLOADS)
