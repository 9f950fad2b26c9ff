//! Hands what a port hears to the tap, the status and the inboxes.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use crossbeam_channel::Sender;
use parking_lot::Mutex;

use super::{ControllerState, ErrorFrame, Frame, Status};
use crate::LinkError;
use crate::tap::{Direction, Payload, Tap};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Event {
    Frame(Frame),
    Error(ErrorFrame),
    /// The adapter would not take a frame or a command.
    Dropped(String),
    Lost(LinkError),
    Reopened,
}

pub(super) type Delivery = Result<(Duration, Frame), LinkError>;

pub(super) struct Route {
    pub wants: Box<dyn Fn(&Frame) -> bool + Send>,
    pub sender: Sender<Delivery>,
    /// Shared with the inbox, which it also identifies.
    pub missed: Arc<AtomicU64>,
}

#[derive(Default)]
pub(super) struct Router {
    pub tap: Tap,
    pub status: Mutex<Status>,
    pub routes: Mutex<Vec<Route>>,
}

impl Router {
    pub fn take(&self, event: Event, now: Duration) {
        let mut status = self.status.lock();
        match event {
            Event::Frame(frame) => {
                // Not every driver announces its restart.
                if status.state == ControllerState::BusOff {
                    status.state = ControllerState::Active;
                }
                self.tap.record(Direction::Received, Payload::Can(frame));
                for route in self.routes.lock().iter().filter(|route| (route.wants)(&frame)) {
                    if route.sender.try_send(Ok((now, frame))).is_err() {
                        route.missed.fetch_add(1, Ordering::Relaxed);
                    }
                }
            }
            Event::Error(error) => {
                status.state = error.state().unwrap_or(status.state);
                status.error_frames += 1;
                status.last_error = Some(error.to_string());
                self.tap.record(Direction::Received, Payload::CanError(error));
            }
            Event::Dropped(words) => {
                status.dropped += 1;
                status.last_error = Some(words);
            }
            Event::Lost(error) => {
                status.state = ControllerState::Down;
                status.last_error = Some(error.to_string());
                for route in self.routes.lock().iter() {
                    // A full inbox has no one waiting at it.
                    route.sender.try_send(Err(error.clone())).ok();
                }
            }
            Event::Reopened => {
                status.state = ControllerState::Active;
                status.reopened += 1;
            }
        }
    }
}
