//! The `lagwalk` command.

mod cli;

fn main() {
    // Without this variable, looking for adapters makes libwayland print an error that means nothing here.
    if cfg!(unix) && std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var("XDG_RUNTIME_DIR", "/nonexistent") };
    }
    cli::main(std::env::args_os())
}
