//! The `gjfr` program.

fn main() -> std::process::ExitCode {
    // With no desktop session, Mesa's device-selection layer prints errors about Wayland that have no bearing on us.
    if cfg!(target_os = "linux")
        && ["XDG_RUNTIME_DIR", "MESA_VK_DEVICE_SELECT"].iter().all(|name| std::env::var_os(name).is_none())
    {
        #[expect(unsafe_code)]
        // SAFETY: no other thread exists yet, so none can be reading the environment.
        unsafe {
            std::env::set_var("NODEVICE_SELECT", "1");
        }
    }
    gjfr::cli::main()
}
