//! What the Motion menu offers. None of it has a shortcut, and none of it starts a move.

use device_models::device::Feature;
use device_models::motion::{self, Order};
use lucide_icons::Icon;

use crate::window::command::{Offer, serves};
use crate::window::dialogs::Question;
use crate::window::tabs::Tab;
use crate::window::workspace::{Sheet, Workspace};

/// Take control, release, enable, disable and halt, for the active device.
pub(super) fn of_axis(workspace: &Workspace) -> [Offer; 5] {
    let sheet = workspace.device().and_then(|sheet| motion::availability(&sheet.dictionary()).map(|_| sheet));
    let state = sheet.as_ref().map(|sheet| sheet.model.lock().motion.clone()).unwrap_or_default();
    let (is_held, is_enabled) = (state.control.is_some(), state.reading.is_some_and(|reading| reading.enabled));
    let id = sheet.as_ref().ok().map(|sheet| sheet.id);
    let in_control = |glyph, label, hint: &str, deed: fn(&Sheet)| {
        Offer::new(glyph, label, move |_, workspace| id.and_then(|id| workspace.sheet(id)).into_iter().for_each(deed))
            .hint(hint)
            .when(sheet.clone())
            .only_if(is_held, "Take control first.")
    };
    let release = |sheet: &Sheet| sheet.remote().into_iter().for_each(|remote| remote.release());
    [
        Offer::new(Icon::Joystick, "Take control…", move |_, it| {
            id.into_iter().for_each(|id| it.ask_to_take_control(id))
        })
        .hint("Arm the device's watchdog, and command its axis from here")
        .when(sheet.clone().and_then(|sheet| serves(sheet, Feature::Write)))
        .only_if(!is_held, "You have control."),
        in_control(Icon::Hand, "Release", "Stop, and put back all that was changed", release),
        in_control(Icon::Power, "Enable", "Give the motor torque", |sheet| sheet.order(Order::Enable))
            .only_if(!state.ready, "It is enabled."),
        in_control(Icon::PowerOff, "Disable", "Halt, then free the shaft", |sheet| sheet.order(Order::Disable))
            .only_if(state.ready || is_enabled, "It is disabled."),
        in_control(Icon::Pause, "Halt", "Brake on the usual ramp, and stay enabled", |sheet| sheet.order(Order::Halt))
            .only_if(state.ready, "The axis is not enabled."),
    ]
}

pub fn offers(workspace: &Workspace) -> Vec<Offer> {
    let [take, release, enable, disable, halt] = of_axis(workspace);
    // In the palette a few letters and Enter would do it, and they may have been meant for a parameter.
    let name = workspace.active().map(Sheet::full_name).unwrap_or_default();
    let Offer { icon, hint, availability, deed, .. } = enable;
    let ask = Offer::new(icon, "Enable…", move |_, workspace| {
        let text = format!("The motor of {name} gets torque.");
        let enable = move |workspace: &mut Workspace| workspace.chosen.push(Offer::new(icon, "Enable", deed));
        workspace.open_dialog(Question::new("Enable the axis?", text, "Enable", enable));
    });
    vec![
        take,
        Offer { label: "Release control".to_owned(), ..release },
        ask.hint(hint).when(availability),
        disable,
        halt,
        Offer::leading_to(Tab::ControlPanel, "Jog, move or home").hint("Go to the buttons that move the axis"),
        Offer::leading_to(Tab::ControlPanel, "Inputs, outputs and encoder").hint("Go to switches, scaling and preset"),
    ]
}
