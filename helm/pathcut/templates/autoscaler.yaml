{{- define "pathcut.scalingBehavior" -}}
behavior:
  scaleDown:
    stabilizationWindowSeconds: {{ .scaleDownDelaySeconds }}
{{- end }}

{{- $scaling := .Values.worker.autoscaling }}
{{- if eq $scaling.mode "hpa" }}
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  {{- include "pathcut.metadata" (list . "worker") | nindent 2 }}
spec:
  scaleTargetRef:
    apiVersion: apps/v1
    kind: Deployment
    name: {{ include "pathcut.name" . }}-worker
  minReplicas: {{ max 1 $scaling.minReplicas }}
  maxReplicas: {{ $scaling.maxReplicas }}
  {{- include "pathcut.scalingBehavior" $scaling | nindent 2 }}
  metrics:
    - type: Resource
      resource:
        name: cpu
        target:
          type: Utilization
          averageUtilization: {{ $scaling.hpa.cpuPercent }}
{{- else if eq $scaling.mode "keda" }}
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  {{- include "pathcut.metadata" (list . "worker") | nindent 2 }}
spec:
  scaleTargetRef:
    name: {{ include "pathcut.name" . }}-worker
  minReplicaCount: {{ $scaling.minReplicas }}
  maxReplicaCount: {{ $scaling.maxReplicas }}
  pollingInterval: 10
  cooldownPeriod: {{ $scaling.scaleDownDelaySeconds }}
  # Without this, an outage of Prometheus at zero workers would stall every batch. KEDA before
  # 2.19 falls back only while there is a worker.
  fallback:
    failureThreshold: 6
    replicas: {{ max 1 $scaling.minReplicas .Values.worker.replicas | min $scaling.maxReplicas }}
  advanced:
    horizontalPodAutoscalerConfig:
      {{- include "pathcut.scalingBehavior" $scaling | nindent 6 }}
  triggers:
    - type: prometheus
      metricType: AverageValue
      metadata:
        serverAddress: {{ quote $scaling.keda.prometheusUrl }}
        query: {{ include "pathcut.storeWide" (list . "pathcut_queued_work") | squote }}
        threshold: {{ include "pathcut.workerSlots" . | quote }}
        # No reading is not an empty queue.
        ignoreNullValues: "false"
{{- end }}
