use std::f64::consts::TAU;

use egui::{Key, Modifiers};

use crate::user::User;

impl User {
    fn enter(&mut self, field: &str, text: &str) {
        self.fill(field, text);
        self.press(Modifiers::NONE, Key::Enter);
    }

    fn capture_file(&mut self, item: &str, name: &str, verb: &str) {
        self.choose("Capture files", item);
        self.name_file(name, verb);
        if verb == "Save file" {
            self.sees_soon(&format!("Saved {}", self.path(name).display()));
        }
    }
}

#[test]
fn a_triggered_capture_runs_beside_a_write_and_is_saved_and_reopened() {
    let mut user = User::with_simulated("SIKO AG05");
    user.choose("View", "Oscilloscope");
    assert!(!user.can_use("Capture"));
    user.click("Channels…");
    user.fill("Search channels", "gain_p");
    user.click("gain_p");
    user.click("Done");
    user.enter("Length", "1,5");
    user.choose("Trigger", "gain_p");
    user.enter("Level", "350");
    user.click("Capture");
    user.sees_soon("Waiting for the trigger");
    user.sees_soon("Polled");
    user.click("End capture");
    user.sees_soon("The trigger did not come");

    user.click("Capture");
    user.sees_soon("Waiting for the trigger");
    user.click("Parameters");
    user.edit("gain_p", "400");
    user.click("Write");
    user.click("Oscilloscope");
    user.sees_soon("Complete");
    user.capture_file("Save the capture…", "run.json", "Save file");

    user.restart();
    user.choose("View", "Oscilloscope");
    user.capture_file("Open a capture or CSV…", "run.json", "Open");
    user.sees_soon("triggered by gain_p rising through 350");
    user.sees_soon("Gains: gain_p 400");
    user.wait_until("the extremes show", |user| {
        ["300", "400"].iter().all(|it| user.texts().contains(&(*it).to_owned()))
    });
}

#[test]
fn tables_are_measured_compared_and_printed() {
    let mut user = User::new();
    for (name, damping) in [("now.csv", 0.5f64), ("before.csv", 0.2)] {
        let row = |at: i32| {
            let (phase, root) = (TAU * 0.005 * f64::from((at - 100).max(0)), (1.0 - damping * damping).sqrt());
            let response =
                1.0 - (-damping * phase).exp() * ((root * phase).cos() + damping / root * (root * phase).sin());
            format!("{at},{},{response}\n", i32::from(at >= 100))
        };
        std::fs::write(user.path(name), format!("t [ms],set [A],<i> [A]\n{}", (0..2000).map(row).collect::<String>()))
            .unwrap();
    }
    user.choose("View", "Oscilloscope");
    user.capture_file("Open a capture or CSV…", "now.csv", "Open");
    user.click("Step figures");
    user.choose("Reference", "set");
    user.sees_soon("overshoot 16.3 %, settling 257");
    user.capture_file("Lay a file under it…", "before.csv", "Open");
    user.sees_soon("overshoot 52.7 %");
    user.capture_file("Export as SVG…", "step.svg", "Save file");
    let svg = std::fs::read_to_string(user.path("step.svg")).unwrap();
    assert!(svg.contains(">overshoot 16.3 %<") && svg.contains("2 &lt;i&gt; [A]"));
    user.capture_file("Export as PNG…", "step.png", "Save file");
    assert!(std::fs::read(user.path("step.png")).unwrap().starts_with(b"\x89PNG"));

    user.click("Bode");
    user.sees_soon("Bandwidth (−3 dB) 6.3");
    user.click("Time");
    user.choose("Options of <i>", "Add it less set");
    user.sees_soon("3 <i> − set [A]");
    user.click("Time cursors");
    user.enter("Cursor A", "0.25");
    user.enter("Cursor B", "0.75");
    user.sees_soon("B − A = 500 ms, or 2 Hz");

    std::fs::write(user.path("bad.csv"), "t,y\n0,1\n1,2\noops,3\n").unwrap();
    user.capture_file("Open a capture or CSV…", "bad.csv", "Open");
    user.sees_soon("line 4");
    user.sees_soon("this is what could be read");
}
