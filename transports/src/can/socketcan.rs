//! Linux's own CAN interfaces.

use std::fs;

#[cfg(target_os = "linux")]
pub(super) use linux::open;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Interface {
    pub name: String,
    pub is_up: bool,
}

/// This machine's CAN interfaces, by name. Only Linux has any.
pub fn list_interfaces() -> Vec<Interface> {
    const ARPHRD_CAN: &str = "280";
    let describe = |entry: fs::DirEntry| {
        let read = |file| fs::read_to_string(entry.path().join(file)).ok();
        read("type").filter(|kind| kind.trim() == ARPHRD_CAN)?;
        let flags = super::frame::hex_number(read("flags")?.trim().trim_start_matches("0x"))?;
        Some(Interface { name: entry.file_name().into_string().ok()?, is_up: flags & 1 == 1 })
    };
    let mut found: Vec<_> =
        fs::read_dir("/sys/class/net").into_iter().flatten().flatten().filter_map(describe).collect();
    found.sort();
    found
}

#[cfg(not(target_os = "linux"))]
pub(super) fn open(interface: &str) -> Result<super::adapter::Port, crate::LinkError> {
    let cure = "Use an slcan: adapter or a socketcand: server.";
    Err(crate::LinkError::open(format!("socketcan:{interface}"), "only Linux has SocketCAN", cure))
}

#[cfg(target_os = "linux")]
mod linux {
    use std::io::{self, ErrorKind};
    use std::sync::Arc;
    use std::time::Duration;

    use socketcan::{
        CanFrame, CanSocket, EmbeddedFrame, ExtendedId, Frame as _, Id, Socket, SocketOptions, StandardId,
    };

    use crate::can::adapter::{Port, SendError, Transmitter};
    use crate::can::router::Event;
    use crate::can::{ErrorFrame, Frame};
    use crate::clock::CANCEL_SLICE;
    use crate::{Clock, LinkError};

    const ENODEV: i32 = 19;
    const EPROTONOSUPPORT: i32 = 93;
    const EAFNOSUPPORT: i32 = 97;
    const ENOBUFS: i32 = 105;
    const QUEUE_PATIENCE: Duration = Duration::from_millis(250);

    fn explain(interface: &str, error: &io::Error) -> LinkError {
        let name = format!("socketcan:{interface}");
        match error.raw_os_error() {
            Some(EAFNOSUPPORT | EPROTONOSUPPORT) => {
                LinkError::open(name, "this kernel has no CAN", "Run 'sudo modprobe can_raw', or use an slcan: link.")
            }
            Some(ENODEV) => LinkError::open(name, "there is no such interface", "'drivedeck ports' lists them."),
            _ if error.kind() == ErrorKind::NetworkDown => {
                let cure = format!("Run 'sudo ip link set {interface} up type can bitrate RATE'.");
                LinkError::open(name, "the interface is down", cure)
            }
            _ => LinkError::open(name, error, "Check that it is a CAN interface."),
        }
    }

    fn is_transient(error: &io::Error) -> bool {
        error.raw_os_error() == Some(ENOBUFS)
            || matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted)
    }

    /// The kernel has no way to wait for room in an interface's queue.
    fn insist(clock: &Clock, mut write: impl FnMut() -> io::Result<()>) -> io::Result<()> {
        let deadline = clock.now() + QUEUE_PATIENCE;
        loop {
            match write() {
                Err(error) if is_transient(&error) && clock.now() < deadline => clock.sleep(Duration::from_micros(250)),
                result => return result,
            }
        }
    }

    fn to_kernel(frame: &Frame) -> Option<CanFrame> {
        let id: Id = match frame.is_extended() {
            true => ExtendedId::new(frame.id())?.into(),
            false => StandardId::new(frame.id() as u16)?.into(),
        };
        if frame.is_remote() { CanFrame::new_remote(id, frame.dlc()) } else { CanFrame::new(id, frame.data()) }
    }

    fn from_kernel(frame: &CanFrame) -> Option<Event> {
        match frame {
            CanFrame::Data(_) => Frame::new(frame.raw_id(), frame.is_extended(), frame.data()).map(Event::Frame),
            CanFrame::Remote(_) => Frame::remote(frame.raw_id(), frame.is_extended(), frame.dlc()).map(Event::Frame),
            CanFrame::Error(_) => Some(Event::Error(ErrorFrame::new(frame.id_word(), frame.data()))),
        }
    }

    struct Writer {
        socket: Arc<CanSocket>,
        name: String,
    }

    impl Transmitter for Writer {
        fn send(&mut self, frame: &Frame) -> Result<(), SendError> {
            const FULL: &str = "no frame gets onto the bus; check the bit rate, the wiring and that a node has power";
            let frame = to_kernel(frame).ok_or_else(|| LinkError::lost(&self.name, "the frame is not valid"))?;
            insist(&Clock::Real, || self.socket.write_frame(&frame)).map_err(|error| match is_transient(&error) {
                true => SendError::Congested(LinkError::lost(&self.name, FULL)),
                false => SendError::Failed(LinkError::lost(&self.name, error)),
            })
        }
    }

    pub(in crate::can) fn open(interface: &str) -> Result<Port, LinkError> {
        let bind = || {
            // The name is looked up first, which would hide that the kernel has no CAN at all.
            let socket = CanSocket::open(interface).map_err(|error| CanSocket::open_iface(0).err().unwrap_or(error))?;
            socket.set_error_filter_accept_all()?;
            socket.set_read_timeout(CANCEL_SLICE)?;
            socket.set_write_timeout(CANCEL_SLICE)?;
            // Binding to an interface that is down succeeds, and leaves the error here.
            socket.as_raw_socket().take_error()?.map_or(Ok(socket), Err)
        };
        let socket = Arc::new(bind().map_err(|error| explain(interface, &error))?);
        let name = format!("socketcan:{interface}");
        let writer = Writer { socket: socket.clone(), name: name.clone() };
        let receive = move |events: &mut Vec<Event>| {
            match socket.read_frame() {
                Ok(frame) => events.extend(from_kernel(&frame)),
                Err(error) if is_transient(&error) => {}
                Err(error) => return Err(LinkError::lost(&name, error)),
            }
            Ok(())
        };
        Ok((Box::new(writer), Box::new(receive)))
    }

    #[cfg(test)]
    mod tests {
        use super::*;

        #[test]
        fn a_full_queue_is_retried_up_to_a_deadline() {
            let (clock, full) = (Clock::stepped(), || Err(io::Error::from_raw_os_error(ENOBUFS)));
            let mut results = vec![Ok(()), full(), full()];
            insist(&clock, || results.pop().unwrap()).unwrap();
            let start = clock.now();
            assert!(insist(&clock, full).is_err());
            assert_eq!(clock.now() - start, QUEUE_PATIENCE);
        }

        #[test]
        fn a_missing_interface_or_kernel_module_is_named() {
            let error = open("no-such-can").err().unwrap().to_string();
            assert!(error.contains("no such interface") || error.contains("kernel has no CAN"), "{error}");
        }

        #[test]
        fn frames_survive_the_kernels_form() {
            for frame in ["7FF#0102", "00000001#", "701#R1", "1FFFFFFF#R"].map(|text| text.parse().unwrap()) {
                assert_eq!(from_kernel(&to_kernel(&frame).unwrap()), Some(Event::Frame(frame)));
            }
        }
    }
}
