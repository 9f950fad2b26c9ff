//! Turns a profile document into dictionaries, checking all of it on the way.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use transports::modbus::ByteOrder;
use transports::serial::LineSettings;

use super::bindings::ProtocolSection;
use super::document::{Group, OrderRule, ParameterEntry, Place, PlaceDetails, ProfileDocument, Variant};
use super::{
    Access, Address, BitField, Dictionary, Engineering, Kind, Parameter, ParameterId, Profile, Protocol, Scalar,
    template,
};
use crate::text_file::limits::{MOST_PARAMETERS, more_than};
use crate::value::{DisplayFormat, Scale, Value, ValueType, parse_integer};

impl Profile {
    /// Checks a document. `parent` is the profile that it extends.
    pub fn resolve(mut document: ProfileDocument, parent: Option<&Profile>, source: String) -> Result<Self, String> {
        document.groups = template::flatten(std::mem::take(&mut document.groups))?;
        document.id = document.id.trim().to_owned();
        // What is inherited may name a parameter that has been left out.
        let on_panels = super::panels::references(document.io.as_ref(), document.encoder.as_ref());
        let mut lineage = vec![document.id.clone()];
        if let Some(parent) = parent {
            inherit(&mut document, &parent.document)?;
            lineage.extend(parent.dictionary(None)?.lineage.clone());
        }
        if document.id.is_empty() {
            return Err("its id is empty".to_owned());
        }
        if document.protocols.is_empty() {
            return Err("it names no protocol; add one under \"protocols\"".to_owned());
        }
        let mut count = 0;
        for entry in document.groups.iter().flat_map(|group| &group.parameters) {
            let is_in = |(protocol, section): &(&Protocol, &ProtocolSection)| {
                entry.at.contains_key(protocol) || section.indexes_from.is_some_and(|from| entry.at.contains_key(&from))
            };
            count += document.protocols.iter().filter(is_in).count();
            if count > MOST_PARAMETERS {
                return Err(more_than(MOST_PARAMETERS, "parameters over all its protocols"));
            }
            if let Some(protocol) = entry.at.keys().find(|protocol| !document.protocols.contains_key(protocol)) {
                return Err(format!("{}: the profile has no protocol '{protocol}'", entry.name));
            }
            if entry.at.is_empty() {
                return Err(format!("{}: it has no address", entry.name));
            }
        }
        let dictionaries = (document.protocols.iter())
            .map(|(protocol, section)| dictionary(&document, *protocol, section, &lineage).map(Arc::new))
            .collect::<Result<Vec<_>, _>>()?;
        check_shared_references(&document, &dictionaries)?;
        if let Some(name) = on_panels.iter().find(|name| dictionaries.iter().all(|it| it.find(name).is_none())) {
            return Err(format!("\"io\" or \"encoder\" names '{name}', which is no parameter"));
        }
        Ok(Self { document, source, warnings: Vec::new(), dictionaries })
    }
}

fn inherit(child: &mut ProfileDocument, parent: &ProfileDocument) -> Result<(), String> {
    let mut groups: Vec<Group> = parent.groups.clone();
    let inherited: HashSet<String> =
        groups.iter().flat_map(|group| &group.parameters).map(|entry| entry.name.to_ascii_lowercase()).collect();
    if let Some(name) = child.without.iter().find(|name| !inherited.contains(&name.to_ascii_lowercase())) {
        return Err(format!("\"without\" names {name}, which {} does not have", parent.id));
    }
    let unwanted: HashSet<String> = child.without.iter().map(|name| name.to_ascii_lowercase()).collect();
    for group in &mut groups {
        group.parameters.retain(|entry| !unwanted.contains(&entry.name.to_ascii_lowercase()));
    }
    let mut places = HashMap::new();
    for (at, group) in groups.iter().enumerate() {
        places.extend(group.parameters.iter().enumerate().map(|(row, entry)| (entry.name.to_lowercase(), (at, row))));
    }
    for mut group in std::mem::take(&mut child.groups) {
        // A replacement keeps its namesake's place in the menu.
        group.parameters.retain(|entry| match places.remove(&entry.name.to_lowercase()) {
            Some((at, row)) => {
                groups[at].parameters[row] = entry.clone();
                false
            }
            None => true,
        });
        groups.push(group);
    }
    child.groups = groups;
    for (protocol, inherited) in &parent.protocols {
        let own = child.protocols.entry(*protocol).or_default();
        *own = inherited.overlaid(own).map_err(|error| error.to_string())?;
    }
    child.write_order.splice(..0, parent.write_order.clone());
    child.cautions.splice(..0, parent.cautions.clone());
    child.address_blocks.extend(parent.address_blocks.clone());
    child.alarms.extend(parent.alarms.clone());
    child.recorder = child.recorder.take().or_else(|| parent.recorder.clone());
    child.tuning = child.tuning.take().or_else(|| parent.tuning.clone().filter(|_| child.without.is_empty()));
    child.io = child.io.take().or_else(|| parent.io.clone());
    child.encoder = child.encoder.take().or_else(|| parent.encoder.clone());
    child.diagnostics.inherit(&parent.diagnostics, &child.without);
    Ok(())
}

fn dictionary(
    document: &ProfileDocument,
    protocol: Protocol,
    section: &ProtocolSection,
    lineage: &[String],
) -> Result<Dictionary, String> {
    let mut dictionary = Dictionary {
        lineage: lineage.to_vec(),
        title: document.title(),
        protocol,
        bindings: section.clone(),
        write_order: document.write_order.clone(),
        cautions: document.cautions.clone(),
        alarms: document.alarms.clone(),
        recorder: document.recorder.clone(),
        tuning: document.tuning.clone().unwrap_or_default(),
        diagnostics: document.diagnostics.clone(),
        io: document.io.clone(),
        encoder: document.encoder.clone(),
        parameters: Vec::new(),
        by_name: HashMap::new(),
        by_address: HashMap::new(),
    };
    for (menu, entry) in
        document.groups.iter().flat_map(|group| group.parameters.iter().map(|entry| (&group.menu, entry)))
    {
        let named = |cause: String| format!("{}: {cause}", entry.name);
        let Some(parameter) = parameter(entry, menu, protocol, section).map_err(named)? else { continue };
        let id = ParameterId(dictionary.parameters.len());
        if dictionary.by_name.insert(parameter.name.to_lowercase(), id).is_some() {
            return Err(named("two parameters have this name".to_owned()));
        }
        if let Some(other) = dictionary.by_address.insert(parameter.address.clone(), id) {
            return Err(named(format!("its address {} is also that of {}", parameter.address, dictionary[other].name)));
        }
        dictionary.parameters.push(parameter);
    }
    dictionary.check_registers()?;
    check_bindings(&dictionary).map_err(|cause| format!("protocol {protocol}: {cause}"))?;
    Ok(dictionary)
}

fn address(entry: &ParameterEntry, protocol: Protocol, section: &ProtocolSection) -> Result<Option<Address>, String> {
    let written = |protocol| match entry.at.get(&protocol)? {
        Place::Address(address) => Some(address.to_string()),
        Place::Detailed(details) => details.address.as_ref().map(Scalar::to_string),
    };
    match written(protocol).or_else(|| written(section.indexes_from?)) {
        Some(text) => Address::parse(&text, protocol).map(Some),
        None if entry.at.contains_key(&protocol) => Err(format!("it has no address for {protocol}")),
        None => Ok(None),
    }
}

pub(super) fn parameter(
    entry: &ParameterEntry,
    menu: &str,
    protocol: Protocol,
    section: &ProtocolSection,
) -> Result<Option<Parameter>, String> {
    let Some(address) = address(entry, protocol, section)? else { return Ok(None) };
    if entry.name.trim() != entry.name || entry.name.is_empty() || entry.name.contains(['=', '\t', '\n']) {
        return Err("a name cannot be empty, hold '=', or start or end with a space".to_owned());
    }
    let wire = match entry.at.get(&protocol) {
        Some(Place::Detailed(details)) => Some(details.clone()),
        _ => None,
    };
    let own = wire.as_deref().cloned().unwrap_or_else(PlaceDetails::default);
    own.order.as_deref().map(str::parse::<ByteOrder>).transpose()?;
    let value_type: ValueType = own.value_type.as_ref().unwrap_or(&entry.value_type).parse()?;
    let kind = own.kind.unwrap_or(entry.kind);
    let only_observed = matches!(kind, Kind::Measurement | Kind::Identity);
    let scale = Scale::new(own.scale.or(entry.scale), entry.offset)?;
    if scale.is_some() && (!value_type.is_number() || value_type.size() > Some(4)) {
        return Err(format!("a {value_type} cannot be scaled exactly; use \"engineering\" instead"));
    }
    let bits = bit_fields(own.bits.as_ref().unwrap_or(&entry.bits), value_type)?;
    let usual_format = if bits.is_empty() { DisplayFormat::Plain } else { DisplayFormat::Hex };
    let mut parameter = Parameter {
        name: entry.name.clone(),
        address,
        menu: menu.to_owned(),
        value_type,
        access: own.access.or(entry.access).unwrap_or(if only_observed { Access::Ro } else { Access::Rw }),
        kind,
        default: None,
        default_follows_node: false,
        doubtful_default: entry.doubtful_default,
        min: None,
        max: None,
        variants: Vec::new(),
        unit: entry.unit.clone(),
        scale,
        engineering: entry.engineering.as_ref().map(|conversion| Engineering {
            scale: Scale { factor: conversion.scale, offset: conversion.offset.unwrap_or(0.0) },
            unit: conversion.unit.clone(),
        }),
        choices: labels(own.choices.as_ref().unwrap_or(&entry.choices), value_type)?,
        special: labels(&entry.special, value_type)?,
        bits,
        format: own.format.as_deref().or(entry.format.as_deref()).map_or(Ok(usual_format), str::parse)?,
        effect: own.effect.or(entry.effect).unwrap_or_default(),
        volatile: own.volatile.unwrap_or(entry.volatile),
        shifts_position: own.shifts_position.unwrap_or(entry.shifts_position),
        evidence: own.evidence.or(entry.evidence).unwrap_or_default(),
        description: entry.description.clone(),
        note: own.note.clone().unwrap_or_else(|| entry.note.clone()),
        wire,
    };
    if only_observed && parameter.is_writable() {
        return Err(format!("a {kind} cannot be writable; make it a setting or a command"));
    }
    let either = |own: &Option<Scalar>, shared: &Option<Scalar>| own.clone().or_else(|| shared.clone());
    let (default, min, max) =
        (either(&own.default, &entry.default), either(&own.min, &entry.min), either(&own.max, &entry.max));
    set_values(&mut parameter, &default, &min, &max)?;
    entry.variants.iter().try_for_each(|variant| apply_variant(&mut parameter.clone(), variant))?;
    Ok(Some(Parameter { variants: entry.variants.clone(), ..parameter }))
}

pub(super) fn apply_variant(parameter: &mut Parameter, variant: &Variant) -> Result<(), String> {
    set_values(parameter, &variant.default, &variant.min, &variant.max)
}

fn set_values(
    parameter: &mut Parameter,
    default: &Option<Scalar>,
    min: &Option<Scalar>,
    max: &Option<Scalar>,
) -> Result<(), String> {
    let limit = |limit: &Option<Scalar>, key: &str| {
        let parsed = limit.as_ref().map(|limit| parameter.parse_number(&limit.to_string()));
        parsed.transpose().map_err(|cause| format!("{key}: {cause}"))
    };
    let (mut min, mut max) = (limit(min, "min")?, limit(max, "max")?);
    if parameter.scale.is_some_and(|scale| scale.factor < 0.0) {
        std::mem::swap(&mut min, &mut max);
    }
    parameter.min = min.or(parameter.min.take());
    parameter.max = max.or(parameter.max.take());
    if let (Some(min), Some(max)) = (&parameter.min, &parameter.max)
        && min.compare(max).is_none_or(std::cmp::Ordering::is_gt)
    {
        return Err("min is above max".to_owned());
    }
    if let Some(default) = default.as_ref().map(Scalar::to_string) {
        let base = default.strip_prefix("$NODEID+").filter(|_| parameter.value_type.range().is_some());
        parameter.default_follows_node = base.is_some();
        parameter.default =
            Some(parameter.parse(base.unwrap_or(&default)).map_err(|cause| format!("default: {cause}"))?);
    }
    match parameter.default_at(1) {
        Some(default) if !parameter.doubtful_default => {
            parameter.check(&default).map_err(|cause| format!("default: {cause}"))
        }
        _ => Ok(()),
    }
}

fn labels(written: &BTreeMap<String, String>, value_type: ValueType) -> Result<Vec<(i128, String)>, String> {
    let mut labels = Vec::new();
    for (key, label) in written {
        let number = value_type.parse(key).ok().as_ref().and_then(Value::as_int);
        labels.push((
            number.ok_or_else(|| format!("'{key}' ({label}) is not a whole number of type {value_type}"))?,
            label.clone(),
        ));
    }
    labels.sort();
    Ok(labels)
}

fn bit_fields(written: &BTreeMap<String, String>, value_type: ValueType) -> Result<Vec<BitField>, String> {
    let width = value_type.range().and(value_type.size()).unwrap_or(0) as i128 * 8;
    let mut fields = Vec::new();
    for (key, name) in written {
        let (first, last) = key.split_once('-').unwrap_or((key, key));
        match (parse_integer(first), parse_integer(last)) {
            (Some(first @ 0..), Some(last)) if first <= last && last < width => {
                fields.push(BitField { first: first as u8, width: (last - first + 1) as u8, name: name.clone() });
            }
            _ => return Err(format!("a {value_type} has no bit '{key}'")),
        }
    }
    fields.sort_by_key(|field| field.first);
    Ok(fields)
}

fn check_bindings(dictionary: &Dictionary) -> Result<(), String> {
    let section = &dictionary.bindings;
    section.line.as_deref().map(str::parse::<LineSettings>).transpose()?;
    section.modbus.as_ref().and_then(|modbus| modbus.order.as_deref()).map(str::parse::<ByteOrder>).transpose()?;
    section.loader.iter().try_for_each(|loader| loader.check_over(dictionary.protocol))?;
    for reference in section.references().chain(section.motion.iter().flat_map(|motion| motion.references())) {
        dictionary.require(reference)?;
    }
    for condition in section.conditions().chain(section.motion.iter().flat_map(|motion| motion.conditions())) {
        condition.check(&dictionary[dictionary.require(&condition.parameter)?])?;
    }
    for step in section
        .steps()
        .chain(section.motion.iter().flat_map(|motion| &motion.prepare))
        .chain(section.loader.iter().flat_map(|loader| &loader.enter))
    {
        let parameter = &dictionary[dictionary.require(&step.write)?];
        parameter.accept(&step.value.to_string()).map_err(|cause| format!("{}: {cause}", step.write))?;
    }
    Ok(())
}

/// Rules, cautions and variants serve all protocols, so their parameters need exist in only one.
fn check_shared_references(document: &ProfileDocument, dictionaries: &[Arc<Dictionary>]) -> Result<(), String> {
    let find = |name: &str| {
        let found = dictionaries.iter().find_map(|dictionary| dictionary.find(name).map(|id| &dictionary[id]));
        found.ok_or_else(|| format!("a rule or condition names '{name}', which is no parameter"))
    };
    document.diagnostics.check(find)?;
    document.recorder.iter().flat_map(|recorder| recorder.references()).try_for_each(|name| find(name).map(drop))?;
    document.tuning.iter().try_for_each(|tuning| tuning.check(find))?;
    for rule in &document.write_order {
        match rule {
            OrderRule::Sequence(names) => names.iter().try_for_each(|name| find(name).map(drop))?,
            OrderRule::NotAbove { low: a, high: b } | OrderRule::ProductAtMost { of: [a, b], .. } => {
                find(a).and(find(b))?;
            }
        }
    }
    let variants = document.groups.iter().flat_map(|group| &group.parameters).flat_map(|entry| &entry.variants);
    let cautions = document.cautions.iter().filter_map(|caution| caution.when.as_ref());
    cautions.chain(variants.map(|variant| &variant.when)).try_for_each(|when| when.check(find(&when.parameter)?))
}
