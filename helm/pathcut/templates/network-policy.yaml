{{- if .Values.networkPolicy.enabled }}
{{- range $component := list "coordinator" "worker" }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "pathcut.metadata" (list $ $component) | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "pathcut.selector" (list $ $component) | nindent 6 }}
  policyTypes: [Ingress{{ if eq $component "worker" }}, Egress{{ end }}]
  ingress:
    # Probes come from the node, which no selector can name.
    - ports:
        - port: {{ include "pathcut.port.health" $ }}
    {{- /* An empty "from" would let everyone in. */}}
    {{- with $.Values.networkPolicy.scrapers }}
    - ports:
        - port: {{ include "pathcut.port.metrics" $ }}
      from:
        {{- toYaml . | nindent 8 }}
    {{- end }}
  {{- if eq $component "coordinator" }}
    - ports:
        - port: {{ include "pathcut.port.grpc" $ }}
      from:
        - podSelector:
            matchLabels:
              {{- include "pathcut.releaseSelector" $ | nindent 14 }}
        {{- with $.Values.networkPolicy.clients }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
  {{- else }}
  egress:
    # A policy sees the port of the DNS pods, which on OpenShift is 5353.
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
        - {port: 5353, protocol: UDP}
        - {port: 5353, protocol: TCP}
    - ports:
        - port: {{ include "pathcut.port.grpc" $ }}
      to:
        - podSelector:
            matchLabels:
              {{- include "pathcut.selector" (list $ "coordinator") | nindent 14 }}
  {{- end }}
{{- end }}
{{- end }}
