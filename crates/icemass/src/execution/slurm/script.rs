//! The settings of Slurm's jobs, and their scripts.

use icemass_core::{Error, Result};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The jobs of `--executor slurm`. Without a setting, Slurm's own default holds.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub(crate) struct SlurmSettings {
    /// The partition.
    #[serde(skip_serializing_if = "Option::is_none")]
    partition: Option<String>,
    /// The account to charge.
    #[serde(skip_serializing_if = "Option::is_none")]
    account: Option<String>,
    /// The time limit of each task, as in `"02:00:00"`.
    #[serde(skip_serializing_if = "Option::is_none")]
    time: Option<String>,
    /// The memory of each task, as in `8G`.
    #[serde(skip_serializing_if = "Option::is_none")]
    memory: Option<String>,
    /// The processors of each task.
    #[schemars(range(min = 1, max = 1024))]
    cpus: u16,
    /// The most tasks in one array.
    #[schemars(range(min = 1, max = 100_000))]
    pub(super) max_tasks: usize,
}

impl Default for SlurmSettings {
    fn default() -> Self {
        Self { partition: None, account: None, time: None, memory: None, cpus: 1, max_tasks: 100 }
    }
}

/// Text as one word of a shell.
pub(super) fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

impl SlurmSettings {
    /// Each that is given, with its key and Slurm's.
    fn options(&self) -> impl Iterator<Item = (&str, &str, &String)> {
        [
            ("partition", "partition", &self.partition),
            ("account", "account", &self.account),
            ("time", "time", &self.time),
            ("memory", "mem", &self.memory),
        ]
        .into_iter()
        .filter_map(|(key, option, value)| Some((key, option, value.as_ref()?)))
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

    /// A script that runs a `command` of quoted words: once, or for each of some tasks with its number as the last word.
    pub(super) fn script(&self, name: &str, tasks: Option<&[usize]>, command: &str) -> String {
        let mut options = vec![
            format!("job-name={name}"),
            format!("cpus-per-task={}", self.cpus),
            "kill-on-invalid-dep=yes".to_owned(),
        ];
        options.extend(self.options().map(|(_, option, value)| format!("{option}={value}")));

        let run = |run: &[usize]| {
            if let [first, .., last] = run { format!("{first}-{last}") } else { run[0].to_string() }
        };
        options.extend(tasks.map(|tasks| {
            format!("array={}", tasks.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(","))
        }));
        let header: String = options.iter().map(|option| format!("#SBATCH --{option}\n")).collect();
        format!(
            "#!/bin/sh\n{header}exec {command} --threads {}{}\n",
            self.cpus,
            if tasks.is_some() { " \"$SLURM_ARRAY_TASK_ID\"" } else { "" }
        )
    }
}
