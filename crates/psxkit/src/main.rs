//! The `psxkit` command.

fn main() -> std::process::ExitCode {
    psxkit::main()
}
