# From this folder (docs/docker.md has more):
#
#   docker compose up                                      the demo: FIX on 9878, the console on 8080
#   MEFFEX_SETTINGS=/config/books.toml docker compose up   a settings file from the project's config/
#   docker compose --profile load run --rm load            the load harness against it
#   docker compose --profile cluster up primary standby    three NATS servers, a primary and a standby

x-meffex: &meffex
  image: meffex:local
  build:
    context: ..
    dockerfile: docker/Dockerfile
  environment:
    MEFFEX_CONFIG: ${MEFFEX_SETTINGS:-}  # empty: the demo
    MEFFEX_LOAD_PASSWORD: ${MEFFEX_LOAD_PASSWORD:-}
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # On SIGTERM the venue logs members out and writes a snapshot, which takes a while for a large book.
  stop_grace_period: 60s

x-settings: &settings ${MEFFEX_SETTINGS_FOLDER:-../config}:/config:ro

# The two are the same. Whichever takes the journal first is active, and the other answers /healthz with 503.
x-replicated: &replicated
  <<: *meffex
  profiles: [cluster]
  command: serve --allow-demo-passwords --journal nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
  volumes: [*settings]
  depends_on: [nats-1, nats-2, nats-3]
  healthcheck:
    test: [CMD, python, /opt/meffex/healthcheck.py, --or-standby]
  # One that has been replaced exits, and comes back as the standby.
  restart: unless-stopped

x-nats: &nats
  image: nats:2.12
  profiles: [cluster]
  restart: unless-stopped

services:
  venue:
    <<: *meffex
    # In a container it listens on every address. The ports below keep the demo's public passwords on this machine.
    command: serve --allow-demo-passwords
    ports: ["127.0.0.1:9878:9878", "127.0.0.1:8080:8080"]
    volumes: ["data:/data", *settings]

  load:
    <<: *meffex
    profiles: [load]
    entrypoint: meffex load --host venue --port 9878
    command: --rate 2000 --duration 10
    volumes: [*settings]
    depends_on:
      venue: {condition: service_healthy}
    healthcheck: {disable: true}

  primary:
    <<: *replicated
    ports: ["127.0.0.1:9881:9878", "127.0.0.1:8081:8080"]

  standby:
    <<: *replicated
    ports: ["127.0.0.1:9882:9878", "127.0.0.1:8082:8080"]

  nats-1:
    <<: *nats
    command: >-
      --name nats-1 --addr 0.0.0.0 --port 4222 --jetstream --store_dir /data
      --cluster_name meffex --cluster nats://0.0.0.0:6222 --routes nats://nats-2:6222,nats://nats-3:6222
    volumes: ["nats-1:/data"]

  nats-2:
    <<: *nats
    command: >-
      --name nats-2 --addr 0.0.0.0 --port 4222 --jetstream --store_dir /data
      --cluster_name meffex --cluster nats://0.0.0.0:6222 --routes nats://nats-1:6222,nats://nats-3:6222
    volumes: ["nats-2:/data"]

  nats-3:
    <<: *nats
    command: >-
      --name nats-3 --addr 0.0.0.0 --port 4222 --jetstream --store_dir /data
      --cluster_name meffex --cluster nats://0.0.0.0:6222 --routes nats://nats-1:6222,nats://nats-2:6222
    volumes: ["nats-3:/data"]

volumes:
  data:
  nats-1:
  nats-2:
  nats-3:
