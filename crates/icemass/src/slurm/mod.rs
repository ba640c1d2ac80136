//! Running on Slurm: arrays of tasks that fill the store, and then an ordinary run that finds it full.

mod ending;
mod plan;
mod queue;
mod script;
mod tasks;

pub(crate) use ending::DONE;
pub(crate) use tasks::run_task;

use crate::config::Config;
use crate::runner::{self, Options, reuse_products};
use ending::Ending;
use icemass_config::SlurmSettings;
use icemass_core::{Error, Result};
use icemass_geoio::record;
use icemass_geoio::write::Staging;
use icemass_products::Summary;
use icemass_stages::Inputs;
use icemass_store::{Fingerprints, Log, Store};
use plan::{GATHER, Job};
use script::quoted;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

/// One run's jobs.
pub(crate) struct Jobs<'a> {
    config: &'a Config,
    options: &'a Options<'a>,
    inputs: Inputs,
    /// Holds the config, the scripts and the logs.
    folder: PathBuf,
    /// The most that both the config and the cluster allow in an array.
    max_tasks: usize,
    /// For each stage that had a mishap: how often it was submitted again, and what it now asks for.
    retried: BTreeMap<&'static str, (u8, SlurmSettings)>,
    /// The number of each stage's latest job.
    submitted: BTreeMap<&'static str, String>,
    /// What the queue last said of them.
    states: queue::States,
}

/// The store that earlier runs left, unless all is to be computed again.
fn earlier_store(config: &Config, options: &Options<'_>) -> Result<Option<Store>> {
    if options.force || !Store::folder_in(config.output()).exists() {
        return Ok(None);
    }
    Store::shared(config.output(), options.progress).map(Some)
}

impl<'a> Jobs<'a> {
    /// Opens the inputs, so that a mistake stops the run before it waits in a queue.
    pub(crate) fn new(config: &'a Config, options: &'a Options<'a>) -> Result<Self> {
        config.0.require_stages(options.last_stage())?;
        if config.output().to_string_lossy().contains('\\') {
            return Err(Error::input(
                "has a backslash in its path, and Slurm can write no log there",
                "Choose another output folder",
            )
            .in_file(config.output()));
        }
        let store = earlier_store(config, options)?;
        let files = Self::files(config, store.as_ref());
        let (inputs, _) = runner::open(&options.context(config, &files), &mut Log::new(&()))?;
        let max_tasks = config.0.execution.slurm.max_tasks.min(queue::largest_array().unwrap_or(usize::MAX));
        if max_tasks == 0 {
            return Err(Error::other(
                "this cluster allows no job arrays",
                "Run icemass inside one job, without `--executor slurm`",
            ));
        }
        let folder = config.output().join("slurm");
        Ok(Self {
            config,
            options,
            inputs,
            folder,
            max_tasks,
            retried: BTreeMap::new(),
            submitted: BTreeMap::new(),
            states: queue::States::default(),
        })
    }

    /// A batch that no task has summed has a key that is in no store, and so is missing.
    fn files(config: &Config, store: Option<&Store>) -> Fingerprints {
        let mut files = Fingerprints::list(&config.0.inputs.paths());
        files.sum(store, |_| false);
        files
    }

    /// Jobs are named after their folder, which is how a later run finds them.
    fn name(&self, stage: &str) -> String {
        format!(
            "icemass-{}-{stage}",
            &record::sha256(self.config.output().as_os_str().as_encoded_bytes()).unwrap_or_default()[..8]
        )
    }

    fn plan(&self, store: Option<&Store>) -> Result<Vec<Job>> {
        let files = Self::files(self.config, store);
        plan::jobs(
            self.config,
            &self.options.context(self.config, &files),
            &self.inputs,
            store,
            self.max_tasks,
        )
    }

    fn script(&self, job: &Job) -> Result<String> {
        let word = |path: &PathBuf| quoted(&path.to_string_lossy());
        let program = crate::process::command()?.iter().map(word).collect::<Vec<_>>().join(" ");
        let config = word(&self.folder.join("config.yaml"));
        let until = self.options.last_stage().key();
        let command = match job.tasks {
            Some(_) => {
                format!("{program} task {config} --until {until} --of {} {}", self.max_tasks, job.stage)
            }
            None => format!("{program} run {config} --until {until}"),
        };
        let settings =
            self.retried.get(job.stage).map_or(&self.config.0.execution.slurm, |(_, retried)| retried);
        Ok(script::script(settings, &self.name(job.stage), job.tasks.as_deref(), &command))
    }

    /// The plan that [`Self::run`] would follow, and its scripts.
    pub(crate) fn dry_run(&self) -> Result<String> {
        let jobs = self.plan(earlier_store(self.config, self.options)?.as_ref())?;
        let mut text = "# job     tasks  work\n".to_owned();
        for job in &jobs {
            text += &format!("# {:<6} {:>6}  {}\n", job.stage, job.logs().len(), job.size);
        }
        text += "# Each job starts in its script's folder, once the one before it has succeeded.\n";
        for job in &jobs {
            let path = self.folder.join(format!("{}.sh", job.stage));
            text += &format!("\n# {}\n{}", path.display(), self.script(job)?);
        }
        Ok(text)
    }

    fn write_scripts(&self, jobs: &[Job]) -> Result<()> {
        let inputs = Fingerprints::list(&self.config.0.inputs.paths()).paths();
        let mut staging = Staging::new(&self.folder, "slurm", &inputs)?;
        staging.text("config.yaml", &self.config.0.resolved_yaml()?)?;
        for job in jobs {
            staging.text(&format!("{}.sh", job.stage), &self.script(job)?)?;
        }
        // Files without a list are known by their first lines.
        let is_ours = |text: String| {
            text.starts_with(icemass_config::RESOLVED_HEADER) || text.starts_with(script::HEADER)
        };
        let mut earlier = staging.destinations();
        earlier.retain(|path| std::fs::read_to_string(path).is_ok_and(is_ours));
        staging.adopt(&earlier);
        staging.publish("config.yaml")
    }

    fn submit(&mut self, jobs: &[Job]) -> Result<()> {
        self.write_scripts(jobs)?;
        let mut before: Option<String> = None;
        for job @ Job { stage, tasks, .. } in jobs {
            // An old log would be taken for that of a task that never started.
            for log in job.logs().into_iter().map(|(_, name)| self.folder.join(name)) {
                drop(std::fs::rename(&log, log.with_extension("before.log")));
            }

            let mut sbatch = Command::new("sbatch");
            sbatch
                .current_dir(&self.folder)
                .arg("--parsable")
                // Slurm would fill in a `%` of the folder's name too.
                .arg(format!(
                    "--output={}/{stage}{}.log",
                    self.folder.to_string_lossy().replace('%', "%%"),
                    if tasks.is_some() { "-%a" } else { "" }
                ))
                .args(before.map(|number| format!("--dependency=afterok:{number}")));
            let answer = queue::call(sbatch.arg(self.folder.join(format!("{stage}.sh"))))?;
            let number = answer.split(';').next().unwrap_or_default().to_owned();
            let tasks =
                tasks.as_ref().map_or(String::new(), |tasks| format!(", tasks {}", script::ranges(tasks)));
            self.options.progress.note(&format!("submitted {stage} as job {number}{tasks}"));
            self.submitted.insert(stage, number.clone());
            before = Some(number);
        }
        Ok(())
    }

    /// Each task of a `job` that left its work undone, with why and its log.
    fn undone(&self, job: &Job) -> Vec<(String, Ending, PathBuf)> {
        let read = |(index, (task, name)): (usize, (String, String))| {
            let in_array = job.tasks.as_ref().map(|tasks| tasks[index]);
            let state = self.submitted.get(job.stage).and_then(|number| self.states.of(number, in_array));
            let log = self.folder.join(name);
            (task, Ending::of(state, &log), log)
        };
        job.logs()
            .into_iter()
            .enumerate()
            .map(read)
            .filter(|(_, ending, _)| *ending != Ending::Done)
            .collect()
    }

    /// Prepares to submit again the first of some `jobs` that failed. Where that cannot help, it names each task with its log.
    fn retry(&mut self, jobs: &[Job]) -> Result<()> {
        let mut all = jobs.iter().map(|job| (job.stage, self.undone(job)));
        let (stage, endings) = all.find(|(_, undone)| !undone.is_empty()).unwrap_or_default();
        let given = &self.config.0.execution.slurm;
        let (times, settings) = self.retried.entry(stage).or_insert((0, given.clone()));
        if *times == given.retries || !endings.iter().all(|(_, ending, _)| ending.is_mishap()) {
            let error = Error::other(
                format!("{} of Slurm's tasks failed", endings.len()),
                "Mend the cause and run this again, which submits only what is missing",
            );
            return Err(error.listing(endings.iter().map(|(task, ending, log)| {
                format!("{task}, with its log in {}: {}", log.display(), ending.words())
            })));
        }
        *times += 1;
        if endings.iter().any(|(_, ending, _)| *ending == Ending::OutOfMemory) {
            *settings = settings.with_more_memory();
        }
        for (task, ending, _) in &endings {
            self.options.progress.note(&format!("{task} is submitted again, since {}", ending.words()));
        }
        Ok(())
    }

    /// Submits what is missing, and waits for it. The jobs go on if this process does not.
    pub(crate) fn run(mut self) -> Result<Summary> {
        let config = self.config;
        let options = self.options;
        let progress = self.options.progress;
        let names = ["ingest", "dhdt", "record", "firn", GATHER].map(|stage| self.name(stage));
        if queue::has_any(&names)? {
            progress.note("waiting for the jobs of an earlier run in this folder");
            queue::wait_for(&names, progress)?;
        }
        let mut jobs = Vec::new();
        loop {
            let store = Store::exclusive(config.output(), progress)?;
            let is_first = jobs.is_empty();
            if is_first && options.force {
                store.clear()?;
            }
            let files = Self::files(config, Some(&store));
            if let Some(summary) = reuse_products(config, &options.context(config, &files), &store)? {
                if is_first {
                    progress.note("reused every stage, and the products");
                }
                return Ok(summary);
            }
            if !is_first {
                self.retry(&jobs)?;
            }
            jobs = self.plan(Some(&store))?;
            self.submit(&jobs)?;
            drop(store);
            self.states = queue::wait_for(&names, progress)?;
        }
    }
}
