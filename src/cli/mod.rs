use clap::Parser;
use std::{net::TcpListener, path::PathBuf, process::ExitCode};

#[derive(Parser)]
enum Command {
    Storage {
        #[arg(long)]
        port: u16,
        #[arg(long)]
        data: PathBuf,
    },
}

/// Runs the command line of this process.
pub fn run() -> ExitCode {
    let Command::Storage { port, data } = Command::parse();
    let served = actix_web::rt::System::new().block_on(async {
        let listener = TcpListener::bind(("127.0.0.1", port))?;
        let address = listener.local_addr()?;
        let server = crate::embedded::serve(listener, &data)?;
        println!("storage listening on http://{address}");
        server.await?;
        Ok::<(), Box<dyn std::error::Error>>(())
    });
    match served {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
