//! The command line. Its names, exit statuses and JSON fields are a promise: add, never rename.

mod actions;
mod alarms;
mod analyse;
mod backup;
mod catalogue;
mod differences;
mod export;
mod files;
mod firmware;
mod info;
mod journal;
mod lss;
mod machine;
mod monitor;
mod motion;
mod nmt;
mod pdo;
mod plan;
mod restore;
mod scan;
mod scope;
mod serial_scan;
mod shell_help;
mod simulate;
mod sync;
mod target;
mod terminal;
mod values;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{ArgAction, Args, CommandFactory, Parser, Subcommand};
use device_models::folders::Folders;
use device_models::profile::nearest;
use device_models::{Connector, ErrorClass, Result};
use terminal::Terminal;
use transports::Clock;

use crate::window;

/// Configures servo drives, actuators and encoders. With no command, opens the window.
#[derive(Parser)]
#[command(name = "drivedeck", version, after_help = EXIT_STATUSES)]
struct Arguments {
    /// A parameter file, machine or capture to open in the window
    file: Option<PathBuf>,
    /// Open the window with the simulated bench connected
    #[arg(long)]
    demo: bool,
    #[command(flatten)]
    common: Common,
    #[command(subcommand)]
    command: Option<Command>,
}

const EXIT_STATUSES: &str = "Exit status: 0 done; 1 differences found; 2 a wrong call, value or file; \
    3 no link or no reply; 4 the device refused, or a read-back differed.";

#[derive(Args, Clone, Copy)]
#[command(next_help_heading = "For every command")]
struct Common {
    /// Print the result as JSON
    #[arg(long, global = true)]
    json: bool,
    /// Answer yes where the command would ask
    #[arg(long, short, global = true)]
    yes: bool,
    /// Log what is done; -vvv shows every frame
    #[arg(long, short, global = true, action = ArgAction::Count)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    /// List this machine's serial ports and CAN interfaces
    Ports,
    /// List the known profiles
    Profiles,
    /// Print a profile's parameter table
    Describe(catalogue::Describe),
    /// Write a profile's CANopen objects as an EDS file
    Export(export::Export),
    /// List the devices on a link; it only reads
    Scan(scan::Scan),
    /// Show a device's identity, its state, and what it offers
    Info(target::TargetArgs),
    /// Read parameters
    Read(values::Read),
    /// Check all values, then write each and read it back
    Write(values::Write),
    /// Save the device's parameters in its non-volatile memory
    Store(actions::Store),
    /// Restart the device
    Reset(target::TargetArgs),
    /// Run another of the device's actions; 'info' lists them
    Run(actions::Run),
    /// Take control of an axis, move it, and give it back as it was
    Move(motion::Move),
    /// Stop an axis, whoever has started it
    Stop(target::TargetArgs),
    /// Save every setting to a parameter file
    Backup(backup::Backup),
    /// Write a parameter file to a device: plan, write, verify
    Restore(restore::Restore),
    /// Show what differs between two files, or between a device and a file
    Diff(files::Diff),
    /// Print a parameter file
    Show(files::Show),
    /// Change a parameter file's format: JSON, CSV or DCF
    Convert(files::Convert),
    /// Show a device's active alarms, with cause and remedy
    Alarms(alarms::Alarms),
    /// Look through the journal of all that has been written to devices, or export it
    Journal(journal::Journal),
    /// Run a synchronous exchange with a drive and print what it sends; Sync reaches the whole bus
    Sync(sync::Sync),
    /// Print a link's traffic, or a log of it, in parameter names and values
    Monitor(monitor::Monitor),
    /// CANopen: show or change a node's NMT state
    Nmt(nmt::Nmt),
    /// CANopen: change a device's node id or bit rate, or find one that has no node id
    Lss(lss::Lss),
    /// CANopen: show or change a device's PDOs
    Pdo(pdo::Pdo),
    /// Capture parameters over time to a file
    Scope(scope::Scope),
    /// Work out the figures of a saved capture: step response, spectrum, Bode plot, statistics
    Analyse(analyse::Analyse),
    /// Look at a firmware image, or load one into a device
    #[command(subcommand)]
    Firmware(firmware::Firmware),
    /// Back up, check, restore or replace the devices of a whole machine
    #[command(subcommand)]
    Machine(machine::Machine),
    /// Serve simulated devices to other programs
    Simulate(simulate::Simulate),
    /// Print the script that lets a shell complete these commands
    Completions(shell_help::Completions),
    /// Write the man pages of these commands
    ManPages(shell_help::ManPages),
}

/// How a command ended, short of an error.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Done,
    Differences,
}

/// What every command works with.
struct Context {
    connector: Connector,
    terminal: Terminal,
}

pub fn main() -> ExitCode {
    if let Some(error) = mistyped_command() {
        terminal::complain(&error);
        return ExitCode::from(2);
    }
    let Arguments { file, demo, common, command } = Arguments::parse();
    crate::log::start(common.verbose, command.is_none());
    let connector = Connector::new(Folders::of_user(), Clock::Real);
    let result = match command {
        Some(_) if demo || file.is_some() => Err(device_models::Error::Invalid(
            "--demo and a file are for the window; for a command use --link sim".to_owned(),
        )),
        Some(command) => run(command, &Context { connector: connector.clone(), terminal: Terminal::new(common) }),
        None => {
            window::run(&connector, &window::Options { demo, file, typed_paths_only: false }).map(|()| Ending::Done)
        }
    };
    connector.write_journal.flush();
    connector.write_journal.failure().inspect(|failure| terminal::caution(failure));
    ExitCode::from(match result.and_then(|ending| terminal::check_output().map(|()| ending)) {
        Ok(Ending::Done) => 0,
        Ok(Ending::Differences) => 1,
        Err(error) => {
            terminal::complain(&error);
            match error.class() {
                ErrorClass::Invalid => 2,
                ErrorClass::Unreachable => 3,
                ErrorClass::Refused => 4,
                ErrorClass::Cancelled => terminal::INTERRUPTED,
            }
        }
    })
}

/// A first word that is neither a command nor a file would otherwise be opened in the window.
fn mistyped_command() -> Option<device_models::Error> {
    let word = std::env::args_os().nth(1)?.into_string().ok()?;
    let program = Arguments::command();
    let names = || program.get_subcommands().map(clap::Command::get_name).chain(["help"]);
    if word.starts_with('-')
        || word.contains(['.', '/', '\\'])
        || names().any(|name| name == word)
        || std::path::Path::new(&word).exists()
    {
        return None;
    }
    let cure = nearest(&word, names())
        .map_or("'drivedeck --help' lists the commands.".to_owned(), |name| format!("Did you mean {name}?"));
    Some(device_models::Error::Invalid(format!("there is no command or file '{word}'. {cure}")))
}

fn run(command: Command, context: &Context) -> Result<Ending> {
    match command {
        Command::Diff(diff) => return diff.run(context),
        Command::Machine(machine) => return machine.run(context),
        Command::Ports => catalogue::ports(context),
        Command::Profiles => catalogue::profiles(context),
        Command::Describe(describe) => describe.run(context),
        Command::Export(export) => export.run(context),
        Command::Scan(scan) => scan.run(context),
        Command::Info(target) => info::run(&target, context),
        Command::Read(read) => read.run(context),
        Command::Write(write) => write.run(context),
        Command::Store(store) => store.run(context),
        Command::Reset(target) => actions::reset(&target, context),
        Command::Run(action) => action.run(context),
        Command::Move(order) => order.run(context),
        Command::Stop(target) => motion::stop(&target, context),
        Command::Backup(backup) => backup.run(context),
        Command::Restore(restore) => restore.run(context),
        Command::Show(show) => show.run(context),
        Command::Convert(convert) => convert.run(context),
        Command::Alarms(alarms) => alarms.run(context),
        Command::Journal(journal) => journal.run(context),
        Command::Sync(sync) => sync.run(context),
        Command::Monitor(monitor) => monitor.run(context),
        Command::Nmt(nmt) => nmt.run(context),
        Command::Lss(lss) => lss.run(context),
        Command::Pdo(pdo) => pdo.run(context),
        Command::Scope(scope) => scope.run(context),
        Command::Analyse(analyse) => analyse.run(context),
        Command::Firmware(firmware) => firmware.run(context),
        Command::Simulate(simulate) => simulate.run(context),
        Command::Completions(completions) => completions.run(context),
        Command::ManPages(pages) => pages.run(context),
    }
    .map(|()| Ending::Done)
}
