# One web server, two workers and PostgreSQL. Put POSTGRES_PASSWORD in .env first: see docs/deployment.md.

x-seedbank: &seedbank
  build:
    context: .
    target: embedded
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  # Compose reads .env only to fill in ${...}. This hands its SEEDBANK_ settings to the containers too.
  env_file: .env
  environment:
    # These outrank .env, where a home meant for the host would lead away from the volume.
    SEEDBANK_HOME: /data
    SEEDBANK_DATABASE_URL: postgresql://seedbank@database/seedbank
    PGPASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in .env}
  depends_on:
    database:
      condition: service_healthy

services:
  web:
    <<: *seedbank
    command: ["serve", "--host", "0.0.0.0", "--port", "8000", "--workers", "0"]
    ports:
      - "127.0.0.1:8000:8000"
    volumes:
      - home:/data

  worker:
    <<: *seedbank
    command: ["worker"]
    deploy:
      replicas: 2
    # A worker serves no HTTP. The web server's health check covers the workers.
    healthcheck:
      disable: true

  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: seedbank
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, which stays closed while a new database is still being set up.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "seedbank"]
      interval: 5s
      retries: 12

volumes:
  database:
  home:
