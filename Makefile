PREFIX  ?= /usr/local
VERSION ?= $(shell git describe --tags --match 'v*' --dirty 2>/dev/null | sed 's/^v//')
# gosnmp builds its debug strings even without a logger, unless this tag is set.
TAGS    := gosnmp_nodebug
LDFLAGS := -s -w -X main.release=$(VERSION)
GOLANGCI_LINT ?= golangci-lint

.PHONY: build bench bench-scale demo cluster-demo test lint install gallery clean

build:
	CGO_ENABLED=0 go build -trimpath -tags $(TAGS) -ldflags '$(LDFLAGS)' -o bin/rondo ./cmd/rondo

demo: build
	bin/rondo demo

# Needs nats-server and curl.
cluster-demo: build
	examples/cluster/demo.sh bin/rondo

# TESTFLAGS=-race adds the race detector, which needs a C compiler.
test:
	go test $(TESTFLAGS) ./...

# BENCHFLAGS='-rows update,graph' chooses rows; -help lists the rest.
bench: build
	go run ./internal/testing/bench $(BENCHFLAGS)

bench-scale: build
	go run ./internal/testing/bench -rows report,scale $(BENCHFLAGS)

lint:
	@unformatted=$$(gofmt -l .); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go vet ./...
	$(GOLANGCI_LINT) run ./...
	luacheck --quiet .

install: build
	install -d $(DESTDIR)$(PREFIX)/bin
	install -m 755 bin/rondo $(DESTDIR)$(PREFIX)/bin/rondo

gallery: build
	data=$$(mktemp -d) && TZ=Europe/Zurich bin/rondo run --data "$$data" docs/gallery/draw.lua "$(CURDIR)/docs"; \
		status=$$?; rm -rf "$$data"; exit $$status

clean:
	rm -rf bin dist

include packaging/dist.mk
