//! Checks the sums that the store keeps against its rows.

use super::Site;

/// Nothing may be writing meanwhile.
pub async fn assert_sums_are_true(site: &Site) {
    let sum = async |what: &str, table: &str| {
        site.number(&format!("SELECT CAST(COALESCE(SUM({what}), 0) AS BIGINT) FROM {table}")).await
    };
    let footprint = "64 + CASE WHEN length(data) < 4000 THEN 4096 / (4096 / (length(data) + 64))
                     ELSE length(data) + length(data) / 32 + 2048 END";
    let mut bytes = sum("1024", "batches").await + sum("256", "inputs WHERE chunk = 0").await;
    for table in ["inputs", "checkpoints", "results"] {
        bytes += sum(footprint, table).await;
    }
    assert_eq!(sum("stored_bytes", "batches").await, bytes);
    assert_eq!(sum("stored_bytes", "clients").await, bytes);
    assert_eq!(sum("batches", "clients").await, sum("1", "batches").await);
    assert_eq!(sum("continuable_count", "batches WHERE stage = 1").await, sum("1", "kept").await);
    let counts = "optimal_count + feasible_count + within_budget_count + over_budget_count
                  + infeasible_count + cancelled_count + failed_count";
    assert_eq!(sum(counts, "batches").await, sum("finished_count", "batches").await);
    let jobs = sum("job_count - finished_count", "batches WHERE stage = 1").await;
    assert_eq!(sum("unfinished_jobs", "clients").await, jobs);
    assert_eq!(sum("unfinished_jobs", "totals").await, jobs);
}
