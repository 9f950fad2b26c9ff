//! Backup, change, restore and compare across a pty, for every built-in profile on each of its protocols.

use device_models::profile::{Catalogue, Dictionary, Effect, Kind};
use device_models::value::Value;

use crate::program::Desk;

/// `NAME=VALUE` for each plain setting, with a value next to its default.
fn changes(dictionary: &Dictionary) -> impl Iterator<Item = (&str, String)> {
    dictionary.iter().filter_map(|(_, parameter)| {
        let is_plain =
            parameter.kind == Kind::Setting && parameter.effect == Effect::default() && !parameter.shifts_position;
        let default = parameter
            .default
            .as_ref()
            .filter(|_| is_plain && parameter.is_backed_up() && !parameter.default_follows_node)?;
        let mut others = [1, -1].into_iter().filter_map(|step| parameter.value_type.fit(default.as_int()? + step).ok());
        let other: Value = others.find(|other| parameter.check(other).is_ok())?;
        Some((parameter.name.as_str(), format!("{}={}", parameter.name, parameter.text(&other))))
    })
}

#[test]
fn backup_change_restore_and_compare() {
    const CHANGES: usize = 3;
    for id in Catalogue::built_in_ids() {
        let profile = Catalogue::default().by_id(id).unwrap();
        for protocol in profile.protocols() {
            let desk = Desk::new();
            let listen = if protocol.runs_on_can() { "slcan" } else { "pty" };
            let served = desk.simulate(&format!("{id} --protocol {protocol} --listen {listen}"));
            let target = format!("--link {} --profile {id} --protocol {protocol} --timeout 3000", served.link);
            desk.run(&format!("backup {target} before.json")).exits(0);

            // A device may refuse a value for the sake of another setting.
            let dictionary = profile.dictionary(Some(protocol)).unwrap();
            let taken =
                changes(&dictionary).filter(|(_, change)| desk.run(&format!("write {target} {change}")).status == 0);
            let changed: Vec<&str> = taken.map(|(name, _)| name).take(CHANGES).collect();
            assert!(!changed.is_empty(), "{id} over {protocol} took no change");
            changed.iter().fold(desk.run(&format!("diff {target} before.json")).exits(1), |ran, name| ran.says(name));

            desk.run(&format!("restore {target} before.json --yes")).exits(0);
            desk.run(&format!("backup {target} after.json")).exits(0);
            desk.run("diff before.json after.json").exits(0);
        }
    }
}
