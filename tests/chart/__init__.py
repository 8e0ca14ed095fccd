"""Tests of helm/pathcut, the Dockerfile and compose.yaml. They need Linux, and no cluster."""
