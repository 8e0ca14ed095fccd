//! The keywords of a batch as a whole, and those that pick its jobs.

use std::time::SystemTime;

use pathcut::Status;
use pathcut::client::{BatchOptions, ContinueOptions, JobFilter};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::input_error;
use crate::keyword::Keyword;

/// `submit` takes only the `batch` of these. A `deadline` is in seconds since 1970.
pub fn options(keywords: &Bound<'_, PyDict>) -> PyResult<ContinueOptions> {
    let mut options = ContinueOptions::default();
    for (name, value) in keywords {
        let given = Keyword { name: name.extract()?, value };
        match given.name.as_str() {
            "time_limit" => options.time_limit = Some(given.time_limit()?),
            "gap" => options.gap = Some(given.gap()?),
            _ => set(&mut options.batch, &given)?,
        }
    }
    Ok(options)
}

fn set(batch: &mut BatchOptions, given: &Keyword<'_>) -> PyResult<()> {
    match given.name.as_str() {
        "name" => batch.name = given.get("a string")?,
        "priority" => batch.priority = given.priority()?,
        "idempotency_key" => batch.idempotency_key = Some(given.get("a string")?),
        "deadline" => batch.deadline = SystemTime::UNIX_EPOCH.checked_add(given.seconds()?),
        "slot_seconds" => batch.slot_time_limit = Some(given.seconds()?),
        other => return Err(input_error(format!("unknown option {other}"))),
    }
    Ok(())
}

pub fn filter(statuses: Vec<String>, keys: Vec<String>) -> PyResult<JobFilter> {
    let status = |name: &String| {
        Status::ALL.into_iter().find(|status| status.to_string() == *name).ok_or_else(|| {
            let known = Status::ALL.map(|status| status.to_string()).join(", ");
            input_error(format!("status: {name:?} is none of {known}"))
        })
    };
    let mut filter = JobFilter::keys(keys);
    filter.statuses = statuses.iter().map(status).collect::<PyResult<_>>()?;
    Ok(filter)
}
