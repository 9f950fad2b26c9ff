//! The client's side of block transfers, once the device has accepted one.

use super::Abort;
use super::codec::{self, BlockReceiver, Bytes, LARGEST_BLOCK, WITH_CRC};
use super::session::{Outcome, Session};

/// Blocks in a row that may bring no progress.
const PATIENCE: usize = 4;

pub(super) fn upload(session: &Session, accepted: &Bytes) -> Outcome<Vec<u8>> {
    let announced = codec::size(accepted, 2).filter(|size| *size > 0);
    session.check_size(announced.unwrap_or(0))?;
    session.proceed(codec::plain(0xA3, &[]))?;
    let (mut receiver, mut fruitless) = (BlockReceiver::default(), 0);
    while !receiver.is_complete {
        let before = receiver.data.len();
        session.check_size(before)?;
        let acknowledgement = receiver.take(&session.expect(0, 0)?);
        fruitless = if receiver.data.len() == before { fruitless + 1 } else { 0 };
        if fruitless > PATIENCE * usize::from(LARGEST_BLOCK) {
            return Err(session.reject(Abort::SEQUENCE));
        }
        if let Some(acknowledgement) = acknowledgement {
            session.report(receiver.data.len(), announced);
            session.proceed(acknowledgement)?;
        }
    }
    let end = session.expect(0xE3, 0xC1)?;
    let data = receiver.finish(&end, accepted[0] & WITH_CRC != 0).map_err(|abort| session.reject(abort))?;
    session.send(codec::plain(0xA1, &[]))?;
    session.settle(data, announced)
}

pub(super) fn download(session: &Session, accepted: &Bytes, data: &[u8]) -> Outcome<()> {
    let (mut done, mut size, mut fruitless) = (0, accepted[4], 0);
    while done < codec::segment_count(data) {
        if !(1..=LARGEST_BLOCK).contains(&size) {
            return Err(session.reject(Abort::BLOCK_SIZE));
        }
        let block = codec::block(data, done, size);
        block.iter().try_for_each(|segment| session.proceed(*segment))?;
        let [_, taken, next_size, ..] = session.expect(0xE3, 0xA2)?;
        fruitless = if taken == 0 { fruitless + 1 } else { 0 };
        if usize::from(taken) > block.len() || fruitless > PATIENCE {
            return Err(session.reject(Abort::SEQUENCE));
        }
        (done, size) = (done + usize::from(taken), next_size);
        session.report(7 * done, Some(data.len()));
    }
    session.proceed(codec::block_end(data, accepted[0] & WITH_CRC != 0))?;
    session.expect(0xE3, 0xA1).map(drop)
}
