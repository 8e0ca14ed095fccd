# docs/kubernetes.md explains sizing, scaling, upgrades and backups.

image:
  # No image is published. Build the Dockerfile, push the image, and name it here.
  repository: pathcut
  # Empty means the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  # The names of Secrets with a registry's credentials.
  pullSecrets: []

store:
  # The store unless postgres.existingSecret is set. It allows one coordinator.
  sqlite:
    # Jobs and results may fill three quarters of it; the rest is for SQLite's log.
    size: 10Gi
    # Empty means the cluster's default. Choose block storage: SQLite is not safe on NFS.
    storageClass: ""
    # A PersistentVolumeClaim to use in place of a new one, such as a restored snapshot.
    existingClaim: ""
  postgres:
    # A Secret with postgres://USER:PASSWORD@HOST/DATABASE. All its keys appear as files in
    # /etc/pathcut/store, so the URL can say sslrootcert=/etc/pathcut/store/ca.crt. The database's
    # certificate is verified, unless the URL has another sslmode, such as sslmode=disable.
    existingSecret: ""
    # The key that holds the URL.
    urlKey: url
    # Moves the batches from the SQLite store to this one, which must be empty, before the
    # coordinator starts. It allows one coordinator, so set it back once that is ready.
    moveFromSqlite: false
  # Any other change of store is refused, until this names the earlier one as claim/NAME or
  # secret/NAME. That says that its batches have been copied, or may stay behind.
  replaces: ""

auth:
  # Whether clients must show a bearer token. Workers always must.
  enabled: true
  # A Secret to use in place of generated tokens. Its keys:
  #   client-tokens  a line of NAME TOKEN for each client
  #   client-token   one of those tokens, for helm test
  #   worker-token   another token, for the workers
  #   operator-token a third, if operatorToken is true
  existingSecret: ""
  # Whether there is a token that may see the workers and all usage, and list and stop any batch.
  operatorToken: false

# What a client may ask for: priority, timeLimit, slots and storedBytes. Unset means no cap.
caps:
  # For every client: {priority: 0, timeLimit: 1h, slots: 16, storedBytes: 2Gi}
  default: {}
  # Laid over those, by the client's name. "none" lifts a cap: {nightly: {slots: none}}
  clients: {}

tls:
  # Turn it off only where a service mesh encrypts the traffic.
  enabled: true
  # Names and addresses for the generated certificate, besides the Service's and localhost.
  hosts: []
  # A Secret with tls.crt, tls.key and ca.crt, to use in place of a generated one. The certificate
  # must name SERVICE.NAMESPACE.svc, which the workers dial.
  existingSecret: ""
  # Another such Secret makes TLS mutual. Callers must show a certificate from its ca.crt, and the
  # workers and helm test show its own.
  existingClientSecret: ""

# The Service in front of the coordinators, on port 7404.
service:
  type: ClusterIP
  annotations: {}

coordinator:
  # More than one needs store.postgres.
  replicas: 1
  # A coordinator keeps within its limit on memory, and refuses a job that would not fit.
  resources:
    requests:
      cpu: 500m
    limits:
      memory: 2Gi
  # Flags of pathcut-coordinator, laid over the chart's own: {result-ttl: 30d, log: debug}
  flags: {}
  # These six go into the pods as they are.
  podAnnotations: {}
  podLabels: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""

worker:
  # The number of workers without autoscaling, and KEDA's choice while it cannot read its metric.
  # Only KEDA 2.19 or later falls back on it from zero.
  replicas: 2
  autoscaling:
    # none, hpa (on CPU use) or keda (on the queued work).
    mode: none
    # An HPA keeps at least one.
    minReplicas: 0
    maxReplicas: 10
    # The most slots that one hard job adds to the queued work.
    slotsPerJob: 16
    # How long the load must stay low before workers are removed.
    scaleDownDelaySeconds: 120
    hpa:
      # The CPU use to aim at, as a share of the request. A busy worker uses all of it.
      cpuPercent: 70
    keda:
      # A Prometheus that scrapes the coordinators: http://prometheus-operated.monitoring:9090
      prometheusUrl: ""
  # A worker has a slot for each CPU, rounded up, and keeps within the memory. Each is read from
  # the limit if there is one, and else from the request.
  resources:
    requests:
      cpu: 1
    limits:
      memory: 2Gi
  # Flags of pathcut-worker, laid over the chart's own: {slots: 3}
  flags: {}
  # These six go into the pods as they are.
  podAnnotations: {}
  podLabels: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""

# How long a stopping pod may take to hand its work back. Its grace period is 10 s longer.
drainSeconds: 20

# The image's user. fsGroup lets it read the Secrets and write the volume. On OpenShift, which
# assigns these three, set each to null.
podSecurityContext:
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532

networkPolicy:
  enabled: true
  # Who may call the API besides the release's own pods, as NetworkPolicy peers.
  # The default is the release's namespace.
  clients:
    - podSelector: {}
  # Who may read the metrics. They name the clients. The default is the release's namespace.
  scrapers:
    - podSelector: {}

monitoring:
  # Needs the Prometheus Operator. While it is off, the pods carry prometheus.io annotations.
  serviceMonitor:
    enabled: false
  # A PrometheusRule. Needs the Prometheus Operator.
  alerts:
    enabled: false
  # A ConfigMap for Grafana's dashboard sidecar.
  dashboard:
    enabled: false
  # Labels for those three, by which your Prometheus selects them: {release: kube-prometheus-stack}
  labels: {}
