//! A pty on which bytes take as long as they would on a wire.

use std::time::{Duration, Instant};

use transports::serial::{LineSettings, Pty, Reply, serve_port};

use crate::Outcome;
use crate::process::Service;

/// Spins, since a sleep overshoots, and that would be counted against the client.
pub fn occupy(start: Instant, time: Duration) {
    while start.elapsed() < time {
        std::hint::spin_loop();
    }
}

/// Serves a device that needs no time to think: `answer` runs while the bytes are on their way.
/// Gives the pty's path.
pub fn serve(
    line: LineSettings,
    mut answer: impl FnMut(&[u8]) -> Vec<u8> + Send + 'static,
) -> Outcome<(String, Service)> {
    let mut pty = Pty::open()?;
    let mut device = move |request: &[u8], _| {
        let (start, reply) = (Instant::now(), answer(request));
        occupy(start, line.time_for(request.len() + reply.len()));
        vec![Reply::at_once(reply)]
    };
    Ok((pty.path.clone(), Service::start("paced line", move |stop| Ok(serve_port(&mut pty, &mut device, stop)?))?))
}
