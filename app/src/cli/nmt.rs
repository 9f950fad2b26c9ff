use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use device_models::network::{Bus, nmt};
use device_models::{Error, Result, Target};
use serde_json::json;
use transports::canopen::nmt::Command;

use super::Context;
use super::target::TargetArgs;
use crate::wording::network as words;

#[derive(Args)]
pub struct Nmt {
    /// Left out, the node's state is shown
    #[arg(value_parser = PossibleValuesParser::new(nmt::COMMANDS.map(|(_, name)| name)).try_map(command_named))]
    command: Option<Command>,
    /// Send it to every node on the bus
    #[arg(long, requires = "command", conflicts_with = "node")]
    all: bool,
    #[command(flatten)]
    target: TargetArgs,
}

fn command_named(name: String) -> Result<Command, String> {
    nmt::COMMANDS.into_iter().find(|(_, known)| *known == name).map(|(command, _)| command).ok_or(name)
}

pub(super) fn locate(arguments: &TargetArgs, context: &Context) -> Result<(Bus, Target)> {
    let (mut bus, target) = Bus::locate(&context.connector, &arguments.target()?)?;
    bus.cancel = context.terminal.cancel.clone();
    Ok((bus, target))
}

impl Nmt {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Context { connector, terminal } = context;
        let (bus, target) = locate(&self.target, context)?;
        if let Some(command) = self.command.filter(|_| self.all) {
            terminal.confirm(&nmt::consequences(command, None))?;
            nmt::command_all(connector, &bus, command)?;
            terminal.result(|| json!({"node": null, "state": null}), || "Sent to every node.".to_owned());
            return Ok(());
        }
        let node = target.node.ok_or_else(|| Error::Invalid("name the node with --node, or use --all".to_owned()))?;
        let state = match self.command {
            Some(command) => {
                terminal.confirm(&nmt::consequences(command, Some(node)))?;
                nmt::command(connector, &bus, &target, command)?
            }
            None => nmt::state(&bus, node)?,
        };
        terminal.result(
            || json!({"node": node, "state": state.map(|state| state.to_string())}),
            || words::node_state(node, state),
        );
        Ok(())
    }
}
