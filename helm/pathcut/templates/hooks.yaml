{{- /*
Helm 4 refuses to change a count that kubectl or an autoscaler has set, so a Job sets it first. An
upgrade can look whether that is needed. A rollback renders nothing, so its Job always runs, and
also keeps it from changing the store.
*/}}
{{- $name := include "pathcut.name" . }}
{{- $counts := dict
  "coordinator" (.Values.coordinator.replicas | int | toString)
  "worker" (include "pathcut.workerReplicas" . | fromJson).count }}
{{- $deployments := list }}
{{- $all := list }}
{{- $conflicts := list }}
{{- range $component, $count := $counts }}
{{- $deployments = append $deployments (print $name "-" $component) }}
{{- if $count }}
{{- $all = append $all (print (last $deployments) "=" $count) }}
{{- $live := include "pathcut.liveDeployment" (list $ $component) | fromJson }}
{{- if and (include "pathcut.isScaledByAnother" $live) (ne (int $live.spec.replicas) (int $count)) }}
{{- $conflicts = append $conflicts (last $all) }}
{{- end }}
{{- end }}
{{- end }}

{{- $rule := dict "apiGroups" (list "apps") "resourceNames" $deployments }}
{{- $job := dict "root" . "command" "prepare-rollout" "rules" (list
  (merge (dict "resources" (list "deployments") "verbs" (list "get")) $rule)
  (merge (dict "resources" (list "deployments/scale") "verbs" (list "patch")) $rule)) }}

{{- with $conflicts }}
{{- $flags := dict "scale" (join "," .) }}
{{- include "pathcut.apiJob" (merge (dict "component" "upgrade" "hook" "pre-upgrade" "flags" $flags) $job) }}
{{- end }}

{{- $secretsJob := include "pathcut.jobName" (list . "secrets") }}
{{- $rule = dict "apiGroups" (list "batch") "resources" (list "jobs") "resourceNames" (list $secretsJob) "verbs" (list "delete") }}
{{- $_ := set $job "rules" (append $job.rules $rule) }}
{{- $flags := dict "scale" (join "," $all) "delete-job" $secretsJob "coordinators" (first $deployments) "store" (include "pathcut.store" .) }}
{{- include "pathcut.apiJob" (merge (dict "component" "rollback" "hook" "pre-rollback" "flags" $flags) $job) }}
