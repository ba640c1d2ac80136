//! Tells the tests whether there are real data, so that those which need them are reported as ignored without.

fn main() {
    println!("cargo::rerun-if-env-changed=ICEMASS_SHARED");
    println!("cargo::rustc-check-cfg=cfg(shared_data)");
    if std::env::var_os("ICEMASS_SHARED").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=shared_data");
    }
}
