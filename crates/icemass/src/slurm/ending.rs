//! How a task ended. Its state in the queue tells, and its log tells what icemass said.

use std::path::Path;

/// How Slurm tells that a task wanted more memory, with control groups and without.
const OUT_OF_MEMORY: [&str; 4] = ["oom-kill", "oom_kill", "out of memory", "memory limit"];

/// The last line of a task that did all its parts.
pub(crate) const DONE: &str = "the task is done";

#[derive(Debug, PartialEq)]
pub(super) enum Ending {
    Done,
    OutOfMemory,
    OutOfTime,
    /// It was pre-empted or killed, or its node failed.
    Interrupted,
    /// Somebody meant it to stop, so it is not submitted again.
    Cancelled,
    /// With icemass's own message.
    Failed(String),
}

impl Ending {
    /// `state` is Slurm's, unless the queue has forgotten the task.
    pub(super) fn of(state: Option<&str>, log: &Path) -> Self {
        // An empty log is that of a task that had started.
        let text = log.exists().then(|| icemass_geoio::text::read(log).unwrap_or_default());
        Self::told_by(state, text.as_deref())
    }

    fn told_by(state: Option<&str>, log: Option<&str>) -> Self {
        match (log.map_or(Self::Cancelled, Self::in_log), state) {
            // Without control groups, Slurm cancels a task that takes too much memory.
            (ending @ (Self::Done | Self::OutOfMemory), _) => ending,
            (_, Some("CANCELLED")) => Self::Cancelled,
            (_, Some("OUT_OF_MEMORY")) => Self::OutOfMemory,
            (_, Some("TIMEOUT" | "DEADLINE")) => Self::OutOfTime,
            (_, Some("PREEMPTED" | "NODE_FAIL" | "BOOT_FAIL")) => Self::Interrupted,
            (Self::Cancelled, Some("FAILED")) if log.is_some() => Self::Interrupted,
            (ending, _) => ending,
        }
    }

    fn in_log(log: &str) -> Self {
        let is_slurms = |line: &&str| line.starts_with("slurm") || line.starts_with("[20");
        let (slurms, of_task): (Vec<&str>, Vec<&str>) = log.lines().partition(is_slurms);
        let slurms = slurms.join("\n").to_lowercase();
        let complaint: Vec<&str> =
            of_task.iter().skip_while(|line| !line.starts_with("error")).map(|line| line.trim()).collect();
        if of_task.contains(&DONE) {
            Self::Done
        } else if OUT_OF_MEMORY.iter().any(|words| slurms.contains(words))
            || of_task.iter().any(|line| line.starts_with("memory allocation of"))
        {
            Self::OutOfMemory
        } else if slurms.contains("due to time limit") {
            Self::OutOfTime
        } else if ["preemption", "node failure", "requeue"].iter().any(|words| slurms.contains(words)) {
            Self::Interrupted
        } else if slurms.contains("cancelled at") {
            Self::Cancelled
        } else if complaint.is_empty() {
            Self::Interrupted
        } else {
            Self::Failed(complaint.join(" "))
        }
    }

    /// Whether the same task may well succeed next time.
    pub(super) fn is_mishap(&self) -> bool {
        matches!(self, Self::OutOfMemory | Self::OutOfTime | Self::Interrupted)
    }

    pub(super) fn words(&self) -> &str {
        match self {
            Self::Done => DONE,
            Self::OutOfMemory => "it ran out of memory",
            Self::OutOfTime => "it ran out of time",
            Self::Interrupted => "it was pre-empted or killed",
            Self::Cancelled => "it was cancelled",
            Self::Failed(complaint) => complaint,
        }
    }
}

#[test]
fn a_log_tells_a_mishap_from_a_mistake() {
    let cancelled = "slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2026-01-01T00:00:00";
    let mistake = "error: out of memory.H5: is truncated";
    for (log, ending) in [
        (format!("{cancelled} ***"), Ending::Cancelled),
        (format!("{cancelled} DUE to SIGNAL Terminated ***"), Ending::Cancelled),
        (format!("{cancelled} DUE TO PREEMPTION ***"), Ending::Interrupted),
        (format!("{cancelled} DUE TO TIME LIMIT ***"), Ending::OutOfTime),
        (format!("slurmstepd-n1: error: Exceeded job memory limit\n{cancelled} ***"), Ending::OutOfMemory),
        (
            format!("{mistake}\n[2026-01-01T00:00:00.000] error: Detected 1 oom_kill event"),
            Ending::OutOfMemory,
        ),
        ("      ingest 0.3 s".to_owned(), Ending::Interrupted),
        (format!("      ingest 0.3 s\n{DONE}"), Ending::Done),
        (format!("      ingest 0.3 s\n{mistake}"), Ending::Failed(mistake.to_owned())),
    ] {
        assert_eq!(Ending::told_by(None, Some(&log)), ending, "{log}");
    }
}

#[test]
fn the_state_decides_whatever_the_sentence() {
    let log = Some("[2026-01-01T00:00:00.000] error: *** JOB 7 ON n1 CANCELLED AT noon DUE TO NEW WORDS ***");
    for (state, ending) in [
        ("CANCELLED", Ending::Cancelled),
        ("TIMEOUT", Ending::OutOfTime),
        ("PREEMPTED", Ending::Interrupted),
        ("OUT_OF_MEMORY", Ending::OutOfMemory),
    ] {
        assert_eq!(Ending::told_by(Some(state), log), ending);
    }
    assert_eq!(Ending::told_by(Some("CANCELLED"), Some("      ingest 0.3 s")), Ending::Cancelled);
    assert_eq!(Ending::told_by(Some("NODE_FAIL"), None), Ending::Interrupted);
}
