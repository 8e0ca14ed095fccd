version: v2
modules:
  - path: proto
lint:
  use:
    - STANDARD
    - COMMENT_ENUM
    - COMMENT_MESSAGE
    - COMMENT_RPC
    - COMMENT_SERVICE
breaking:
  use:
    - FILE
  # Coordinators and workers are upgraded together, so what passes between them may change.
  ignore:
    - proto/pathcut/v1/peer.proto
    - proto/pathcut/v1/proof.proto
    - proto/pathcut/v1/search.proto
    - proto/pathcut/v1/worker.proto
