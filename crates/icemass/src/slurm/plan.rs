//! The jobs that a run still needs, and their sizes.

use super::tasks;
use crate::config::Config;
use icemass_stages::{Array, Context, Inputs, PartKeys};
use icemass_store::Store;

pub(super) const GATHER: &str = "gather";

/// One stage's work that is not in the store.
pub(super) struct Job {
    pub(super) stage: &'static str,
    /// The tasks of an array.
    pub(super) tasks: Option<Vec<usize>>,
    /// How much work that is, in words.
    pub(super) size: String,
}

impl Job {
    /// Each task's name, and that of its log.
    pub(super) fn logs(&self) -> Vec<(String, String)> {
        let stage = self.stage;
        let of_task = |task: &usize| (format!("{stage} task {task}"), format!("{stage}-{task}.log"));
        match &self.tasks {
            Some(tasks) => tasks.iter().map(of_task).collect(),
            None => vec![(stage.to_owned(), format!("{stage}.log"))],
        }
    }
}

/// In order, and last the one that gathers the parts and does all later stages.
pub(super) fn jobs(
    config: &Config,
    context: &Context<'_>,
    inputs: &Inputs,
    store: Option<&Store>,
    max_tasks: usize,
) -> icemass_core::Result<Vec<Job>> {
    let keys = PartKeys::of(context, inputs)?;
    let of_array = |(array, stage): (Array, &'static str)| {
        let parts = tasks::missing(&keys, array, store);
        let kind = match array {
            Array::Ingest => {
                let places = parts.iter().flat_map(|&batch| context.files.batch(batch));
                let sizes: Vec<u64> = places.map(|&place| context.files.files[place].bytes).collect();
                format!(
                    "batches, with {} files and {:.3} GB",
                    sizes.len(),
                    sizes.iter().sum::<u64>() as f64 / 1e9
                )
            }
            Array::Dhdt if stage == "record" => "windows".to_owned(),
            Array::Dhdt => "tiles".to_owned(),
            Array::Firn => "sets of firn columns".to_owned(),
        };
        let size = format!("{} of {} {kind}", parts.len(), keys.count(array));
        (!parts.is_empty()).then(|| Job { stage, tasks: Some(tasks::owners(&parts, max_tasks)), size })
    };
    let size = format!("all later stages, on {} cells of ice", inputs.ice_cells());
    let gather = Job { stage: GATHER, tasks: None, size };
    Ok(tasks::arrays(config).into_iter().filter_map(of_array).chain([gather]).collect())
}
