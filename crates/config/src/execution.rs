//! How a run's work is shared out.
#![expect(missing_docs, reason = "doc comments here become the manual's text")]

use icemass_core::{Auto, Error, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Execution {
    /// The most memory to use, GB. Work is spread out to stay within it, and what cannot is refused. `auto` sets no limit.
    #[schemars(extend("minimum" = 0.1))]
    pub memory_gb: Auto<f64>,
    /// The side of the tiles that are fitted and stored as one, km. It is rounded up to a multiple of 50.
    #[schemars(range(min = 1, max = 100_000))]
    pub tile_km: f64,
    pub slurm: SlurmSettings,
}

impl Default for Execution {
    fn default() -> Self {
        Self { memory_gb: Auto::Auto, tile_km: 200.0, slurm: SlurmSettings::default() }
    }
}

/// The jobs of `--executor slurm`. Without a setting, Slurm's own default holds.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SlurmSettings {
    /// The partition.
    #[serde(skip_serializing_if = "Option::is_none")]
    partition: Option<String>,
    /// The account to charge.
    #[serde(skip_serializing_if = "Option::is_none")]
    account: Option<String>,
    /// The quality of service.
    #[serde(skip_serializing_if = "Option::is_none")]
    qos: Option<String>,
    /// The time limit of each task, as in `"02:00:00"`.
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<String>,
    /// The memory of each task, as in `8G`.
    #[serde(skip_serializing_if = "Option::is_none")]
    memory: Option<String>,
    /// The processors of each task.
    #[schemars(range(min = 1, max = 1024))]
    pub cpus: u16,
    /// The most tasks in one array. A lower limit of the cluster's own holds too.
    #[schemars(range(min = 1, max = 100_000))]
    pub max_tasks: usize,
    /// How often each stage's tasks are submitted again, if they are pre-empted or killed, or run out of time or memory.
    #[schemars(range(min = 0, max = 100))]
    pub retries: u8,
}

impl Default for SlurmSettings {
    fn default() -> Self {
        Self {
            partition: None,
            account: None,
            qos: None,
            time: None,
            memory: None,
            cpus: 1,
            max_tasks: 100,
            retries: 3,
        }
    }
}

impl SlurmSettings {
    /// Each that is given, with its key and Slurm's.
    pub fn options(&self) -> impl Iterator<Item = (&str, &str, &String)> {
        [
            ("partition", "partition", &self.partition),
            ("account", "account", &self.account),
            ("qos", "qos", &self.qos),
            ("time", "time", &self.time),
            ("memory", "mem", &self.memory),
        ]
        .into_iter()
        .filter_map(|(key, option, value)| Some((key, option, value.as_ref()?)))
    }

    /// These settings with twice the memory. Where no amount is given, it is taken to have been 2 GB a processor.
    #[must_use]
    pub fn with_more_memory(&self) -> Self {
        let doubled = |memory: &String| {
            let (number, unit) = memory.split_at(memory.find(char::is_alphabetic).unwrap_or(memory.len()));
            Some(format!("{}{unit}", number.parse::<u64>().ok()?.checked_mul(2)?))
        };
        let memory = self.memory.as_ref().and_then(doubled).unwrap_or(format!("{}G", 4 * self.cpus));
        Self { memory: Some(memory), ..self.clone() }
    }

    /// They go into scripts, so each must be one plain word.
    pub(crate) fn validate(&self) -> Result<()> {
        let is_plain = |value: &str| {
            !value.is_empty() && value.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,:@+".contains(c))
        };
        self.options().find(|(.., value)| !is_plain(value)).map_or(Ok(()), |(key, _, value)| {
            Err(Error::input(
                format!("`execution.slurm.{key}` is `{value}`, which is not one plain word"),
                "Write it as Slurm does, without spaces or quotes",
            ))
        })
    }
}
