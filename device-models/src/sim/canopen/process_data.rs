//! Receive and transmit PDOs, as the objects in RAM set them up.

use std::time::Duration;

use transports::can::Frame;
use transports::canopen::pdo::{self, CobId, Entry};

use super::objects::FIRST_OBJECT;
use super::{NodeEvent, id_at, word};
use crate::profile::{Address, Dictionary};
use crate::sim::{Firmware, Memory};

/// How often mapped values are looked at for a change.
const SAMPLING: Duration = Duration::from_millis(10);
const USUAL_SYNC: u32 = 0x80;
const FIRST_TRANSMIT: u16 = 0x1800;

#[derive(Default)]
struct Pdo {
    /// That of its communication parameters.
    index: u16,
    syncs: u32,
    sent: Option<(Duration, Frame)>,
    /// Received data that waits for SYNC, or a sample that waits for a request.
    held: Option<Frame>,
}

pub(super) struct ProcessData(Vec<Pdo>);

impl ProcessData {
    pub fn new(dictionary: &Dictionary) -> Self {
        let indexes = dictionary.iter().filter_map(|(_, parameter)| match parameter.address {
            Address::Object { index: index @ (0x1400..0x1600 | 0x1800..0x1A00), sub: 1 } => Some(index),
            _ => None,
        });
        let mut pdos: Vec<Pdo> = indexes.map(|index| Pdo { index, ..Pdo::default() }).collect();
        // At a SYNC, set-points go in before actual values go out.
        pdos.sort_by_key(|pdo| pdo.index);
        Self(pdos)
    }

    pub fn forget(&mut self) {
        self.0.iter_mut().for_each(|pdo| *pdo = Pdo { index: pdo.index, ..Pdo::default() });
    }

    pub fn receive(&mut self, frame: &Frame, firmware: &mut dyn Firmware, now: Duration, out: &mut Vec<Frame>) {
        let sync = word(firmware.memory(), 0x1005, 0).filter(|id| *id != 0).unwrap_or(USUAL_SYNC);
        let is_sync = CobId(sync).matches(frame) && !frame.is_remote();
        for pdo in &mut self.0 {
            let Some((id, kind)) = pdo.setup(firmware.memory()) else { continue };
            if pdo.index < FIRST_TRANSMIT {
                if id.matches(frame) && !frame.is_remote() {
                    pdo.held = Some(*frame);
                }
                if let Some(frame) = pdo.held.take_if(|_| is_sync || kind > 240) {
                    pdo.deliver(&frame, firmware);
                }
            } else if is_sync {
                pdo.syncs += 1;
                match kind {
                    0 => pdo.send(pdo.sample(id, firmware).filter(|frame| pdo.is_news(frame)), now, out),
                    1..=240 if pdo.syncs >= kind => pdo.send(pdo.sample(id, firmware), now, out),
                    252 => pdo.held = pdo.sample(id, firmware),
                    _ => {}
                }
            } else if frame.is_remote() && id.matches(frame) && id.allows_rtr() && !firmware.node_quirks().no_rtr {
                pdo.send(if kind == 252 { pdo.held } else { pdo.sample(id, firmware) }, now, out);
            }
        }
    }

    pub fn tick(&mut self, firmware: &mut dyn Firmware, now: Duration, out: &mut Vec<Frame>) -> Option<Duration> {
        let on_timer_only = firmware.node_quirks().timed_transmission_type;
        let next_look = |pdo: &mut Pdo| {
            let memory = firmware.memory();
            let (id, kind) = pdo.setup(memory).filter(|(_, kind)| *kind >= 254)?;
            let time = |sub, unit: Duration| unit * word(memory, pdo.index, sub).unwrap_or(0);
            let (inhibit, timer) = (time(3, Duration::from_micros(100)), time(5, Duration::from_millis(1)));
            let frame = pdo.sample(id, firmware)?;
            let timer_due = |pdo: &Pdo| pdo.sent.filter(|_| !timer.is_zero()).map(|(at, _)| at + timer.max(inhibit));
            let has_changed = pdo.sent.is_none_or(|(at, _)| {
                on_timer_only != Some(kind as u8) && pdo.is_news(&frame) && now >= at + inhibit.max(SAMPLING)
            });
            if has_changed || timer_due(pdo).is_some_and(|due| now >= due) {
                pdo.send(Some(frame), now, out);
            }
            timer_due(pdo).into_iter().chain([now + SAMPLING]).min()
        };
        self.0.iter_mut().filter(|pdo| pdo.index >= FIRST_TRANSMIT).filter_map(next_look).min()
    }
}

impl Pdo {
    /// Its COB-ID and transmission type, while it is in use.
    fn setup(&self, memory: &Memory) -> Option<(CobId, u32)> {
        let id = word(memory, self.index, 1).map(CobId).filter(|id| id.is_enabled() && id.can_id() != 0)?;
        Some((id, word(memory, self.index, 2).unwrap_or(255)))
    }

    fn entries(&self, memory: &Memory) -> Option<Vec<Entry>> {
        let mapping = self.index + 0x200;
        let count = word(memory, mapping, 0).filter(|count| (1..=64).contains(count))?;
        (1..=count as u8).map(|sub| word(memory, mapping, sub).map(Entry::from_raw)).collect()
    }

    fn sample(&self, id: CobId, firmware: &mut dyn Firmware) -> Option<Frame> {
        let entries = self.entries(firmware.memory())?;
        let bits_of = |entry: &Entry| {
            let id = id_at(firmware.memory(), entry.address.index, entry.address.sub)?;
            let value = firmware.read(id).ok()?;
            let bytes = firmware.memory().dictionary[id].value_type.to_le_bytes(&value);
            Some(bytes.iter().take(8).rev().fold(0, |all, byte| all << 8 | u64::from(*byte)))
        };
        let values: Vec<u64> = entries.iter().map(bits_of).map(Option::unwrap_or_default).collect();
        id.frame(&pdo::pack(&entries, &values).ok()?)
    }

    fn is_news(&self, frame: &Frame) -> bool {
        self.sent.is_none_or(|(_, last)| last != *frame)
    }

    fn send(&mut self, frame: Option<Frame>, now: Duration, out: &mut Vec<Frame>) {
        if let Some(frame) = frame {
            (self.sent, self.syncs) = (Some((now, frame)), 0);
            out.push(frame);
        }
    }

    /// A frame that is too short is left out whole.
    fn deliver(&self, frame: &Frame, firmware: &mut dyn Firmware) {
        let Some(entries) = self.entries(firmware.memory()) else { return };
        let Ok(values) = pdo::unpack(&entries, frame.data()) else { return };
        for (entry, bits) in entries.iter().zip(values).filter(|(entry, _)| entry.address.index >= FIRST_OBJECT) {
            let memory = firmware.memory();
            if let Some(id) = id_at(memory, entry.address.index, entry.address.sub)
                && let Some(value) = memory.dictionary[id].value_type.from_le_bytes(&bits.to_le_bytes())
            {
                // A PDO has no reply in which to refuse.
                firmware.write(id, value).ok();
            }
        }
        firmware.hear(NodeEvent::PdoReceived);
    }
}
