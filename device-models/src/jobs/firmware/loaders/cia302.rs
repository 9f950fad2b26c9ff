//! CiA 302-3: the image is written to an object, between commands to another.

use std::time::Duration;

use transports::canopen::sdo::{SdoClient, Transfer};
use transports::canopen::{Address as Object, nmt};
use transports::{Cancel, ExchangeError};

use super::{Bootloader, Image, Meter, Verification};
use crate::{Device, Error, Result};

const DATA: Object = Object::new(0x1F50, 1);
const CONTROL: Object = Object::new(0x1F51, 1);
const IDENTITY: Object = Object::new(0x1F56, 1);
const STATUS: Object = Object::new(0x1F57, 1);
/// Commands to 1F51h. Read from it, they are the states that they lead to.
const STOP: u32 = 0;
const START: u32 = 1;
const CLEAR: u32 = 3;
const BOOT_UP_BASE: u16 = 0x700;

const POLL_PERIOD: Duration = Duration::from_millis(100);
/// For one reply while the device writes its flash, and for a whole erase.
const WRITE_TIMEOUT: Duration = Duration::from_secs(10);
const ERASE_TIMEOUT: Duration = Duration::from_secs(60);
/// After this without a boot-up message, the device is asked.
const BOOT_UP_TIMEOUT: Duration = Duration::from_secs(3);
const START_TIMEOUT: Duration = Duration::from_secs(30);

pub(in crate::jobs::firmware) struct Cia302 {
    client: SdoClient,
    timeout: Duration,
    cancel: Cancel,
}

impl Cia302 {
    pub fn of(device: &Device) -> Result<Self> {
        let Some((link, timeout)) = device.driver.canopen_link() else {
            return Err(Error::Invalid("the cia302 loader needs CANopen".to_owned()));
        };
        Ok(Self { client: SdoClient::new(link, device.endpoint().node), timeout, cancel: device.cancel.clone() })
    }

    /// A domain need not be readable, so its count of programs is read; any refusal but "absent" will do too.
    pub fn has_objects(&self) -> Result<bool> {
        let exists = |object| match self.read(object) {
            Err(ExchangeError::Refused(refusal)) => Ok(refusal.kind != transports::RefusalKind::Absent),
            result => result.map(|_| true),
        };
        Ok(exists(Object::new(DATA.index, 0))? || exists(CONTROL)?)
    }

    /// Whether it says that its program is stopped or missing.
    pub fn is_stopped(&self) -> Result<bool> {
        Ok(matches!(self.optional(CONTROL)?, Some(STOP | CLEAR)))
    }

    fn read(&self, object: Object) -> Result<u32, ExchangeError> {
        let data = self.client.upload(object, &Transfer::new(self.timeout, &self.cancel))?;
        let width = if object == CONTROL { 1 } else { 4 };
        Ok(data.iter().take(width).rfold(0, |number, byte| number << 8 | u32::from(*byte)))
    }

    fn optional(&self, object: Object) -> Result<Option<u32>> {
        crate::error::unless_refused(self.read(object).map_err(Error::from))
    }

    fn command(&self, command: u32, timeout: Duration) -> Result<(), ExchangeError> {
        self.client.download(CONTROL, &[command as u8], &Transfer::new(timeout, &self.cancel))
    }

    /// Asks until there is a value. A device that writes its flash or restarts may be silent meanwhile.
    fn poll<T>(&self, patience: Duration, stuck: &str, ask: impl Fn() -> Result<Option<T>>) -> Result<T> {
        let link = self.client.link();
        let deadline = link.clock().now() + patience;
        loop {
            let is_late = link.clock().now() > deadline;
            match ask() {
                Ok(Some(value)) => return Ok(value),
                Ok(None) if is_late => return Err(Error::Refused(stuck.to_owned())),
                Err(error) if is_late || !error.is_unanswered() => return Err(error),
                _ => link.pause(POLL_PERIOD, &self.cancel)?,
            }
        }
    }

    /// The error code of 1F57h once it is no longer busy; `None` if the device has no such object.
    fn settled_status(&self) -> Result<Option<u32>> {
        self.poll(ERASE_TIMEOUT, "the device's flash stays busy (1F57h)", || {
            let status = self.optional(STATUS)?;
            Ok(status.is_none_or(|status| status & 1 == 0).then_some(status.map(|status| status >> 1 & 0x7F)))
        })
    }
}

/// What a device may well report between the clear and the download.
const NO_VALID_PROGRAM: u32 = 1;

fn flash_error(code: u32) -> Error {
    let words = match code {
        NO_VALID_PROGRAM => "it has no valid program",
        2 => "it does not know the image's format",
        3 => "the image's format or CRC is wrong",
        4 => "its flash was not cleared",
        5 => "writing its flash failed",
        6 => "an address is wrong",
        7 => "its flash is protected",
        _ => "a reason of the maker's own",
    };
    Error::Refused(format!("the device reports that {words} (1F57h, error {code})"))
}

impl Bootloader for Cia302 {
    fn synchronise(&mut self) -> Result<bool> {
        let link = self.client.link();
        link.send(nmt::Command::EnterPreOperational.frame(self.client.node()))?;
        let stopped = self.command(STOP, self.timeout);
        link.pause(POLL_PERIOD, &self.cancel)?;
        match (stopped, self.optional(CONTROL)) {
            (_, Err(error)) if error.is_unanswered() => Ok(false),
            // One that is stopped already may refuse to stop.
            (Err(refusal @ ExchangeError::Refused(_)), Ok(Some(START))) => Err(Error::from(refusal).about("1F51h")),
            (_, state) => Ok(state? != Some(START)),
        }
    }

    fn erase(&mut self, image: &Image, meter: &Meter) -> Result<()> {
        self.command(CLEAR, ERASE_TIMEOUT)?;
        if let Some(code) = self.settled_status()?.filter(|code| *code > NO_VALID_PROGRAM) {
            return Err(flash_error(code));
        }
        meter.show(image.size());
        Ok(())
    }

    fn program(&mut self, image: &Image, meter: &Meter) -> Result<()> {
        let progress = |done, _| meter.show(done);
        let transfer = Transfer::new(self.timeout.max(WRITE_TIMEOUT), &self.cancel);
        let transfer = Transfer { block: true, progress: Some(&progress), ..transfer };
        Ok(self.client.download(DATA, &image.segments[0].data, &transfer)?)
    }

    fn verify(&mut self, image: &Image, meter: &Meter) -> Result<Verification> {
        let status = match self.settled_status()? {
            Some(0) => "The device reports no flash error (1F57h)",
            Some(code) => return Err(flash_error(code)),
            None => "The device gives no flash status (1F57h)",
        };
        let identity = self.optional(IDENTITY)?.map_or(String::new(), |identity| {
            let is_ours = if identity == image.crc32() { ", the CRC-32 of what was sent" } else { "" };
            format!(" Its program identity (1F56h) is 0x{identity:08X}{is_ours}.")
        });
        meter.show(image.size());
        let words =
            format!("The device acknowledged all {} bytes; none was read back. {status}.{identity}", image.size());
        Ok(Verification { words, ..Verification::default() })
    }

    fn start(&mut self) -> Result<()> {
        let (link, node) = (self.client.link(), u16::from(self.client.node()));
        let boot_ups = link.subscribe(4, move |it| it.standard_id() == Some(BOOT_UP_BASE + node) && it.data() == [0]);
        match self.command(START, self.timeout) {
            Err(error) if !error.is_unanswered() => return Err(Error::from(error).about("starting the program")),
            _ => boot_ups.next_by(link.clock().now() + BOOT_UP_TIMEOUT, &self.cancel)?,
        };
        let stuck = "the device stays in its bootloader, so it does not accept this image";
        self.poll(START_TIMEOUT, stuck, || match self.is_stopped() {
            // The new program may answer at another address; it is looked for next.
            Err(error) if error.is_unanswered() => Ok(Some(())),
            stopped => Ok((!stopped?).then_some(())),
        })
    }
}
