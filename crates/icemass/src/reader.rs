//! The program that holds this library also opens its files, in a second process that a damaged file may crash.

/// The argument with which the program starts itself for that.
const READER: &str = "--serve-icemass-granules";

/// Opens files for the process that started this one, until its questions end.
pub fn serve() -> std::io::Result<()> {
    crate::process::keep_freed_memory();
    icemass_ingest::serve()
}

/// In the second process, opens files and exits. In the first, says how to start the second.
pub(crate) fn serve_or_appoint() {
    if std::env::args_os().nth(1).is_some_and(|word| word == READER) {
        std::process::exit(serve().is_err().into());
    }
    if let Ok(program) = std::env::current_exe() {
        icemass_geoio::apart::read_with(program, READER);
    }
}

/// Another program's `main` knows nothing of this, so the loader calls it first.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
#[used]
#[unsafe(link_section = ".init_array")]
static BEFORE_MAIN: extern "C" fn() = {
    extern "C" fn before_main() {
        // SAFETY: both calls only read the loader's tables, and zeros are a valid `Dl_info`.
        let is_in_program = unsafe {
            let file_of = |address: usize| {
                let mut found: libc::Dl_info = std::mem::zeroed();
                libc::dladdr(address as *const libc::c_void, &raw mut found);
                found.dli_fbase
            };
            file_of(before_main as *const () as usize) == file_of(libc::getauxval(libc::AT_ENTRY) as usize)
        };
        // A program that only loads this library, as Python does, would not answer when started again.
        if is_in_program {
            serve_or_appoint();
        }
    }
    before_main
};
