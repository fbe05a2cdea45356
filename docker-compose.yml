# PostgreSQL, two replicas and a proxy. docs/guides/operator.md shows how to make the secrets.
x-replica: &replica
  build: .
  restart: unless-stopped
  init: true
  stop_grace_period: 70s
  environment:
    VEILROUTE_DATABASE_URL: postgresql://veilroute@database/veilroute
    PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    VEILROUTE_SECRET_KEY: ${VEILROUTE_SECRET_KEY:?set VEILROUTE_SECRET_KEY in .env}
    VEILROUTE_ADMIN_KEY: ${VEILROUTE_ADMIN_KEY:?set VEILROUTE_ADMIN_KEY in .env}
    VEILROUTE_CORS_ORIGINS: ${VEILROUTE_CORS_ORIGINS:-}
    # Only the proxy reaches a replica, and it overwrites X-Forwarded-For.
    FORWARDED_ALLOW_IPS: "*"
  depends_on:
    database:
      condition: service_healthy

services:
  database:
    image: postgres:15-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: veilroute
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD in .env}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "veilroute"]
      interval: 5s
      retries: 12

  replica-1: *replica
  replica-2: *replica

  proxy:
    image: nginx:1.30-alpine
    restart: unless-stopped
    ports:
      - "127.0.0.1:8000:8080"
    volumes:
      - ./deploy/nginx.conf:/etc/nginx/nginx.conf:ro
    # Not on their health: it serves with whichever replica is there.
    depends_on: [replica-1, replica-2]

volumes:
  database:
