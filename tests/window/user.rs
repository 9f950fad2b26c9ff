//! Someone at the window: clicks, types, and waits for what they expect to see.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use device_models::Connector;
use device_models::folders::Folders;
use drivedeck::window::{Options, Window};
use egui::{Key, Modifiers};
use egui_kittest::kittest::{NodeT, Queryable};
use egui_kittest::{Harness, Node};
use transports::Clock;

/// Only so that a broken test ends; nothing is timed by it.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct User {
    pub window: Harness<'static, Window>,
    /// The window's own, for a look behind it at the simulated bench.
    pub connector: Connector,
    home: tempfile::TempDir,
}

fn open_window(connector: &Connector) -> Harness<'static, Window> {
    let (connector, options) = (connector.clone(), Options { typed_paths_only: true, ..Options::default() });
    let builder = Harness::builder().with_size([1366.0, 768.0]).allow_missing_glyphs();
    builder.build_eframe(move |creation| Window::new(creation, connector, options))
}

impl User {
    /// At the start page, with an empty configuration folder.
    pub fn new() -> Self {
        let home = tempfile::tempdir().unwrap();
        let connector = Connector::new(Folders::inside(home.path()), Clock::Real);
        Self { window: open_window(&connector), connector, home }
    }

    /// With one simulated device connected through the dialog, by its title there, and read.
    pub fn with_simulated(device: &str) -> Self {
        let mut user = Self::new();
        user.connect_simulated(device);
        user
    }

    pub fn connect_simulated(&mut self, device: &str) {
        self.click("Connect…");
        self.choose("Link", "Simulated device");
        self.choose("Device type", device);
        self.click("Connect");
        self.wait_until("the dialog closes", |user| !user.sees("Empty fields take"));
        self.sees_soon("Connected");
        self.wait_for_jobs();
    }

    /// Quits and starts again.
    pub fn restart(&mut self) {
        eframe::App::on_exit(self.window.state_mut(), None);
        self.window = open_window(&self.connector);
    }

    /// Ends the window with no chance to tidy up, and starts again.
    pub fn crash(&mut self) {
        let elsewhere = tempfile::tempdir().unwrap();
        self.window = open_window(&Connector::new(Folders::inside(elsewhere.path()), Clock::Real));
        // A save that was under way ends with the process in a real crash, but not here.
        let is_free = |path: PathBuf| std::fs::File::open(path).map_or(true, |file| file.try_lock().is_ok());
        while !std::fs::read_dir(self.path("unsaved")).unwrap().all(|file| is_free(file.unwrap().path())) {
            std::thread::yield_now();
        }
        self.window = open_window(&self.connector);
    }

    /// Turns to a second window, and gives the first, which still runs.
    pub fn open_another_window(&mut self) -> Harness<'static, Window> {
        std::mem::replace(&mut self.window, open_window(&self.connector))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub fn settle(&mut self) {
        self.window.run_steps(3);
    }

    #[track_caller]
    pub fn wait_until(&mut self, what: &str, mut holds: impl FnMut(&Self) -> bool) {
        let start = Instant::now();
        while !holds(self) {
            assert!(start.elapsed() < PATIENCE, "waited in vain until {what}. On screen: {:?}", self.texts());
            std::thread::sleep(Duration::from_millis(15));
            self.window.step();
        }
    }

    #[track_caller]
    pub fn wait_for_jobs(&mut self) {
        self.settle();
        self.wait_until("the jobs end", |user| user.find("Cancel the job").is_none());
        self.settle();
    }

    pub fn texts(&self) -> Vec<String> {
        let text = |node: Node<'_>| node.accesskit_node().label().or(node.value());
        self.window.root().children_recursive().filter_map(text).collect()
    }

    pub fn buttons(&self) -> Vec<String> {
        let buttons = self.window.query_all_by_role(egui::accesskit::Role::Button);
        buttons.filter_map(|node| node.accesskit_node().label()).collect()
    }

    pub fn sees(&self, words: &str) -> bool {
        self.texts().iter().any(|text| text.contains(words))
    }

    #[track_caller]
    pub fn sees_soon(&mut self, words: &str) {
        self.wait_until(&format!("'{words}' shows"), |user| user.sees(words));
    }

    /// The last control with this label, so that a dialog's wins over the toolbar's.
    pub fn find<'a>(&'a self, label: &'a str) -> Option<Node<'a>> {
        self.window.query_all_by_label(label).rfind(|node| node.accesskit_node().role() != egui::accesskit::Role::Label)
    }

    pub fn can_use(&self, label: &str) -> bool {
        self.find(label).is_some_and(|node| !node.accesskit_node().is_disabled())
    }

    #[track_caller]
    pub fn click(&mut self, label: &str) {
        self.wait_until(&format!("'{label}' can be clicked"), |user| user.can_use(label));
        self.settle();
        self.find(label).unwrap().click();
        self.settle();
    }

    /// Picks from a drop-down list or a menu.
    #[track_caller]
    pub fn choose(&mut self, list: &str, option: &str) {
        self.wait_until(&format!("'{list}' can be clicked"), |user| user.can_use(list));
        // A tab may have the same name as an item, and lie under the open menu.
        let known: Vec<_> = self.window.query_all_by_label(option).map(|node| node.accesskit_node().id()).collect();
        self.click(list);
        self.wait_until(&format!("'{option}' can be clicked"), |user| user.can_use(option));
        self.settle();
        let item = self.window.query_all_by_label(option).rfind(|node| !known.contains(&node.accesskit_node().id()));
        item.or_else(|| self.find(option)).unwrap().click();
        self.settle();
    }

    pub fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.window.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Replaces a field's text.
    #[track_caller]
    pub fn fill(&mut self, field: &str, text: &str) {
        self.click(field);
        self.press(Modifiers::COMMAND, Key::A);
        self.press(Modifiers::NONE, Key::Backspace);
        self.window.event(egui::Event::Text(text.to_owned()));
        self.settle();
    }

    /// Finds a parameter in the grid and types a value for it.
    #[track_caller]
    pub fn edit(&mut self, parameter: &str, text: &str) {
        self.fill("Search", parameter);
        self.fill(&format!("{parameter} value"), text);
        self.press(Modifiers::NONE, Key::Enter);
    }

    /// What a writable parameter's cell shows.
    pub fn value(&self, parameter: &str) -> Option<String> {
        self.find(&format!("{parameter} value"))?.value()
    }

    #[track_caller]
    pub fn sees_value(&mut self, parameter: &str, text: &str) {
        self.wait_until(&format!("{parameter} shows {text}"), |user| user.value(parameter).as_deref() == Some(text));
    }

    /// Answers a file dialog with a file in the user's folder.
    #[track_caller]
    pub fn name_file(&mut self, name: &str, verb: &str) {
        self.fill("File path", &self.path(name).display().to_string());
        self.click(verb);
    }

    /// Works a control of the first simulated device.
    pub fn operate(&mut self, control: &str) {
        let bench = &self.connector.bench;
        bench.operate(&bench.units()[0].unit, control);
    }
}
