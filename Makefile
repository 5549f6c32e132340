# The W3C suites are not in this repository. The tests find them by RDF_TESTS, from any folder.
RDF_TESTS ?= $(wildcard ../shared/rdf-tests)
override RDF_TESTS := $(if $(RDF_TESTS),$(shell cd "$(RDF_TESTS)" 2>/dev/null && pwd || echo "$(RDF_TESTS)"))
export RDF_TESTS

# With CGO_ENABLED=0, build, install, demo and test use Pebble and need no C library. See docs/install.md.
FIT := scripts/fit-rocksdb

RACE_PACKAGES ?= ./...

.PHONY: build install setup demo test test-s3 race lint console dist clean

build: setup
	$(FIT) go build -o bin/ ./cmd/...

install: setup
	$(FIT) go install ./cmd/sluice

setup:
	@scripts/setup

demo: build
	@scripts/demo

test: setup
	@$(FIT) scripts/test ./...

# The tests that need an S3 service, which `make test` skips unless SLUICE_TEST_S3 names one.
test-s3: setup
	@scripts/ceph run $(FIT) go test ./internal/bucket/... ./replica/... ./cmd/sluice/...

# By default the race detector sleeps for a second at the end of every process. `make test` vets the same files.
race: setup
	@GORACE="atexit_sleep_ms=0 $$GORACE" $(FIT) scripts/test -race -short -vet=off $(RACE_PACKAGES)

lint: setup
	@$(FIT) scripts/lint

# The bundle is committed, so only a change to the console's source needs this, and Node.js.
console:
	cd server/internal/console/web && npm ci --ignore-scripts --no-audit --no-fund && npm run build

dist:
	@scripts/dist

clean:
	rm -rf bin dist server/internal/console/web/node_modules
