{{- if .Values.monitoring.serviceMonitor.enabled }}
# A Service of its own, so that a load balancer in front of the API does not publish the metrics.
apiVersion: v1
kind: Service
metadata:
  {{- include "pathcut.metadata" (list . "metrics") | nindent 2 }}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector:
    {{- include "pathcut.releaseSelector" . | nindent 4 }}
  ports:
    - name: metrics
      port: {{ include "pathcut.port.metrics" . }}
      targetPort: metrics
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "pathcut.monitoringMetadata" (list . "metrics") | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "pathcut.selector" (list . "metrics") | nindent 6 }}
  endpoints:
    - port: metrics
      path: /metrics
      interval: 15s
{{- end }}
