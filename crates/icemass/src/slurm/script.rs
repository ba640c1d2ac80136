//! The scripts of Slurm's jobs.

use icemass_config::SlurmSettings;

/// How every script begins.
pub(super) const HEADER: &str = "#!/bin/sh\n#SBATCH --job-name=icemass-";

/// Text as one word of a shell.
pub(super) fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}

/// Ascending numbers as Slurm writes them: `0-3,7`.
pub(super) fn ranges(tasks: &[usize]) -> String {
    let range = |run: &[usize]| {
        if let [first, .., last] = run { format!("{first}-{last}") } else { run[0].to_string() }
    };
    tasks.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(",")
}

/// A script that runs a `command` of quoted words: once, or for each of some tasks with its number as the last word.
pub(super) fn script(settings: &SlurmSettings, name: &str, tasks: Option<&[usize]>, command: &str) -> String {
    let mut options = vec![
        format!("job-name={name}"),
        format!("cpus-per-task={}", settings.cpus),
        "kill-on-invalid-dep=yes".to_owned(),
        "requeue".to_owned(),
    ];
    options.extend(settings.options().map(|(_, option, value)| format!("{option}={value}")));
    options.extend(tasks.map(|tasks| format!("array={}", ranges(tasks))));
    let header: String = options.iter().map(|option| format!("#SBATCH --{option}\n")).collect();
    format!(
        "#!/bin/sh\n{header}exec {command} --threads {}{}\n",
        settings.cpus,
        if tasks.is_some() { " \"$SLURM_ARRAY_TASK_ID\"" } else { "" }
    )
}
