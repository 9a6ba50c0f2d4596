# The static binary, the packages made of it, and the Compose cluster.

STATIC := bin/static
DIST := dist

# docker-compose.yml and deploy/cluster.sh read these, and hold their defaults.
export FLAGS WORKERS WORKER_FLAGS PAGE_PORT
# Paths and commands go on as they were typed: make must not expand a $ in them.
VERBATIM := INSTANCE BLOCKS ORACLE_IMAGE ORACLE_DIR ORACLE_KIND ORACLE_EXEC
$(foreach name,$(VERBATIM),$(eval override $(name) := $$(value $(name))))
export $(VERBATIM)

.PHONY: static dist cluster cluster-clean setup-static

static: setup-static
	@deploy/static.sh '$(STATIC)' '$(STATIC_TAGS)' '$(LDFLAGS)'

dist: static
	@deploy/dist.sh '$(STATIC)' '$(DIST)' '$(VERSION)'

cluster: static .env
	@deploy/cluster.sh solve

cluster-clean: .env
	@deploy/cluster.sh clean

.env:
	@umask 077 && token=$$(od -An -N24 -tx1 /dev/urandom | tr -d ' \n') && echo "ORACLEFARM_TOKEN=$$token" >$@
	@echo "cluster: wrote a new token to $@" >&2

setup-static:
	@scripts/setup.sh static
