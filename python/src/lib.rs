//! `icemass._native`: what the Python package asks of the library.

mod columns;
mod errors;
mod job;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::columns::{read, start_krige};
    #[pymodule_export]
    use crate::job::Job;

    use crate::errors::{from_json, raised};
    use icemass::embed::{self, Request};
    use pyo3::prelude::*;
    use std::ffi::OsString;
    use std::path::PathBuf;

    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const version: &str = env!("CARGO_PKG_VERSION");

    /// `python reader` is to open granules, and `python -m icemass` to be the command of Slurm's jobs.
    #[pyfunction]
    fn set_interpreter(python: PathBuf, reader: String) {
        embed::set_command(vec![python.clone(), "-m".into(), "icemass".into()]);
        icemass_geoio::apart::read_with(python, reader.leak());
    }

    #[pyfunction]
    fn use_own_data(folder: PathBuf) {
        icemass_geoio::use_own_data(&folder);
    }

    #[pyfunction]
    fn serve() -> std::io::Result<()> {
        embed::serve()
    }

    #[pyfunction]
    fn obey(py: Python<'_>, words: Vec<OsString>) -> u8 {
        py.detach(|| embed::obey(words))
    }

    #[pyfunction]
    fn output(request: &str) -> PyResult<PathBuf> {
        from_json::<Request>(request)?.output().map_err(raised)
    }

    #[pyfunction]
    fn start_check(request: &str, threads: Option<u16>) -> PyResult<Job> {
        let request: Request = from_json(request)?;
        Ok(Job::start(threads, move |_| request.check()))
    }

    #[pyfunction]
    fn start_run(request: &str, threads: Option<u16>) -> PyResult<Job> {
        let request: Request = from_json(request)?;
        Ok(Job::start(threads, move |progress| request.run(progress)))
    }

    #[pyfunction]
    fn start_sweep(
        request: &str,
        variations: Vec<(String, Vec<String>)>,
        threads: Option<u16>,
    ) -> PyResult<Job> {
        let request: Request = from_json(request)?;
        Ok(Job::start(threads, move |progress| request.sweep(&variations, progress)))
    }

    #[pyfunction]
    fn start_command(words: Vec<String>, threads: Option<u16>) -> Job {
        Job::start(threads, move |progress| Ok(((), embed::quietly(&words, progress)?)))
    }
}
