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
  # The last release had none of these options. They change nothing on the wire.
  except:
    - FILE_SAME_GO_PACKAGE
    - FILE_SAME_JAVA_MULTIPLE_FILES
    - FILE_SAME_JAVA_OUTER_CLASSNAME
    - FILE_SAME_JAVA_PACKAGE
  # Coordinators and workers are upgraded together, so what passes between them may change.
  ignore:
    - proto/pathcut/v1/peer.proto
    - proto/pathcut/v1/proof.proto
    - proto/pathcut/v1/search.proto
    - proto/pathcut/v1/worker.proto
