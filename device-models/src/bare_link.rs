//! Links opened for their own sake, by a scan or the bus monitor, with no device named.

use transports::LinkSpec;

use crate::drivers::Link;
use crate::profile::Protocol;
use crate::sim::Bench;
use crate::target::USUAL_CAN_BIT_RATE;
use crate::{Connector, Endpoint, Error, Result};

impl Connector {
    /// A plain `sim` with no device on it stands for the demo's first line of `protocol`, or else its CANopen bus.
    pub fn line_meant_by(&self, spec: &LinkSpec, protocol: Option<Protocol>) -> LinkSpec {
        let is_vague = *spec == LinkSpec::Sim { name: None } && self.simulated_protocol(spec).is_none();
        let mut demo = Bench::demo().into_iter().filter(|_| is_vague);
        demo.find(|target| target.protocol == protocol.or(Some(Protocol::Canopen)))
            .map_or_else(|| spec.clone(), |target| target.link)
    }

    /// What is spoken on a line of the simulated bench or of the demo.
    pub(crate) fn simulated_protocol(&self, spec: &LinkSpec) -> Option<Protocol> {
        let placed = self.bench.units().into_iter().find(|placed| placed.link == *spec);
        let in_demo = || Bench::demo().into_iter().find(|target| target.link == *spec)?.protocol;
        placed.map(|placed| placed.unit.dictionary().protocol).or_else(in_demo)
    }

    /// `usual_rate` serves where a CAN link needs a bit rate and the user has named none.
    pub(crate) fn bare_link(&self, spec: &LinkSpec, usual_rate: Option<u32>) -> Result<Link> {
        let LinkSpec::Sim { name } = spec else {
            return self.real_link(spec, usual_rate.unwrap_or(USUAL_CAN_BIT_RATE));
        };
        if let Some(placed) = self.bench.units().into_iter().find(|placed| placed.link == *spec) {
            return self.bench.link(name.as_deref(), placed.unit.dictionary(), placed.unit.endpoint());
        }
        let mut link = Err(Error::Invalid(format!("the simulated bench has no line {spec}; use sim")));
        for target in Bench::demo().iter().filter(|target| target.link == *spec) {
            let dictionary = Self::dictionary(target, &*self.profile(target)?)?;
            link = Ok(self.bench.link(name.as_deref(), &dictionary, Endpoint::of(target, &dictionary))?);
        }
        link
    }
}
