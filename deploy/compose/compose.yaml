# Twelve agents fit generated data, write the model to results/, and end; see docs/testbed.md.
#   docker compose up
#   DIGING_DROP=0.3 docker compose up    # the same, losing 30% of the datagrams

x-container: &container
  image: ${DIGING_IMAGE:-diging:local}
  pull_policy: never # a registry's image of that name would be a stranger's
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-agent: &agent
  <<: *container
  restart: on-failure:3
  environment:
    DIGING_CONFIG: &config /usr/local/share/diging/example/cluster.conf

services:
  node0:
    <<: *agent
    hostname: node0
    volumes: ["shared:/var/lib/diging-shared", "node0:/var/lib/diging"]
    build: # for all the services
      context: ../..
      dockerfile: deploy/compose/Dockerfile
      args:
        BASE_IMAGE: ${DIGING_BASE_IMAGE:-debian:bookworm-slim}
  node1:
    <<: *agent
    hostname: node1
    volumes: ["shared:/var/lib/diging-shared", "node1:/var/lib/diging"]
  node2:
    <<: *agent
    hostname: node2
    volumes: ["shared:/var/lib/diging-shared", "node2:/var/lib/diging"]
  node3:
    <<: *agent
    hostname: node3
    volumes: ["shared:/var/lib/diging-shared", "node3:/var/lib/diging"]
  node4:
    <<: *agent
    hostname: node4
    volumes: ["shared:/var/lib/diging-shared", "node4:/var/lib/diging"]
  node5:
    <<: *agent
    hostname: node5
    volumes: ["shared:/var/lib/diging-shared", "node5:/var/lib/diging"]
  node6:
    <<: *agent
    hostname: node6
    volumes: ["shared:/var/lib/diging-shared", "node6:/var/lib/diging"]
  node7:
    <<: *agent
    hostname: node7
    volumes: ["shared:/var/lib/diging-shared", "node7:/var/lib/diging"]
  node8:
    <<: *agent
    hostname: node8
    volumes: ["shared:/var/lib/diging-shared", "node8:/var/lib/diging"]
  node9:
    <<: *agent
    hostname: node9
    volumes: ["shared:/var/lib/diging-shared", "node9:/var/lib/diging"]
  node10:
    <<: *agent
    hostname: node10
    volumes: ["shared:/var/lib/diging-shared", "node10:/var/lib/diging"]
  node11:
    <<: *agent
    hostname: node11
    volumes: ["shared:/var/lib/diging-shared", "node11:/var/lib/diging"]

  coordinator:
    <<: *container
    command: [once]
    user: "0" # only to become the owner of results/
    cap_add: [SETUID, SETGID]
    stop_signal: SIGINT
    healthcheck: {disable: true}
    environment:
      DIGING_CONFIG: *config
      DIGING_DROP: ${DIGING_DROP:-}
      DIGING_OPTIONS: ${DIGING_OPTIONS:-}
    volumes: ["shared:/var/lib/diging-shared", "./results:/results"]
    depends_on: [node0, node1, node2, node3, node4, node5, node6, node7, node8, node9, node10, node11]

networks:
  default: {internal: true}

volumes:
  shared:
  node0:
  node1:
  node2:
  node3:
  node4:
  node5:
  node6:
  node7:
  node8:
  node9:
  node10:
  node11:
