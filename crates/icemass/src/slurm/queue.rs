//! Calls to Slurm's own commands.

use icemass_core::{Error, Progress, Result};
use std::collections::BTreeMap;
use std::process::Command;
use std::time::Duration;

/// The queue is asked ever less often, down to once in this long.
const LONGEST_WAIT: Duration = Duration::from_secs(30);
/// It may fail to answer this many times in a row.
const PATIENCE: usize = 10;

pub(super) fn call(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|cause| {
        Error::other(
            format!("`{program}` cannot be run ({cause})"),
            "Run this where Slurm's commands are, or without `--executor slurm`",
        )
    })?;
    if !output.status.success() {
        return Err(Error::other(
            format!("`{program}` fails: {}", String::from_utf8_lossy(&output.stderr).trim()),
            "Check `execution.slurm`, and that Slurm is up",
        ));
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// The most tasks that the cluster takes in one array, if it tells.
pub(super) fn largest_array() -> Option<usize> {
    largest_array_in(&call(Command::new("scontrol").args(["show", "config"])).ok()?)
}

fn largest_array_in(config: &str) -> Option<usize> {
    let words: Vec<&str> = config.split([' ', '=', ',', '\n']).filter(|word| !word.is_empty()).collect();
    let limits = words.windows(2).filter(|pair| ["MaxArraySize", "max_array_tasks"].contains(&pair[0]));
    limits.filter_map(|pair| pair[1].parse().ok()).min()
}

/// Whether any job of some names waits or runs.
pub(super) fn has_any(names: &[String]) -> Result<bool> {
    let options = ["--noheader", "--all", "--format=%i", "--name", &names.join(",")];
    call(Command::new("squeue").args(options)).map(|jobs| !jobs.is_empty())
}

/// The state of each job, by its number as in `7` or, for a task of an array, `7_3`.
#[derive(Default)]
pub(super) struct States(BTreeMap<String, String>);

impl States {
    pub(super) fn of(&self, job: &str, task: Option<usize>) -> Option<&str> {
        self.0.get(&task.map_or(job.to_owned(), |task| format!("{job}_{task}"))).map(String::as_str)
    }

    /// Slurm forgets a job some minutes after it ends, so the queue is asked all along.
    fn update(&mut self, names: &[String]) {
        let options =
            ["--noheader", "--all", "--array", "--states=all", "--format=%i %T", "--name", &names.join(",")];
        let answer = call(Command::new("squeue").args(options)).unwrap_or_default();
        let states = answer.lines().filter_map(|line| line.trim().split_once(' '));
        self.0.extend(states.map(|(job, state)| (job.to_owned(), state.to_owned())));
    }
}

/// Returns how they ended, once none does.
pub(super) fn wait_for(names: &[String], progress: &dyn Progress) -> Result<States> {
    let mut states = States::default();
    let mut pause = Duration::from_millis(500);
    let mut failures = 0;
    progress.start("slurm", 1);
    loop {
        std::thread::sleep(pause);
        progress.advance(0);
        pause = pause.mul_f64(1.1).min(LONGEST_WAIT);
        let has_any = has_any(names);
        states.update(names);
        match has_any {
            Ok(false) => return Ok(states),
            Ok(true) => failures = 0,
            Err(_) if failures < PATIENCE => failures += 1,
            Err(error) => return Err(error),
        }
    }
}

#[test]
fn the_lower_of_the_two_limits_on_arrays_holds() {
    let config = "MaxArraySize            = 1001\nSchedulerParameters     = bf_continue,max_array_tasks=50\n";
    assert_eq!([config, &config[..31], ""].map(largest_array_in), [Some(50), Some(1001), None]);
}
