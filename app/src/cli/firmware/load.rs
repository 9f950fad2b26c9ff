use std::time::Duration;

use clap::Args;
use device_models::jobs::bulk::Group;
use device_models::jobs::firmware::image::Image;
use device_models::jobs::firmware::{self, Event, Options, Report, Step, Upgrade};
use device_models::model::{Model, SharedModel};
use device_models::profile::LoaderKind;
use device_models::value::parse_integer;
use device_models::{Error, Result, Target};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use transports::serial::LineSettings;

use super::{Context, ImageArgs};
use crate::cli::target::{Named, TargetArgs};
use crate::firmware_words;

#[derive(Args)]
pub struct Load {
    #[command(flatten)]
    image: ImageArgs,
    /// cia302 or xcp [default: the profile's, or cia302 if the device has it]
    #[arg(long, value_name = "NAME")]
    loader: Option<LoaderKind>,
    /// XCP: where a raw binary goes [default: the start of the profile's flash]
    #[arg(long, value_parser = number)]
    address: Option<u32>,
    /// XCP: the bootloader's serial settings [default: 57600,8N1; with no profile, the link's]
    #[arg(long, value_name = "BAUD[,8N1]")]
    loader_line: Option<LineSettings>,
    /// XCP: each serial packet ends in the sum of its bytes
    #[arg(long)]
    loader_checksum: bool,
    /// XCP: the CAN ids of requests and replies [default: 0x667,0x7E1]
    #[arg(long, value_name = "OUT,BACK", value_parser = two_numbers)]
    loader_ids: Option<[u32; 2]>,
    /// A further device for the same image: an address on this link, or another link
    #[arg(long, value_name = "N|LINK")]
    also: Vec<String>,
    #[command(flatten)]
    choices: Choices,
    #[command(flatten)]
    target: TargetArgs,
}

#[derive(Args)]
pub struct Resume {
    /// Only list them
    #[arg(long)]
    list: bool,
    /// Give them up; their backups stay
    #[arg(long, conflicts_with = "list")]
    discard: bool,
    #[command(flatten)]
    choices: Choices,
}

#[derive(Args)]
#[command(next_help_heading = "The upgrade")]
struct Choices {
    /// Also restore these if they are lost: unclassified
    #[arg(long, value_name = "GROUPS", value_delimiter = ',')]
    with: Vec<Group>,
    /// Do not restore these: link, position
    #[arg(long, value_name = "GROUPS", value_delimiter = ',')]
    without: Vec<Group>,
    /// How long to wait for the bootloader
    #[arg(long, value_name = "SECONDS", default_value_t = 30, value_parser = clap::value_parser!(u64).range(1..=3600))]
    wait: u64,
}

fn number(text: &str) -> Result<u32, String> {
    parse_integer(text).and_then(|number| number.try_into().ok()).ok_or("write a 32-bit number, like 0x667".to_owned())
}

fn two_numbers(text: &str) -> Result<[u32; 2], String> {
    let (first, second) = text.split_once(',').ok_or("write two ids, like 0x667,0x7E1")?;
    Ok([number(first)?, number(second)?])
}

impl Choices {
    fn options(&self) -> Result<Options> {
        if let Some(group) = self.with.iter().find(|group| self.without.contains(group)) {
            return Err(Error::Invalid(format!("'{group}' is in both --with and --without; choose one")));
        }
        let mut options = Options { patience: Duration::from_secs(self.wait), ..Options::default() };
        options.groups.extend(&self.with);
        options.groups.retain(|group| !self.without.contains(group));
        Ok(options)
    }
}

impl Load {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let image = self.image.load()?;
        let options = Options {
            loader: self.loader,
            address: self.address,
            line: self.loader_line,
            line_checksum: self.loader_checksum,
            can_ids: self.loader_ids,
            ..self.choices.options()?
        };
        let mut first = self.target.target()?;
        if first.profile.is_some() {
            let named = Named::new(first, context)?;
            if self.loader.is_some() || named.dictionary.bindings.loader.is_some() {
                named.agree_to_contact(context, context.terminal.is_attended())?;
            }
            first = named.target;
        }
        let further = self.also.iter().map(|text| match text.parse() {
            Ok(node) => Ok(Target { node: Some(node), ..first.clone() }),
            Err(_) => Ok(Target { link: text.parse().map_err(Error::Invalid)?, ..first.clone() }),
        });
        let targets = std::iter::once(Ok(first.clone())).chain(further).collect::<Result<Vec<_>>>()?;
        let queue = targets.iter().map(|target| prepare(target, &image, &options, context));
        let queue = queue.collect::<Result<Vec<_>>>()?;
        firmware::check_queue(&queue)?;
        carry_out(queue, context)
    }
}

impl Resume {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let (terminal, options) = (&context.terminal, self.choices.options()?);
        let (found, faults) = firmware::unfinished(&context.connector.folders);
        faults.iter().for_each(|fault| terminal.warn(fault));
        let described = found.iter().map(firmware::Unfinished::describe).collect::<Vec<_>>().join("\n");
        if self.discard && !found.is_empty() {
            terminal.confirm(&format!("{described}\nThis gives them up."))?;
            found.iter().try_for_each(firmware::Unfinished::discard)?;
        }
        if self.list || self.discard || found.is_empty() {
            let json = |it: &firmware::Unfinished| {
                let backup = it.backup().map(|path| path.display().to_string());
                serde_json::json!({"device": it.device(), "backup": backup, "description": it.describe()})
            };
            let text = || match (found.is_empty(), self.discard) {
                (true, _) => "No upgrade is unfinished.".to_owned(),
                (_, true) => {
                    format!("Given up. The backups stay in {}", context.connector.folders.upgrades().display())
                }
                _ => described,
            };
            terminal.result(|| found.iter().map(json).collect(), text);
            return Ok(());
        }
        let queue = found.iter().map(|it| prepare(&it.target, &it.image()?, &it.completing(&options), context));
        carry_out(queue.collect::<Result<_>>()?, context)
    }
}

fn prepare(target: &Target, image: &Image, options: &Options, context: &Context) -> Result<Upgrade> {
    let Context { connector, terminal } = context;
    let model = |dictionary| SharedModel::new(Model::new(dictionary), terminal.progress());
    Upgrade::prepare(connector, target, image, options, &terminal.cancel, model)
}

fn carry_out(queue: Vec<Upgrade>, Context { terminal, .. }: &Context) -> Result<()> {
    firmware_words::warnings(&queue).iter().for_each(|warning| terminal.warn(warning));
    let plan = queue.iter().map(Upgrade::describe).collect::<Vec<_>>().join("\n");
    terminal.confirm(&plan)?;
    if !terminal.is_attended() {
        terminal.tell(plan);
    }
    let names: Vec<String> = queue.iter().map(|upgrade| upgrade.name.clone()).collect();
    let style = ProgressStyle::with_template("{wide_bar} {msg}").unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(0).with_style(style).with_finish(ProgressFinish::AndClear);
    let reports = firmware::run_queue(queue, &|at, event| {
        let line = match event {
            Event::Step(Step::Check) => format!("{}\n1. {}", names[at], Step::Check.title()),
            Event::Step(step) => format!("{}. {}", step as u8 + 1, step.title()),
            Event::BackedUp(path) => format!("   The backup is {}", path.display()),
            Event::PowerCycleNeeded => format!("   {}", firmware_words::POWER_CYCLE),
            Event::Progress(progress) => {
                if bar.is_finished() {
                    bar.reset();
                }
                bar.set_length(progress.total as u64);
                bar.set_message(firmware_words::progress(&progress));
                return bar.set_position(progress.done as u64);
            }
        };
        bar.finish_and_clear();
        terminal.tell(line);
    });
    bar.finish_and_clear();
    let untouched = &names[reports.len()..];
    let text = |report: &Report| match &report.saved_to {
        Some(path) => format!("{}\nThis report is {}", report.text(), path.display()),
        None => report.text(),
    };
    terminal.result(
        || serde_json::json!({"upgrades": reports.iter().map(Report::json).collect::<Vec<_>>(), "not_reached": untouched}),
        || {
            let untouched = untouched.iter().map(|name| format!("Not touched: {name}"));
            reports.iter().map(text).chain(untouched).collect::<Vec<_>>().join("\n\n")
        },
    );
    reports.into_iter().find_map(|report| report.failure).map_or(Ok(()), Err)
}
