#!/usr/bin/env bash
# "solve" takes docker-compose.yml from nothing to a result, and exits with the
# master's status. It leaves the pool's volume, which "clean" removes. Both need
# the token of "make .env", and "solve" the binary of "make static".
#
# "compose" runs whichever Compose is installed on the same project. Workers that
# it adds get the flags, the oracle and the token of the running cluster, unless these are set.
#
#   [INSTANCE=FILE] [FLAGS=...] [WORKERS=N] deploy/cluster.sh solve|clean|compose ARGS...
#
# docs/cluster.md has the other variables, among them those of a user's oracle.
set -euo pipefail
cd "$(dirname "$0")/.."

export COMPOSE_PROJECT_NAME=${COMPOSE_PROJECT_NAME:-oraclefarm}
# Compose v1 gives up on a busy engine after a minute.
export COMPOSE_HTTP_TIMEOUT=${COMPOSE_HTTP_TIMEOUT:-300}

fail() {
  printf 'cluster: %s\n' "$2" >&2
  exit "$1"
}

find_compose() {
  command -v docker >/dev/null || fail 1 "Docker is not installed; see https://docs.docker.com/engine/install/"
  docker version >/dev/null || fail 1 "the Docker engine does not answer; start it, or join the group docker"
  if docker compose version >/dev/null 2>&1; then
    program=(docker compose)
  elif command -v docker-compose >/dev/null; then
    program=(docker-compose)
  else
    fail 1 "Docker Compose is not installed; install v2, or v1.29"
  fi
}

compose() { "${program[@]}" "$@" </dev/null; }

# Shows the output of a command only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || { printf '%s\n' "$output" >&2 && return 1; }
}

containers() { docker ps --quiet --filter "label=com.docker.compose.project=$COMPOSE_PROJECT_NAME" "$@"; }
master() { containers --filter label=com.docker.compose.service=master "$@"; }

inherit_settings() {
  local id setting name
  id=$(containers --filter label=com.docker.compose.service=broker)
  [[ -n $id ]] || return 0
  while IFS= read -r -d '' setting; do
    name=${setting%%=*}
    case $name in
    WORKER_FLAGS | ORACLEFARM_TOKEN | ORACLE_DIR | ORACLE_KIND | ORACLE_EXEC) [[ -v $name ]] || export "$name=${setting#*=}" ;;
    esac
  done < <(docker inspect --format '{{range .Config.Env}}{{printf "%s\x00" .}}{{end}}' "$id")
}

# Removes the containers with their unnamed volumes, the networks and the image.
take_down() {
  quietly xargs --no-run-if-empty docker rm --force --volumes < <(containers --all)
  quietly compose down --rmi all "$@"
}

# The master's user may not be able to read the instance where it is, so it gets
# a copy, with the files of the same stem: the rest of an SMPS triple, or a .dec.
stage_instance() {
  local name=${INSTANCE##*/} sibling
  local unpacked=${name%.gz}
  export INSTANCE_DIR=$stage/instance INSTANCE_FILE=${name//[\"\\\$]/_}
  install -d -m 755 "$INSTANCE_DIR"
  for sibling in "$(dirname -- "$INSTANCE")/${unpacked%.*}".*; do
    [[ ! -f $sibling ]] || install -m 644 -- "$sibling" "$INSTANCE_DIR"
  done
  install -m 644 -- "$INSTANCE" "$INSTANCE_DIR/$INSTANCE_FILE"
  if [[ -n ${BLOCKS:-} ]]; then
    export INSTANCE_BLOCKS=/instance/blocks/${BLOCKS##*/}
    install -d -m 755 "$INSTANCE_DIR/blocks"
    install -m 644 -- "$BLOCKS" "$INSTANCE_DIR/blocks"
  fi
}

# Refuses what would leave the master waiting for a worker that can answer.
check_oracle() {
  local name
  [[ -z ${BLOCKS:-} || -f $BLOCKS && -r $BLOCKS ]] || fail 2 "BLOCKS=$BLOCKS is not a file that can be read"
  if [[ -z ${BLOCKS:-}${ORACLE_IMAGE:-}${ORACLE_DIR:-}${ORACLE_KIND:-}${ORACLE_EXEC:-} ]]; then
    grep -Eq '"problem"[[:space:]]*:[[:space:]]*"external"' -- "$INSTANCE" || return 0
  fi
  for name in ORACLE_IMAGE ORACLE_KIND ORACLE_EXEC; do
    [[ -n ${!name:-} ]] || fail 2 "$name is not set; your own oracle needs ORACLE_IMAGE (such as python:3-slim), ORACLE_KIND (the oracle's kind) and ORACLE_EXEC (its command)"
  done
  ORACLE_DIR=${ORACLE_DIR:-$(dirname -- "$INSTANCE")}
  [[ -d $ORACLE_DIR ]] || fail 2 "ORACLE_DIR=$ORACLE_DIR is not a folder"
  [[ $(stat --dereference --format=%A -- "$ORACLE_DIR") == *r?[xt] ]] ||
    fail 2 "the workers run as another user, who cannot read $ORACLE_DIR; open it with 'chmod -R o+rX', or set ORACLE_DIR to a copy"
}

# Compose reads a colon in a mount's path as syntax, so it gets a link to the folder.
stage_oracle() {
  [[ -n ${ORACLE_DIR:-} ]] || return 0
  ln -s -- "$(realpath -- "$ORACLE_DIR")" "$stage/oracle"
  export ORACLE_DIR=$stage/oracle
}

# Passes on the master's output until it ends. Ctrl-C goes to the master alone,
# which then prints its best result.
follow() {
  local id=$1 logs
  trap 'docker kill --signal INT "$id" >/dev/null 2>&1 || true' INT
  trap 'docker kill --signal TERM "$id" >/dev/null 2>&1 || true' TERM
  setsid --wait docker logs --follow "$id" &
  logs=$!
  while kill -0 "$logs" 2>/dev/null; do wait "$logs" || true; done
}

solve() {
  local id page status
  # The bounds alone close most examples; this one needs the workers.
  INSTANCE=${INSTANCE:-examples/pipes.json}
  [[ -f $INSTANCE && -r $INSTANCE ]] || fail 2 "INSTANCE=$INSTANCE is not a file that can be read"
  [[ ${WORKERS:-1} =~ ^[1-9][0-9]*$ ]] || fail 2 "WORKERS=$WORKERS is not a whole number from 1"
  check_oracle
  [[ -x bin/static/oraclefarm ]] || fail 2 "there is no static binary; run 'make static'"
  [[ -z $(master) ]] || fail 1 "a solve is running in the project $COMPOSE_PROJECT_NAME; wait, end it with 'make cluster-clean', or set another COMPOSE_PROJECT_NAME and PAGE_PORT"
  [[ -z $(containers --all) ]] || take_down

  stage=$(mktemp -d "$PWD/bin/cluster.XXXXXX")
  trap 'trap "" INT TERM; rm -rf "$stage"; take_down' EXIT
  stage_instance
  stage_oracle

  echo "cluster: building the image, and starting the broker, the workers and the master" >&2
  if ! quietly compose up --detach --build; then
    compose logs --no-color --tail 5 >&2 || true
    fail 1 "the cluster did not start"
  fi
  id=$(master --all)
  if page=$(docker port "$id" 8080 2>/dev/null); then
    echo "cluster: the live page is at http://$page/" >&2
  fi
  follow "$id"
  status=$(docker wait "$id")
  # The files of --svg, --html and the like.
  docker cp "$id:/out" - | tar --extract --strip-components=1 --no-same-owner
  exit "$status"
}

find_compose
case ${1:-} in
solve) solve ;;
clean) take_down --volumes ;;
compose)
  inherit_settings
  exec "${program[@]}" "${@:2}"
  ;;
*) fail 2 "usage: deploy/cluster.sh solve|clean|compose ARGS..." ;;
esac
