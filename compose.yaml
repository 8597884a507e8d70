# One node, on SQLite. docs/operating.md has the steps.
services:
  router:
    build: .
    image: bulletin-router
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 15s
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - site:/site
      - ./secrets:/run/secrets:ro   # a file for each, named in router.toml as "file:/run/secrets/<name>"

volumes:
  site:
