# A broker, workers and a master that solves one instance. "make cluster" runs it
# from start to end; docs/cluster.md has the variables and the commands by hand.

x-member: &member
  image: ${COMPOSE_PROJECT_NAME:-oraclefarm}:local
  pull_policy: never
  environment: &environment
    ORACLEFARM_TOKEN: ${ORACLEFARM_TOKEN:?the farm needs a token; 'make .env' generates one}
    ORACLEFARM_NATS: nats://broker:4222
    ORACLEFARM_HTTP: 0.0.0.0:8080
    # Kept for deploy/cluster.sh, which gives them to workers that are added later.
    WORKER_FLAGS: ${WORKER_FLAGS:-}
    ORACLE_DIR: ${ORACLE_DIR:-}
    ORACLE_KIND: ${ORACLE_KIND:-}
    ORACLE_EXEC: ${ORACLE_EXEC:-}
  networks: [farm]
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  healthcheck:
    test: [CMD, /oraclefarm, health]
    interval: 2s
    timeout: 10s
    retries: 5
    start_period: 1m

services:
  broker:
    <<: *member
    # The others use this image too. It holds what "make static" left.
    build:
      context: .
      dockerfile: deploy/Dockerfile
      args:
        BASE: ${ORACLE_IMAGE:-scratch}
    command: broker --listen 0.0.0.0:4222
    restart: unless-stopped

  worker:
    <<: *member
    command: worker ${WORKER_FLAGS:-}
    # As variables, a user's command and paths are not split into words.
    environment:
      <<: *environment
      ORACLEFARM_KIND: ${ORACLE_KIND:-}
      ORACLEFARM_EXEC: ${ORACLE_EXEC:-}
    working_dir: /oracle
    volumes:
      - type: bind
        source: ${ORACLE_DIR:-./bin/static/empty}
        target: /oracle
        read_only: true
    # Reaps the children of an oracle's program that was killed.
    init: true
    restart: unless-stopped
    deploy:
      replicas: ${WORKERS:-4}
    depends_on:
      broker: {condition: service_healthy}

  master:
    <<: *member
    command: solve "/instance/${INSTANCE_FILE:-pipes.json}" --pool /pool/answers.db ${FLAGS:-}
    environment:
      <<: *environment
      ORACLEFARM_BLOCKS: ${INSTANCE_BLOCKS:-}
    working_dir: /out
    volumes:
      - pool:/pool
      - /out
      - type: bind
        source: ${INSTANCE_DIR:-./examples}
        target: /instance
        read_only: true
    networks: [farm, page]
    ports: ["127.0.0.1:${PAGE_PORT:-8080}:8080"]
    depends_on:
      worker: {condition: service_healthy}

networks:
  farm:
    internal: true
  # A port cannot be published from an internal network.
  page: {}

volumes:
  pool: {}
