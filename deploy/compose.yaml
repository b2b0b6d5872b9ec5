# roundcall on one host. docs/deploy.md gives the commands.
x-roundcall: &roundcall
  image: roundcall:0.1.0
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  stop_grace_period: 20s
  healthcheck:
    test:
      - CMD
      - node
      - -e
      - "fetch('http://127.0.0.1:8080/readyz').then((reply) => process.exit(reply.ok ? 0 : 1))"
    interval: 10s
    timeout: 6s
    start_period: 30s
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-queue: &queue
  ROUNDCALL_SECRET: ${ROUNDCALL_SECRET:?Set it to the output of openssl rand -hex 32}
  ROUNDCALL_REDIS_URL: redis://:${REDIS_PASSWORD:?Set it to the output of openssl rand -hex 32}@redis:6379

x-database: &database
  <<: *queue
  ROUNDCALL_DATABASE_URL: postgres://roundcall:${POSTGRES_PASSWORD:?Set it to the output of openssl rand -hex 32}@postgres:5432/roundcall

services:
  api:
    <<: *roundcall
    build: { context: .., dockerfile: deploy/Dockerfile }
    command: [api, --host, 0.0.0.0, --port, '8080']
    environment:
      <<: *database
      ROUNDCALL_TRUST_PROXY: ${ROUNDCALL_TRUST_PROXY:-}
    ports: ['${ROUNDCALL_LISTEN:-127.0.0.1:8080}:8080']
    networks: [database, queue, public]

  scheduler:
    <<: *roundcall
    command: [scheduler, --host, 0.0.0.0, --port, '8080']
    environment: *database
    networks: [database, queue]

  worker:
    <<: *roundcall
    command: [worker, --host, 0.0.0.0, --port, '8080', --plugins, /etc/roundcall/plugins]
    environment: *queue
    deploy:
      replicas: 2
      resources: { limits: { memory: 2G } }
    sysctls:
      net.ipv4.ping_group_range: 1000 1000
      net.ipv4.ip_unprivileged_port_start: 0
    ulimits:
      nofile: { soft: 65536, hard: 65536 }
    volumes:
      [
        '${ROUNDCALL_SITE:?Set it to the folder that holds competition and plugins}/plugins:/etc/roundcall/plugins:ro',
      ]
    networks: [queue, teams]
    depends_on:
      redis: { condition: service_healthy }

  # For "docker compose run --rm toolbox COMMAND".
  toolbox:
    <<: *roundcall
    profiles: [toolbox]
    restart: 'no'
    healthcheck: { disable: true }
    environment: *database
    volumes:
      - ${ROUNDCALL_SITE}/competition:/etc/roundcall/competition:ro
      - ${ROUNDCALL_SITE}/plugins:/etc/roundcall/plugins:ro
    networks: [database]

  postgres:
    image: postgres:17-bookworm
    restart: unless-stopped
    command: [postgres, -c, max_connections=200, -c, shared_buffers=512MB, -c, max_wal_size=2GB]
    shm_size: 256m
    environment:
      POSTGRES_USER: roundcall
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, roundcall]
      interval: 3s
      retries: 20
    volumes: ['postgres:/var/lib/postgresql/data']
    networks: [database]

  redis:
    image: redis:7-bookworm
    restart: unless-stopped
    command: [redis-server, --save, '', --maxmemory-policy, noeviction, --requirepass, '${REDIS_PASSWORD}']
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 3s
      retries: 20
    networks: [queue]

networks:
  database: { internal: true }
  queue: { internal: true }
  public: {}
  teams: {}

volumes:
  postgres: {}
