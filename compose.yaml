# A local cluster, without authentication and open to this machine only:
#
#   docker compose up --build --scale worker=4
#   pathcut solve examples/graphs/grid.gr --server http://127.0.0.1:7404
name: pathcut

x-server: &server
  build: .
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  # Longer than the 10 s that a server may spend on handing work back.
  stop_grace_period: 20s

services:
  coordinator:
    <<: *server
    command:
      - pathcut-coordinator
      - --listen=0.0.0.0:7404
      - --store=sqlite:///var/lib/pathcut/pathcut.db
      - --local-workers=0
      - --allow-unauthenticated
    ports: ["127.0.0.1:7404:7404"]
    volumes: ["store:/var/lib/pathcut"]

  worker:
    <<: *server
    command:
      - pathcut-worker
      - --coordinator=http://coordinator:7404
      - --slots=1
    depends_on: [coordinator]
    deploy:
      replicas: 2
      resources:
        limits:
          # The worker reads this limit, and keeps within it.
          memory: 2g

volumes:
  store:
