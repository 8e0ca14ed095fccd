//! Results as a table with one row for each graph, and no covers.

use std::io;

use super::csv_output::to_cell;
use super::record::Record;

/// Python's `pathcut.table` has the same columns.
pub(super) const HEADER: &[u8] = b"name,status,size,cost,lower_bound,gap_percent,vertices,edges,\
    seconds,slot_seconds,stop_reason,failure_reason,error\n";

pub(super) fn write_row(record: &Record, out: &mut Vec<u8>) -> io::Result<()> {
    fn cell(value: Option<impl ToString>) -> String {
        value.map(|value| value.to_string()).unwrap_or_default()
    }
    let size = record.cover.as_ref().map(Vec::len);
    let gap = size.map(|size| record.cost.unwrap_or(size as u64)).map(|cover| {
        100.0 * cover.saturating_sub(record.lower_bound as u64) as f64 / cover.max(1) as f64
    });
    let mut writer = csv::WriterBuilder::new().buffer_capacity(1024).from_writer(out);
    writer.write_record([
        to_cell(&record.name).into_owned(),
        record.status.to_string(),
        cell(size),
        cell(record.cost_as_read()),
        cell(size.map(|_| record.bound_as_read())),
        cell(gap),
        cell(record.vertex_count),
        cell(record.edge_count),
        format!("{:.6}", record.elapsed.as_secs_f64()),
        format!("{:.6}", record.slot_time.as_secs_f64()),
        cell(record.stop_reason),
        cell(record.failure_reason.as_ref()),
        cell(record.error.as_deref().map(to_cell)),
    ])?;
    writer.flush()
}
