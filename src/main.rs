fn main() -> std::process::ExitCode {
    panelcheck::main()
}
