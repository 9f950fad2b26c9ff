use device_models::Result;
use serde_json::{Map, json};

use super::Context;
use super::target::TargetArgs;
use super::terminal::table;
use crate::wording;

pub(super) fn run(target: &TargetArgs, context: &Context) -> Result<()> {
    let mut device = target.connect(context)?;
    device.complete_details()?;
    let model = device.model().lock().clone();
    let (info, features) = (&model.info, wording::features(&model));
    context.terminal.result(
        || {
            let alarms = model
                .alarms
                .iter()
                .map(|a| json!({"code": a.code, "name": a.name, "cause": a.cause, "remedy": a.remedy}));
            let feature = |(name, offered): &(String, Result<(), String>)| {
                (name.clone(), json!({"available": offered.is_ok(), "reason": offered.as_ref().err()}))
            };
            let detail = |(name, value): &(String, String)| (name.to_lowercase().replace(' ', "_"), json!(value));
            json!({
                "profile": model.dictionary.profile_id(),
                "name": model.dictionary.title,
                "protocol": model.dictionary.protocol,
                "node": info.endpoint.map(|endpoint| endpoint.node),
                "simulated": info.simulated,
                "identity": info.identity,
                "details": info.details.iter().map(detail).collect::<Map<_, _>>(),
                "axis": wording::axis(model.axis),
                "alarms": alarms.collect::<Vec<_>>(),
                "features": features.iter().map(feature).collect::<Map<_, _>>(),
            })
        },
        || {
            let mut rows = wording::identity(&model);
            rows.extend(
                model
                    .alarms
                    .iter()
                    .map(|a| ("Alarm".to_owned(), format!("{} {}. {} {}", a.code, a.name, a.cause, a.remedy))),
            );
            rows.extend(model.alarms.is_empty().then(|| ("Alarms".to_owned(), "none".to_owned())));
            for (name, offered) in &features {
                let answer = offered.as_ref().map_or_else(|reason| format!("no. {reason}"), |()| "yes".to_owned());
                rows.push((format!("Offers {name}"), answer));
            }
            table(rows.into_iter().map(Into::into))
        },
    );
    Ok(())
}
