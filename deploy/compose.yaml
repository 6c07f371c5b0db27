# An API process, workers and PostgreSQL on one machine. See docs/deploy.md.
name: wgft

x-wgft: &wgft
  image: wgft
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Longer than WGFT_SHUTDOWN_GRACE, after which running jobs are handed back.
  stop_grace_period: 35s
  volumes: ["results:/data"]

x-stores: &stores
  WGFT_DATABASE_URL: postgres://wgft:${POSTGRES_PASSWORD:?set it in deploy/.env}@database/wgft
  WGFT_STORAGE_URL: file:///data
  WGFT_SHUTDOWN_GRACE: 20s

services:
  api:
    <<: *wgft
    build: ..
    pull_policy: build
    command: [serve, --workers, "0"]
    environment:
      <<: *stores
      WGFT_TOKENS: ${WGFT_TOKENS:?set it to NAME:SECRET in deploy/.env}
    ports: ["127.0.0.1:8080:8080"]
    depends_on:
      database: {condition: service_healthy}

  worker:
    <<: *wgft
    pull_policy: never
    command: [worker, --workers, "1"]
    environment: *stores
    depends_on:
      api: {condition: service_healthy}
    deploy:
      replicas: 2
      resources:
        limits: {cpus: "2", memory: 8G}

  database:
    image: docker.io/library/postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: wgft
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in deploy/.env}
    volumes: ["records:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, wgft]
      interval: 5s
      retries: 12

volumes:
  records:
  results:
