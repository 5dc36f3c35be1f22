//! Environment variables that keep Mesa's Vulkan drivers working, and quiet, outside a desktop session.
//!
//! Containers have no `XDG_RUNTIME_DIR`, and batch jobs often inherit one that does not exist on their node. Two things go
//! wrong there:
//!
//! - Some builds of lavapipe create a file in that directory, and crash if they cannot. Without the variable they use `/tmp`.
//! - Without the variable, Mesa's device-selection layer makes libwayland print an error that means nothing to a compute
//!   program. libwayland does not read the variable if `WAYLAND_DISPLAY` is an absolute path.

use std::{env, fs, path::PathBuf};

const RUNTIME_DIRECTORY: &str = "XDG_RUNTIME_DIR";
const WAYLAND_SOCKET: &str = "WAYLAND_DISPLAY";
/// An absolute path at which no compositor listens.
const NO_COMPOSITOR: &str = "/dev/null";

/// The variables to change before adapters are searched for, each with its new value, or `None` to remove it.
pub fn changes() -> Vec<(&'static str, Option<&'static str>)> {
    let absolute_path = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    if cfg!(not(unix)) || absolute_path(RUNTIME_DIRECTORY).is_some_and(|path| fs::read_dir(path).is_ok()) {
        return Vec::new();
    }
    let mut changes = vec![(RUNTIME_DIRECTORY, None)];
    if absolute_path(WAYLAND_SOCKET).is_none() {
        changes.push((WAYLAND_SOCKET, Some(NO_COMPOSITOR)));
    }
    changes
}

/// Makes the [`changes`] for the rest of this process.
///
/// # Safety
///
/// No other thread may use the environment meanwhile.
pub unsafe fn apply() {
    for (name, value) in changes() {
        // SAFETY: the caller guarantees that no other thread uses the environment.
        unsafe { value.map_or_else(|| env::remove_var(name), |value| env::set_var(name, value)) }
    }
}
