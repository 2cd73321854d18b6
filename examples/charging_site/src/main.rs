use std::error::Error;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::process::ExitCode;
use std::thread;

use charging_site::controller::Controller;
use charging_site::site::{MAX_BAYS, Site};
use charging_site::{routes, worker};
use tokio::net::TcpListener;

const USAGE: &str = "\
usage: charging_site [--listen ADDRESS] [--state DIRECTORY] [--bays COUNT]

  --listen  by default 127.0.0.1:8080
  --state   where the run is saved, by default target/charging_site
  --bays    how many cars can plug in, by default 4";

fn main() -> ExitCode {
    match serve() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn serve() -> Result<(), Box<dyn Error>> {
    let mut arguments = pico_args::Arguments::from_env();
    if arguments.contains(["-h", "--help"]) {
        println!("{USAGE}");
        return Ok(());
    }
    let address = arguments.opt_value_from_str("--listen")?;
    let address = address.unwrap_or(SocketAddr::from((Ipv4Addr::LOCALHOST, 8080)));
    let state = arguments.opt_value_from_str("--state")?;
    let state: PathBuf = state.unwrap_or_else(|| "target/charging_site".into());
    let mut site = Site::default();
    if let Some(bays) = arguments.opt_value_from_str::<_, String>("--bays")? {
        let count = bays.parse().ok().filter(|it| (1..=MAX_BAYS).contains(it));
        site.bays = count.ok_or(format!(
            "--bays takes a whole number from 1 to {MAX_BAYS}, not `{bays}`"
        ))?;
    }
    if let Some(unknown) = arguments.finish().first() {
        return Err(format!("unknown argument {}\n{USAGE}", unknown.display()).into());
    }

    let controller = Controller::open(site, &state)
        .map_err(|error| format!("cannot use {}: {error}", state.display()))?;
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;
    let listener = runtime
        .block_on(TcpListener::bind(address))
        .map_err(|error| format!("cannot listen on {address}: {error}"))?;
    println!("listening on http://{}", listener.local_addr()?);

    // The controller has the main thread, so that the process ends if it fails.
    let (handle, worker) = worker::channel();
    let router = routes::router(site, handle);
    thread::spawn(move || runtime.block_on(async { axum::serve(listener, router).await }));
    Ok(worker.run(controller)?)
}
