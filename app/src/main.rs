fn main() -> std::process::ExitCode {
    drivedeck::cli::main()
}
