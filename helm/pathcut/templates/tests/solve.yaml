{{- $secrets := dict }}
{{- $flags := dict "server" (include "pathcut.url" .) "json" true }}
{{- include "pathcut.addCredentials" (dict "root" . "token" "client-token" "flags" $flags "secrets" $secrets) -}}

apiVersion: v1
kind: Pod
metadata:
  {{- include "pathcut.metadata" (list . "test") | nindent 2 }}
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded,hook-failed
    helm.sh/hook-output-log-policy: hook-succeeded,hook-failed
    # The Petersen graph. No reduction solves it, so it needs a worker.
    graph: "IheA@GUAo"
spec:
  automountServiceAccountToken: false
  {{- include "pathcut.podBasics" . | nindent 2 }}
  {{- include "pathcut.placement" (pick .Values.coordinator "nodeSelector" "tolerations") | indent 2 }}
  # A network policy can take a moment to admit a new pod.
  restartPolicy: OnFailure
  activeDeadlineSeconds: 280
  containers:
    - name: solve
      {{- include "pathcut.containerBasics" . | nindent 6 }}
      command: [pathcut]
      args:
        - solve
        - /etc/pathcut/graph/petersen.g6
        {{- include "pathcut.args" $flags | indent 8 }}
      resources:
        requests: {cpu: 50m}
        limits: {memory: 64Mi}
      volumeMounts:
        - {name: graph, mountPath: /etc/pathcut/graph, readOnly: true}
        {{- include "pathcut.secretMounts" $secrets | indent 8 }}
  volumes:
    - name: graph
      downwardAPI:
        items:
          - path: petersen.g6
            fieldRef:
              fieldPath: metadata.annotations['graph']
    {{- include "pathcut.secretVolumes" $secrets | indent 4 }}
