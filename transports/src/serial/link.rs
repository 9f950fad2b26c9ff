use std::sync::Arc;
use std::time::Duration;

use parking_lot::FairMutex;

use super::echo::Echo;
use super::{BytePort, LineSettings, MemoryLine, NativeOpener, TcpPort};
use crate::clock::CANCEL_SLICE;
use crate::tap::{Direction, Payload, Tap, hex};
use crate::{Cancel, Clock, ExchangeError, LinkError};

/// More than any reply: past this the line carries something else.
const MOST_BYTES: usize = 4096;

type Opener = Box<dyn FnMut(LineSettings) -> Result<Box<dyn BytePort>, LinkError> + Send>;

/// One request, and what its protocol demands of the line.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    pub bytes: &'a [u8],
    /// Silence that must pass on the line before it is sent.
    pub gap: Duration,
    /// A valid reply can start with the very bytes of the request. Send such a request only
    /// after another kind has shown whether the adapter echoes; until then it counts as an echo.
    pub reply_may_contain_it: bool,
}

impl<'a> Request<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, gap: Duration::ZERO, reply_may_contain_it: false }
    }
}

struct OpenPort {
    port: Box<dyn BytePort>,
    line: LineSettings,
    echo: Echo,
}

struct State {
    opener: Opener,
    open: Option<OpenPort>,
    quiet_since: Duration,
}

/// A byte link shared by the devices on it. It lends itself for one exchange at a time, in turn.
/// A port that fails is closed at once and opened again by the next exchange.
pub struct SerialLink {
    state: FairMutex<State>,
    clock: Clock,
    tap: Tap,
    sets_the_line: bool,
    is_modbus_tcp: bool,
}

impl SerialLink {
    pub fn native(path: &str) -> Arc<Self> {
        let mut opener = NativeOpener::new(path);
        Arc::new(Self::new(Box::new(move |line| opener.open(line)), Clock::Real, true))
    }

    pub fn tcp(host: &str, port: u16) -> Arc<Self> {
        Arc::new(Self::over_tcp(host, port))
    }

    pub fn modbus_tcp(host: &str, port: u16) -> Arc<Self> {
        Arc::new(Self { is_modbus_tcp: true, ..Self::over_tcp(host, port) })
    }

    fn over_tcp(host: &str, port: u16) -> Self {
        let host = host.to_owned();
        Self::new(Box::new(move |_| Ok(Box::new(TcpPort::connect(&host, port)?))), Clock::Real, false)
    }

    pub fn memory(line: MemoryLine) -> Arc<Self> {
        let clock = line.clock().clone();
        Arc::new(Self::new(Box::new(move |settings| line.plug(settings)), clock, true))
    }

    fn new(opener: Opener, clock: Clock, sets_the_line: bool) -> Self {
        let state = FairMutex::new(State { opener, open: None, quiet_since: Duration::ZERO });
        Self { state, clock, tap: Tap::default(), sets_the_line, is_modbus_tcp: false }
    }

    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    pub fn tap(&self) -> &Tap {
        &self.tap
    }

    /// False where the line settings are a device server's business and unknown to us.
    pub fn sets_the_line(&self) -> bool {
        self.sets_the_line
    }

    /// Whether the far end takes Modbus TCP frames, not the bytes of a serial line.
    pub fn is_modbus_tcp(&self) -> bool {
        self.is_modbus_tcp
    }

    /// Closes the port; the next exchange opens it again.
    pub(crate) fn hang_up(&self) {
        self.state.lock().open = None;
    }

    /// Sends a request that gets no reply.
    pub fn send(&self, line: LineSettings, request: Request<'_>) -> Result<(), ExchangeError> {
        self.lend(line, |open, quiet_since| {
            self.transmit(open, quiet_since, &request)?;
            self.clock.sleep(line.time_for(request.bytes.len()));
            Ok(())
        })
    }

    /// Waits up to `timeout` for what others say on the line, and sends nothing.
    pub fn overhear(&self, line: LineSettings, timeout: Duration) -> Result<Vec<u8>, ExchangeError> {
        self.lend(line, |open, _| {
            let mut received = Vec::new();
            open.port.read(&mut received, timeout)?;
            self.record_received(&received);
            Ok(received)
        })
    }

    /// Sends a request and gives `decode` all that has come back so far, less any echo, until it
    /// finds the reply. Frames are thus found by content, never by silence.
    pub fn exchange<T>(
        &self,
        line: LineSettings,
        request: Request<'_>,
        timeout: Duration,
        cancel: &Cancel,
        decode: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<T, ExchangeError> {
        self.lend(line, |open, quiet_since| {
            self.transmit(open, quiet_since, &request)?;
            let deadline = self.clock.now() + line.time_for(request.bytes.len()) + timeout;
            let mut received = Vec::new();
            let result = loop {
                let left = deadline.saturating_sub(self.clock.now());
                let had = received.len();
                open.port.read(&mut received, left.min(CANCEL_SLICE))?;
                let heard = open.echo.strip(&request, &received);
                if let Some(reply) = decode(heard.from_device) {
                    open.echo.learn(heard.echoed);
                    break Ok(reply);
                }
                if left.is_zero() || received.len() > MOST_BYTES {
                    break Err(unanswered(heard.from_device, timeout));
                }
                if received.len() == had && cancel.is_raised() {
                    break Err(ExchangeError::Cancelled);
                }
            };
            self.record_received(&received);
            result
        })
    }

    fn transmit(&self, open: &mut OpenPort, quiet_since: Duration, request: &Request<'_>) -> Result<(), LinkError> {
        self.clock.sleep((quiet_since + request.gap).saturating_sub(self.clock.now()));
        let mut leftovers = Vec::new();
        loop {
            let had = leftovers.len();
            open.port.read(&mut leftovers, Duration::ZERO)?;
            if leftovers.len() == had || leftovers.len() > MOST_BYTES {
                break;
            }
        }
        self.record_received(&leftovers);
        self.tap.record(Direction::Sent, Payload::Bytes(request.bytes.to_vec()));
        open.port.write(request.bytes)
    }

    fn record_received(&self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.tap.record(Direction::Received, Payload::Bytes(bytes.to_vec()));
        }
    }

    fn lend<T>(
        &self,
        line: LineSettings,
        work: impl FnOnce(&mut OpenPort, Duration) -> Result<T, ExchangeError>,
    ) -> Result<T, ExchangeError> {
        let mut state = self.state.lock();
        let echo = if self.is_modbus_tcp { Echo::Absent } else { Echo::Unknown };
        let mut open = match state.open.take() {
            Some(open) => open,
            None => OpenPort { port: (state.opener)(line)?, line, echo },
        };
        if open.line != line {
            open.port.set_line(line)?;
            open.line = line;
        }
        let result = work(&mut open, state.quiet_since);
        state.quiet_since = self.clock.now();
        // A handle held after unplugging makes the adapter come back under another name.
        if !matches!(result, Err(ExchangeError::Link(_))) {
            state.open = Some(open);
        }
        result
    }
}

fn unanswered(from_device: &[u8], timeout: Duration) -> ExchangeError {
    const SHOWN: usize = 16;
    if from_device.iter().all(|byte| *byte == 0) {
        return ExchangeError::NoReply(timeout);
    }
    let more = if from_device.len() > SHOWN { " …" } else { "" };
    ExchangeError::Damaged(format!("received {}{more}", hex(&from_device[..from_device.len().min(SHOWN)])))
}
