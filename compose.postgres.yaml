# Two nodes, on PostgreSQL. On one host this survives a process dying; to survive the host, run one node on each of two.
x-node: &node
  build: .
  image: bulletin-router
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 15s
  volumes:
    - site:/site
    - ./secrets:/run/secrets:ro
  depends_on:
    postgres: { condition: service_healthy }

services:
  router-a:
    <<: *node
    ports: ["127.0.0.1:8080:8080"]
  router-b:
    <<: *node
    ports: ["127.0.0.1:8081:8080"]
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: router
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres_password
    volumes:
      - database:/var/lib/postgresql/data
      - ./secrets/postgres_password:/run/secrets/postgres_password:ro
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, router]
      interval: 5s

volumes:
  site:
  database:
