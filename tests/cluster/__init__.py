"""Tests of the chart on a real control plane. `.ci/run test_cluster` starts one, and runs them."""
