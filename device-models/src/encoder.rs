//! An absolute encoder's objects after CiA 406, and what their values come to.

use crate::model::{Model, Quality};
use crate::profile::{Address, ParameterId};
use crate::value::Value;

/// Bits of the operating parameters.
pub const COUNTER_CLOCKWISE: u8 = 0;
pub const SCALING: u8 = 2;

pub struct Cam {
    /// Its bit in the state, enable and polarity words.
    pub bit: u8,
    pub low: ParameterId,
    pub high: ParameterId,
    pub hysteresis: Option<ParameterId>,
}

/// Each is `None` where the device lacks it.
pub struct Encoder {
    pub position: ParameterId,
    pub preset: Option<ParameterId>,
    pub speed: Option<ParameterId>,
    pub options: Option<ParameterId>,
    pub steps_per_turn: Option<ParameterId>,
    pub total_range: Option<ParameterId>,
    pub cam_state: Option<ParameterId>,
    pub cam_enable: Option<ParameterId>,
    pub cam_polarity: Option<ParameterId>,
    pub cams: Vec<Cam>,
    pub temperature: Option<ParameterId>,
    pub alarms: Option<ParameterId>,
    pub warnings: Option<ParameterId>,
    physical: [Option<ParameterId>; 2],
    speed_scaling: Option<[ParameterId; 2]>,
}

/// What the position counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub steps_per_turn: i128,
    /// The position returns to 0 after this many.
    pub steps: i128,
    pub counter_clockwise: bool,
}

impl Range {
    pub fn turns(&self) -> f64 {
        self.steps as f64 / self.steps_per_turn as f64
    }

    /// The whole turns in a position, and the share of a turn that is left.
    pub fn split(&self, position: i128) -> (i128, f64) {
        let within = position.rem_euclid(self.steps_per_turn);
        (position.div_euclid(self.steps_per_turn), within as f64 / self.steps_per_turn as f64)
    }
}

impl Encoder {
    /// `None` for a device that is no encoder.
    pub fn of(model: &Model) -> Option<Self> {
        let (dictionary, bindings) = (&model.dictionary, model.dictionary.encoder.as_ref()?);
        let present = |id: &ParameterId| model[*id].quality != Quality::Absent;
        let object = |index, sub| dictionary.at(&Address::Object { index, sub }).filter(present);
        let named = |name: &String| dictionary.find(name).filter(present);
        let cam = |bit: u8| {
            let limit = |first: u16| object(first + u16::from(bit), 1);
            Some(Cam { bit, low: limit(0x6310)?, high: limit(0x6320)?, hysteresis: limit(0x6330) })
        };
        Some(Self {
            position: object(0x6004, 0).or(object(0x6008, 0))?,
            preset: object(0x6003, 0).or(object(0x6009, 0)),
            speed: object(0x6030, 1),
            options: object(0x6000, 0),
            steps_per_turn: object(0x6001, 0),
            total_range: object(0x6002, 0),
            cam_state: object(0x6300, 1),
            cam_enable: object(0x6301, 1),
            cam_polarity: object(0x6302, 1),
            cams: (0..8).filter_map(cam).collect(),
            temperature: bindings.temperature.as_ref().and_then(named),
            alarms: object(0x6503, 0),
            warnings: object(0x6505, 0),
            physical: [object(0x6501, 0), object(0x6502, 0)],
            speed_scaling: bindings
                .speed_scaling
                .as_ref()
                .and_then(|[over, under]| Some([named(over)?, named(under)?])),
        })
    }

    pub fn scaling_settings(&self) -> Vec<ParameterId> {
        [self.options, self.steps_per_turn, self.total_range].into_iter().flatten().collect()
    }

    pub fn cam_settings(&self) -> Vec<ParameterId> {
        let limits = self.cams.iter().flat_map(|cam| [Some(cam.low), Some(cam.high), cam.hysteresis]);
        limits.chain([self.cam_enable, self.cam_polarity]).flatten().collect()
    }

    /// As the device counts now.
    pub fn range(&self, model: &Model) -> Option<Range> {
        self.range_by(|id| model[id].value.as_ref())
    }

    /// As it will count once the pending edits are written.
    pub fn edited_range(&self, model: &Model) -> Option<Range> {
        self.range_by(|id| model[id].shown())
    }

    fn range_by<'a>(&self, value: impl Fn(ParameterId) -> Option<&'a Value>) -> Option<Range> {
        let number = |id: Option<ParameterId>| value(id?)?.as_int();
        let options = if self.options.is_some() { number(self.options)? } else { 0 };
        let (steps_per_turn, steps) = match options >> SCALING & 1 {
            1 => (number(self.steps_per_turn)?, number(self.total_range)?),
            _ => (number(self.physical[0])?, number(self.physical[0])?.checked_mul(number(self.physical[1])?)?),
        };
        let counter_clockwise = options >> COUNTER_CLOCKWISE & 1 == 1;
        (steps_per_turn > 0 && steps > 0).then_some(Range { steps_per_turn, steps, counter_clockwise })
    }

    /// `None` where the speed's unit is not known, or its word is at the end of its range.
    pub fn rpm(&self, model: &Model) -> Option<f64> {
        let number = |id: ParameterId| model[id].value.as_ref()?.as_int();
        let ([over, under], speed) = (self.speed_scaling?.map(number), number(self.speed?)?);
        let (least, most) = model.dictionary[self.speed?].value_type.range()?;
        let rpm = speed as f64 * under? as f64 / over? as f64 / self.range(model)?.steps_per_turn as f64 * 60.0;
        Some(rpm).filter(|rpm| rpm.is_finite() && speed != least && speed != most)
    }
}
