# Each target installs the system packages that it needs and that are missing.

BINARY := bin/oraclefarm
VERSION := $(or $(VERSION),$(shell deploy/version.sh))
COMMIT ?= $(shell git describe --always --dirty --abbrev=12 --exclude '*' 2>/dev/null || echo unknown)
# Recursive, so that pkg-config is asked only after set-up has installed it.
LDFLAGS = -X main.version=$(VERSION) -X main.commit=$(COMMIT) \
	-X main.cbcVersion=$(shell pkg-config --modversion cbc) -X main.cglVersion=$(shell pkg-config --modversion cgl) \
	-X main.clpVersion=$(shell pkg-config --modversion clp) -X main.nautyVersion=$(shell pkg-config --modversion nauty)

# With these, host names and users are looked up without libc's plug-ins, which a
# static binary cannot load. All builds use them, and so compile NATS only once.
STATIC_TAGS := netgo,osusergo
WITH_TAGS = GOFLAGS="$$(go env GOFLAGS) -tags=$(STATIC_TAGS)"

FUZZTIME ?= 10s

# Go's own installer leaves it here, off the PATH.
export PATH := $(PATH):/usr/local/go/bin

.PHONY: build demo test lint fuzz bench setup-build setup-bench setup-test clean

build: setup-build
	go build -tags $(STATIC_TAGS) -ldflags '$(LDFLAGS)' -o $(BINARY) ./cmd/oraclefarm

demo: build
	@scripts/demo.sh $(BINARY)

test: lint
	$(WITH_TAGS) GORACE=atexit_sleep_ms=0 go test -race -vet=off -timeout 20m ./...

lint: setup-test
	$(WITH_TAGS) scripts/lint.sh

fuzz: setup-build
	scripts/fuzz.sh $(FUZZTIME)

bench: setup-bench build
ifeq ($(DIR),)
	$(if $(SETS),$(error SETS picks among the sets of a folder; add DIR=FOLDER))
	scripts/headline.py $(BINARY) --figures='$(FIGURES)' --limit='$(LIMIT)' --flags='$(FLAGS)'
else
	scripts/bench.py $(BINARY) '$(DIR)' --figures='$(FIGURES)' --sets='$(SETS)' --limit='$(LIMIT)' --flags='$(FLAGS)'
endif

setup-build:
	@scripts/setup.sh build

setup-bench:
	@scripts/setup.sh bench

setup-test:
	@scripts/setup.sh test

clean:
	rm -rf bin dist

-include $(wildcard deploy/*.mk scripts/*.mk)
