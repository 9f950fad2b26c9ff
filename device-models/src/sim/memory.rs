//! A simulated device's RAM and flash.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use transports::Clock;

use super::Denied;
use crate::parameter_file::ParameterFile;
use crate::profile::bindings::IdentityField;
use crate::profile::{Dictionary, Parameter, ParameterId, Profile};
use crate::value::{Value, ValueType};
use crate::{Endpoint, Result};

/// How long a simulated device is deaf after a restart.
const BOOT_TIME: Duration = Duration::from_millis(200);

pub struct Memory {
    pub dictionary: Arc<Dictionary>,
    pub clock: Clock,
    /// Where it answers, fixed at each start.
    pub endpoint: Endpoint,
    /// Where it answers after the next start, as far as no parameter says.
    pub home: Endpoint,
    /// How often it has started.
    pub starts: u32,
    ram: Vec<Value>,
    factory: Vec<Value>,
    /// The flash.
    stored: BTreeMap<ParameterId, Value>,
    /// Where the flash outlives the program.
    state_file: Option<PathBuf>,
    pub awake_at: Duration,
    pub has_power: bool,
}

fn factory_value(parameter: &Parameter, node: u8) -> Value {
    let zero = parameter.value_type.zero();
    let first_choice = || parameter.value_type.fit(parameter.choices.first()?.0).ok();
    let valid_zero = || parameter.check(&zero).is_ok().then(|| zero.clone());
    (parameter.default_at(node).or_else(valid_zero).or_else(first_choice))
        .or_else(|| parameter.min.clone().or(parameter.max.clone()))
        .unwrap_or(zero)
}

impl Memory {
    /// Fresh from the factory, but set to answer at `endpoint`.
    pub(super) fn new(dictionary: Arc<Dictionary>, endpoint: Endpoint, serial: u32, clock: Clock) -> Self {
        let ram = dictionary.iter().map(|(_, parameter)| factory_value(parameter, endpoint.node)).collect();
        let mut memory = Self {
            dictionary,
            clock,
            endpoint,
            ram,
            home: endpoint,
            starts: 0,
            factory: Vec::new(),
            stored: BTreeMap::new(),
            state_file: None,
            awake_at: Duration::ZERO,
            has_power: true,
        };
        let bindings = memory.dictionary.bindings.clone();
        for condition in bindings.matches.iter().chain(&bindings.signature) {
            let wanted = condition.is.first().map(ToString::to_string).or(condition.contains.clone());
            let holds = memory
                .dictionary
                .find(&condition.parameter)
                .is_some_and(|id| condition.holds(&memory.dictionary[id], &memory.ram[id.0]));
            wanted.filter(|_| !holds).inspect(|text| memory.set(&condition.parameter, text));
        }
        bindings.identity.get(&IdentityField::Serial).inspect(|name| memory.set(name, serial));
        let link = bindings.link.unwrap_or_default();
        link.node.inspect(|name| memory.set(name, endpoint.node));
        link.framing.zip(endpoint.framing).inspect(|(name, framing)| memory.set(name, framing));
        if let Some(id) = link.bit_rate.and_then(|name| memory.dictionary.find(&name)) {
            let is_it = |(_, label): &&(i128, String)| transports::parse_bit_rate(label) == Ok(endpoint.bit_rate);
            if let Some((number, _)) = memory.dictionary[id].choices.iter().find(is_it) {
                memory.ram[id.0] = Value::Int(*number);
            }
        }
        memory.factory = memory.ram.clone();
        memory
    }

    /// Keeps the flash in a parameter file from now on, and starts from that file if it exists.
    pub(super) fn keep_in(&mut self, path: PathBuf, profile: &Profile) -> Result<()> {
        if path.exists() {
            for (id, value, _) in ParameterFile::load(&path)?.match_to(profile, &self.dictionary)?.values {
                self.stored.insert(id, value);
            }
        }
        self.state_file = Some(path);
        Ok(())
    }

    pub fn is_awake(&self) -> bool {
        self.has_power && self.clock.now() >= self.awake_at
    }

    pub(super) fn skip_boot_time(&mut self) {
        self.awake_at = Duration::ZERO;
    }

    pub fn read(&self, id: ParameterId) -> Result<Value, Denied> {
        if self.dictionary[id].is_readable() { Ok(self.ram[id.0].clone()) } else { Err(Denied::WriteOnly) }
    }

    /// Checks access and limits, and stores at once where the profile says that the device does.
    pub fn write(&mut self, id: ParameterId, value: Value) -> Result<(), Denied> {
        let parameter = &self.dictionary[id];
        if !parameter.is_writable() {
            return Err(Denied::ReadOnly);
        }
        if parameter.check(&value).is_err() {
            let beyond = |limit: &Option<Value>| limit.as_ref().and_then(|limit| value.compare(limit));
            return Err(match (beyond(&parameter.min), beyond(&parameter.max)) {
                (Some(std::cmp::Ordering::Less), _) => Denied::TooLow,
                (_, Some(std::cmp::Ordering::Greater)) => Denied::TooHigh,
                _ => Denied::BadValue,
            });
        }
        self.ram[id.0] = value;
        if self.dictionary.bindings.store.as_ref().is_some_and(|store| store.automatic) { self.store() } else { Ok(()) }
    }

    pub fn raw(&self, id: ParameterId) -> &Value {
        &self.ram[id.0]
    }

    /// The firmware's own write of a raw value.
    pub fn put(&mut self, id: ParameterId, value: Value) {
        self.ram[id.0] = value;
    }

    /// The firmware's own write of a raw number. An integer is rounded, and wraps round as a counter does.
    pub fn put_number(&mut self, id: ParameterId, number: f64) {
        let value = match self.dictionary[id].value_type {
            ValueType::F32 => Some(Value::F32(number as f32)),
            ValueType::F64 => Some(Value::F64(number)),
            whole => whole.size().and_then(|size| whole.from_le_bytes(&(number.round() as i64).to_le_bytes()[..size])),
        };
        value.into_iter().for_each(|value| self.put(id, value));
    }

    /// A value in RAM by name or address, as the firmware itself sees it.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.dictionary.find(name).map(|id| &self.ram[id.0])
    }

    /// Like [`Self::get`], as a number; 0 where this protocol has no such parameter.
    pub fn number(&self, name: &str) -> f64 {
        self.get(name).and_then(Value::as_f64).unwrap_or(0.0)
    }

    /// The firmware's own write, in the unit shown: no access or limit applies.
    pub fn set(&mut self, name: &str, value: impl ToString) {
        if let Some(id) = self.dictionary.find(name)
            && let Ok(value) = self.dictionary[id].parse(&value.to_string())
        {
            self.ram[id.0] = value;
        }
    }

    /// What this unit leaves the factory with, where that is not the profile's default.
    pub fn set_factory(&mut self, name: &str, value: impl ToString) {
        self.set(name, value);
        self.dictionary.find(name).inspect(|id| self.factory[id.0] = self.ram[id.0].clone());
    }

    /// `store` or `reset`, if this write is the last step of the profile's binding for it.
    pub fn action_set_off_by(&self, id: ParameterId, value: &Value) -> Option<&'static str> {
        let dictionary = &self.dictionary;
        let actions = [("store", &dictionary.bindings.store), ("reset", &dictionary.bindings.reset)];
        actions.into_iter().find_map(|(name, action)| {
            let step = action.as_ref()?.steps.last()?;
            let matches =
                dictionary.find(&step.write)? == id && dictionary[id].parse(&step.value.to_string()).ok()? == *value;
            matches.then_some(name)
        })
    }

    pub fn store(&mut self) -> Result<(), Denied> {
        self.store_where(&|_| true)
    }

    pub fn store_where(&mut self, covers: &dyn Fn(&Parameter) -> bool) -> Result<(), Denied> {
        let mut stored = self.stored.clone();
        let lasting = self.dictionary.iter().filter(|(_, it)| it.is_backed_up() && !it.volatile && covers(it));
        stored.extend(lasting.map(|(id, _)| (id, self.ram[id.0].clone())));
        self.burn(stored)
    }

    /// These settings have their factory values again from the next start.
    pub fn erase_where(&mut self, covers: &dyn Fn(&Parameter) -> bool) -> Result<(), Denied> {
        let mut stored = self.stored.clone();
        stored.retain(|id, _| !covers(&self.dictionary[*id]));
        self.burn(stored)
    }

    fn burn(&mut self, stored: BTreeMap<ParameterId, Value>) -> Result<(), Denied> {
        if let Some(path) = &self.state_file
            && let Err(error) = ParameterFile::of_type(&self.dictionary, &Vec::from_iter(stored.clone())).save(path)
        {
            tracing::warn!("{error}");
            return Err(Denied::StoreFailed);
        }
        self.stored = stored;
        Ok(())
    }

    /// What a start gives a parameter. One that was never stored follows the node id, if its default does.
    fn first_value(&self, id: ParameterId) -> Value {
        let parameter = &self.dictionary[id];
        let following = || parameter.default_at(self.endpoint.node).filter(|_| parameter.default_follows_node);
        self.stored.get(&id).cloned().or_else(following).unwrap_or_else(|| self.factory[id.0].clone())
    }

    /// Replaces the settings in RAM with those in flash.
    pub fn load(&mut self) {
        self.load_where(|_| true);
    }

    pub fn load_where(&mut self, covers: impl Fn(&Parameter) -> bool) {
        for id in self.dictionary.configuration().into_iter().filter(|id| covers(&self.dictionary[*id])) {
            self.ram[id.0] = self.first_value(id);
        }
    }

    /// Answers at this address until the next start.
    pub fn move_to_node(&mut self, node: u8) {
        self.endpoint.node = node;
        self.load_where(|parameter| parameter.default_follows_node);
    }

    /// Loads RAM from flash, and takes up the link settings found there.
    pub fn restart(&mut self) {
        let Ok(endpoint) = self.home.as_set_in(&self.dictionary, |id| Ok::<_, Infallible>(Some(self.first_value(id))));
        (self.home, self.endpoint) = (endpoint, endpoint);
        self.ram = self.dictionary.ids().map(|id| self.first_value(id)).collect();
        self.awake_at = self.clock.now() + BOOT_TIME;
        self.starts += 1;
    }
}
