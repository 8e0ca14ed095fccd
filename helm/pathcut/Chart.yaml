apiVersion: v2
name: pathcut
description: A gRPC service that solves 4-path vertex cover in large batches
type: application
version: 0.3.0
appVersion: "0.3.0"
# Kubernetes 1.27 brought stable gRPC probes, and budgets that let unready pods be evicted.
kubeVersion: ">=1.27.0-0"
keywords: [graph, vertex-cover, optimization, grpc]
