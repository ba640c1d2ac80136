//! Progress on standard error: bars on a terminal, and a line for each task in a log.

use icemass_core::Progress;
use indicatif::{ProgressBar, ProgressStyle};

pub(super) struct Bars(ProgressBar);

impl Bars {
    pub(super) fn new() -> Self {
        let style = ProgressStyle::with_template("{msg:>12} [{bar:40}] {percent:>3}% {eta}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self(ProgressBar::new(0).with_style(style.progress_chars("=> ")))
    }

    fn log_finished_task(&self) {
        let task = self.0.message();
        let seconds = self.0.elapsed().as_secs_f64();
        if !task.is_empty() {
            self.0.suspend(|| super::console::tell(&format!("{task:>12} {seconds:.3} s")));
        }
    }
}

impl Progress for Bars {
    fn start(&self, task: &str, items: usize) {
        self.log_finished_task();
        self.0.reset();
        self.0.set_length(items as u64);
        self.0.set_message(task.to_owned());
    }

    fn advance(&self, items: usize) {
        self.0.inc(items as u64);
    }

    fn note(&self, line: &str) {
        self.0.suspend(|| super::console::tell(line));
    }
}

impl Drop for Bars {
    fn drop(&mut self) {
        self.log_finished_task();
        self.0.finish_and_clear();
    }
}
