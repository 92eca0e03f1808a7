PCSQ := build/bin/pcsq
FUZZTIME ?= 30s
# The packages whose tests take longest start first, so that no processor idles at the end.
LONGEST := ./cocosim ./cmd/pcsq ./docs ./formal ./gen ./fpga_ku15p/board ./netsim ./scripts ./lockstep
export PATH := $(CURDIR)/build/bin:$(PATH)

.PHONY: run build dist test lint portable fuzz regress mutate sweep soak bench clean

run: build  ## generate the paper's design and verify it
	@scripts/setup.sh run
	$(PCSQ) gen -c examples/paper.yaml -o build/paper
	$(PCSQ) verify --rtl build/paper

build:  ## build build/bin/pcsq
	go build -o $(PCSQ) ./cmd/pcsq

dist:  ## build archives and Debian packages into build/dist
	@scripts/setup.sh dist
	scripts/dist.sh

test:  ## run the tests, and name those that were skipped; with CI=true a skip fails. `make lint` vets
	@scripts/setup.sh test
	RAPID_SEED=1 GOGC=300 go run ./tools/testrun -vet=off -timeout 30m $(LONGEST) ./...

lint:  ## check the Go code and the scripts
	@scripts/setup.sh lint
	@unformatted=$$(gofmt -l .); if [ -n "$$unformatted" ]; then echo "run gofmt on: $$unformatted"; exit 1; fi
	go vet ./...
	env golangci-lint run ./...
	shellcheck .ci/run scripts/*.sh

portable:  ## build and vet for macOS and Windows, tests included
	GOOS=darwin GOARCH=arm64 go build -o build/darwin-arm64/ ./cmd/pcsq
	GOOS=darwin GOARCH=arm64 go vet ./...
	GOOS=windows GOARCH=amd64 go build -o build/windows-amd64/ ./cmd/pcsq
	GOOS=windows GOARCH=amd64 go vet ./...

fuzz:  ## run each fuzz target for FUZZTIME
	@scripts/setup.sh run
	scripts/fuzz.sh $(FUZZTIME)

regress:  ## run the tests at full length; this takes hours
	@scripts/setup.sh test
	@scripts/setup.sh dist
	@scripts/setup.sh shells
	@[ "$$(uname)" != Linux ] || scripts/setup.sh slurm
	PCSQ_REGRESS=1 RAPID_CHECKS=5000 go run ./tools/testrun -count 1 -p 1 -timeout 12h ./...

mutate:  ## count the faults in spec, and the one-operator edits of the RTL, that verify catches
	@scripts/setup.sh test
	go run ./tools/mutate -spec
	go run ./tools/mutate

sweep:  ## verify 50 random designs
	@scripts/setup.sh run
	go run ./tools/sweep

soak:  ## play 10^9 clocks in lock step and 10^10 on the model, or go on with them; ARGS=-help lists the flags
	@scripts/setup.sh run
	go build -buildvcs=false -o build/bin/soak ./tools/soak
	build/bin/soak $(ARGS)

bench:  ## measure rate, area and speed; ARGS='-old COMMIT' puts an older pcsq beside this one
	@scripts/setup.sh test
	go run ./tools/bench $(ARGS)

clean:
	rm -rf build
