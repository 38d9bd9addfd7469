name: auditline

services:
  auditline:
    build: .
    environment:
      DATABASE_URL: postgresql://auditline@postgres/auditline
      # Apart from the URL, where some characters would need escaping.
      PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
    ports:
      - 127.0.0.1:4000:4000
    volumes:
      # The generated secrets. Checkpoints and destinations depend on them, so back this up with the database.
      - secrets:/data
    depends_on:
      postgres:
        condition: service_healthy
    read_only: true
    # Longer than the ten seconds in which a node answers the requests in flight.
    stop_grace_period: 20s
    restart: unless-stopped

  postgres:
    image: docker.io/library/postgres:17
    environment:
      POSTGRES_USER: auditline
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD in .env}
      POSTGRES_INITDB_ARGS: --data-checksums
    volumes:
      - database:/var/lib/postgresql/data
    shm_size: 256mb
    healthcheck:
      # Over TCP, since the server that sets up a new database listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=auditline]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  secrets:
  database:
