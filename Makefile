# The W3C suites are not in this repository. The tests find them by RDF_TESTS, from any folder.
RDF_TESTS ?= $(wildcard ../shared/rdf-tests)
override RDF_TESTS := $(if $(RDF_TESTS),$(shell cd "$(RDF_TESTS)" 2>/dev/null && pwd || echo "$(RDF_TESTS)"))
export RDF_TESTS

.PHONY: build setup demo test race lint clean

build: setup
	go build -o bin/ ./cmd/...

setup:
	@scripts/setup

demo: build
	@scripts/demo

test: setup
	@scripts/test ./...

race: setup
	@scripts/test -race ./...

lint: setup
	@scripts/lint

clean:
	rm -rf bin
