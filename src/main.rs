fn main() -> std::process::ExitCode {
    inventory_gateway::run()
}
