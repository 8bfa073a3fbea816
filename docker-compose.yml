# `docker compose up` serves the sample keyspace at http://127.0.0.1:4000/graphql. Both ports are on loopback only.
services:
  cassandra:
    image: cassandra:5.0
    environment:
      CASSANDRA_CLUSTER_NAME: cqlgate
      MAX_HEAP_SIZE: 1G
    ports:
      - "127.0.0.1:9042:9042"
    volumes:
      - data:/var/lib/cassandra
    healthcheck:
      test: ["CMD", "cqlsh", "-e", "SELECT release_version FROM system.local"]
      interval: 5s
      timeout: 15s
      retries: 10
      start_period: 180s
    # Time to flush, so that the next start has no commit log to replay.
    stop_grace_period: 30s

  gateway:
    build: .
    # With --cassandra the demo starts no database: it loads the sample if that is absent, and serves it.
    command: ["demo", "--cassandra", "cassandra:9042", "--allow-anonymous"]
    depends_on:
      cassandra:
        condition: service_healthy
    ports:
      - "127.0.0.1:4000:4000"
    # Longer than --shutdown-timeout-ms.
    stop_grace_period: 25s

volumes:
  data:
