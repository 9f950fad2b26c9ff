//! Echoed, split, stray, late and damaged replies, through the driver of every serial protocol.
#![cfg(test)]

use device_models::folders::Folders;
use device_models::profile::Catalogue;
use device_models::{Connector, Target};
use transports::serial::Fault;
use transports::{Clock, LinkSpec};

const LINE: LinkSpec = LinkSpec::Sim { name: None };

#[test]
fn one_bad_reply_never_changes_a_value_and_a_second_try_gets_it() {
    for id in ["phase-axm", "siko-ag05", "microphase"] {
        let protocols =
            Catalogue::default().by_id(id).unwrap().protocols().into_iter().filter(|protocol| !protocol.runs_on_can());
        for (protocol, echo) in protocols.flat_map(|protocol| [(protocol, false), (protocol, true)]) {
            let folder = tempfile::tempdir().unwrap();
            let connector = Connector::new(Folders::inside(folder.path()), Clock::stepped());
            let target = Target { protocol: Some(protocol), ..Target::new(LINE, Some(id)) };
            let mut device = connector.connect(&target).unwrap();
            let dictionary = device.dictionary();
            let settings = dictionary.configuration().into_iter().take(12);
            let truth: Vec<_> = settings.map(|id| (id, device.read(id).unwrap())).collect();

            let line = connector.bench.serial_line(&LINE).unwrap();
            // As when one adapter takes another's place.
            line.set_unplugged(true);
            assert!(device.connect().is_err());
            line.set_unplugged(false);
            line.set_echo(echo);
            device.connect().unwrap();

            let late = [11, 15, 19, 25].map(|tenths| Fault::Late(dictionary.timeout() * tenths / 10));
            let others =
                [Fault::Split(1), Fault::Split(4), Fault::StrayBefore, Fault::StrayAfter, Fault::Lost, Fault::Repeated];
            for fault in others.into_iter().chain(late).chain((0..136).map(Fault::FlippedBit)) {
                for place in 0..2 {
                    line.inject(std::iter::repeat_n(Fault::None, place).chain([fault]));
                    for (id, value) in &truth {
                        let read = device.read(*id).or_else(|_| device.read(*id));
                        assert_eq!(
                            read.as_ref(),
                            Ok(value),
                            "{} over {protocol}, {fault:?}, echo {echo}",
                            dictionary[*id].name
                        );
                    }
                }
            }
        }
    }
}
