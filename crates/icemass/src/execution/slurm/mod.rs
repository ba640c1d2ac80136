//! Running on Slurm: arrays of tasks that fill the store, and then an ordinary run that finds it full.

mod script;
mod tasks;

pub(crate) use script::SlurmSettings;
pub(crate) use tasks::{Array, run_task};

use super::Store;
use crate::inputs::Inputs;
use crate::runner::{require_stages, reuse_products};
use crate::{Config, Options, Summary};
use icemass_core::{Error, Progress, Result};
use icemass_geoio::record;
use script::quoted;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;
use tasks::Work;

const GATHER: &str = "gather";
/// The queue is asked ever less often, down to once in this long.
const LONGEST_WAIT: Duration = Duration::from_secs(30);
/// It may fail to answer this many times in a row.
const PATIENCE: usize = 10;

/// One run's jobs.
pub(crate) struct Jobs<'a> {
    config: &'a Config,
    options: &'a Options<'a>,
    inputs: Inputs,
    /// Holds the config, the scripts and the logs.
    folder: PathBuf,
}

fn call(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().map_err(|cause| {
        Error::other(
            format!("`{program}` cannot be run ({cause})"),
            "Run this where Slurm's commands are, or without `--executor slurm`",
        )
    })?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned()),
        false => Err(Error::other(
            format!("`{program}` fails: {}", String::from_utf8_lossy(&output.stderr).trim()),
            "Check `execution.slurm`, and that Slurm is up",
        )),
    }
}

impl<'a> Jobs<'a> {
    /// Opens the inputs, so that a mistake stops the run before it waits in a queue.
    pub(crate) fn new(config: &'a Config, options: &'a Options<'a>) -> Result<Self> {
        require_stages(&config.product, options.last_stage())?;
        if config.output().to_string_lossy().contains('\\') {
            return Err(Error::input(
                "has a backslash in its path, and Slurm can write no log there",
                "Choose another output folder",
            )
            .in_file(config.output()));
        }
        Ok(Self {
            config,
            options,
            inputs: Inputs::open(&config.product, &mut Vec::new())?,
            folder: config.output().join("slurm"),
        })
    }

    /// Jobs are named after their folder, which is how a later run finds them.
    fn name(&self, stage: &str) -> String {
        format!(
            "icemass-{}-{stage}",
            &record::sha256(self.config.output().as_os_str().as_encoded_bytes()).unwrap_or_default()[..8]
        )
    }

    /// Each array's tasks whose results are not in the store.
    fn missing(&self, store: Option<&Store>) -> Result<Vec<(Array, Vec<usize>)>> {
        let work = Work::new(self.config, &self.inputs, self.options.last_stage(), store)?;
        let missing = Array::ALL.map(|array| {
            (
                array,
                (0..work.tasks(array))
                    .filter(|&task| !store.is_some_and(|store| work.is_done(array, task, store)))
                    .collect::<Vec<_>>(),
            )
        });
        Ok(missing.into_iter().filter(|(_, tasks)| !tasks.is_empty()).collect())
    }

    /// The stage and script of each job, in order.
    fn scripts(&self, store: Option<&Store>) -> Result<Vec<(&'static str, String)>> {
        let program = std::env::current_exe().map_err(|cause| {
            Error::other(format!("icemass cannot find itself ({cause})"), "Run it by its full path")
        })?;
        let [program, config] =
            [program, self.folder.join("config.yaml")].map(|path| quoted(&path.to_string_lossy()));
        let (settings, until) = (&self.config.product.execution.slurm, self.options.last_stage().key());
        let of_array = |(array, tasks): (Array, Vec<usize>)| {
            let command = format!("{program} task {config} --until {until} {}", array.name());
            (array.name(), settings.script(&self.name(array.name()), Some(&tasks), &command))
        };
        let gather =
            settings.script(&self.name(GATHER), None, &format!("{program} run {config} --until {until}"));
        Ok(self.missing(store)?.into_iter().map(of_array).chain([(GATHER, gather)]).collect())
    }

    /// The scripts that [`Self::run`] would submit.
    pub(crate) fn dry_run(&self) -> Result<String> {
        let (output, progress) = (self.config.output(), self.options.progress);
        let store = (!self.options.force && Store::folder_in(output).exists())
            .then(|| Store::shared(output, progress))
            .transpose()?;
        let show = |(stage, script): &(&str, String)| {
            format!("# {}\n{script}\n", self.folder.join(format!("{stage}.sh")).display())
        };
        Ok("# Each job starts in its script's folder, once the one before it has succeeded.\n\n".to_owned()
            + &self.scripts(store.as_ref())?.iter().map(show).collect::<String>())
    }

    fn is_queued(&self) -> Result<bool> {
        let names = Array::ALL.map(Array::name).into_iter().chain([GATHER]).map(|stage| self.name(stage));
        call(
            Command::new("squeue")
                .args(["--noheader", "--all", "--format=%i", "--name"])
                .arg(names.collect::<Vec<_>>().join(",")),
        )
        .map(|jobs| !jobs.is_empty())
    }

    fn wait(&self, progress: &dyn Progress) -> Result<()> {
        let (mut pause, mut failures) = (Duration::from_millis(500), 0);
        progress.start("slurm", 1);
        loop {
            std::thread::sleep(pause);
            pause = pause.mul_f64(1.1).min(LONGEST_WAIT);
            match self.is_queued() {
                Ok(false) => return Ok(()),
                Ok(true) => failures = 0,
                Err(_) if failures < PATIENCE => failures += 1,
                Err(error) => return Err(error),
            }
        }
    }

    fn submit(&self, store: &Store) -> Result<()> {
        let write = |name: &str, text: &str| icemass_geoio::write::whole_text(&self.folder.join(name), text);
        // An old log would be taken for that of a task that never started.
        let old = std::fs::read_dir(&self.folder).into_iter().flatten().flatten().map(|entry| entry.path());
        old.filter(|path| path.extension().is_some_and(|end| end == "log"))
            .for_each(|log| drop(std::fs::remove_file(log)));
        write("config.yaml", &self.config.resolved_yaml()?)?;
        let mut before: Option<String> = None;
        for (stage, script) in self.scripts(Some(store))? {
            let path = self.folder.join(format!("{stage}.sh"));
            write(&format!("{stage}.sh"), &script)?;
            let mut sbatch = Command::new("sbatch");
            sbatch
                .current_dir(&self.folder)
                .arg("--parsable")
                // Slurm would fill in a `%` of the folder's name too.
                .arg(format!(
                    "--output={}/{stage}{}.log",
                    self.folder.to_string_lossy().replace('%', "%%"),
                    if stage == GATHER { "" } else { "-%a" }
                ))
                .args(before.map(|job| format!("--dependency=afterok:{job}")));
            let job = call(sbatch.arg(&path))?.split(';').next().unwrap_or_default().to_owned();
            let tasks = script
                .lines()
                .find_map(|line| line.strip_prefix("#SBATCH --array="))
                .map_or(String::new(), |tasks| format!(", tasks {tasks}"));
            self.options.progress.note(&format!("submitted {stage} as job {job}{tasks}"));
            before = Some(job);
        }
        Ok(())
    }

    /// Names the tasks of the first job that left its work undone, each with its log.
    fn failure(&self, store: &Store) -> Result<Error> {
        let logs: Vec<(String, PathBuf)> = match self.missing(Some(store))?.first() {
            Some((array, tasks)) => tasks
                .iter()
                .map(|task| {
                    (
                        format!("{} task {task}", array.name()),
                        self.folder.join(format!("{}-{task}.log", array.name())),
                    )
                })
                .collect(),
            None => vec![(GATHER.to_owned(), self.folder.join(format!("{GATHER}.log")))],
        };
        let complaint = |log: &Path| {
            let text = icemass_geoio::text::read(log).unwrap_or_default();
            let lines: Vec<&str> =
                text.lines().skip_while(|line| !line.contains("error")).map(str::trim).collect();
            if lines.is_empty() { "it never started, or was killed".to_owned() } else { lines.join(" ") }
        };
        let error = Error::other(
            format!("{} of Slurm's tasks failed", logs.len()),
            "Mend the cause and run this again, which submits only what is missing",
        );
        Ok(error.listing(
            logs.iter()
                .map(|(task, log)| format!("{task}, with its log in {}: {}", log.display(), complaint(log))),
        ))
    }

    /// Submits what is missing, and waits for it. The jobs go on if this process does not.
    pub(crate) fn run(&self) -> Result<Summary> {
        let (output, progress, until) =
            (self.config.output(), self.options.progress, self.options.last_stage());
        if self.is_queued()? {
            progress.note("waiting for the jobs of an earlier run in this folder");
            self.wait(progress)?;
        }
        let finished = |store: &Store| {
            Work::new(self.config, &self.inputs, until, Some(store))
                .map(|work| reuse_products(self.config, &work.keys, store))
        };
        let store = Store::exclusive(output, progress)?;
        if self.options.force {
            store.clear()?;
        }
        if let Some(summary) = finished(&store)? {
            progress.note("reused every stage, and the products");
            return Ok(summary);
        }
        self.submit(&store)?;
        drop(store);
        self.wait(progress)?;
        let store = Store::shared(output, progress)?;
        finished(&store)?.map_or_else(|| Err(self.failure(&store)?), Ok)
    }
}
