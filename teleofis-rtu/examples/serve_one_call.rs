//! Serves one call of a logger: collects its archive, changes a setting, and lets it sleep.

use teleofis_rtu::catalog::{ResultCode, data, param};
use teleofis_rtu::server::{self, Connection, Event};
use teleofis_rtu::{Decoder, Imei, Instant, Key, MAX_FRAME_LEN, Quantity, device, sim};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let imei = Imei::new(867_724_033_311_424);
    let key: Key = "field-test-key-1".parse()?;
    let now = Instant::from_millis(0);

    let mut logger = sim::logger(imei, key.clone());
    logger.storage().log_intervals(24)?;
    logger.connect(now);
    let mut connection = Connection::new(imei, key, now);
    let request = connection.write(param::LOG_INTERVAL, Quantity::new(1800))?;

    let (mut uplink, mut downlink) = (Decoder::new(), Decoder::new());
    let mut buffer = [0; MAX_FRAME_LEN];
    let (mut counts, mut replies, mut ending) = (Vec::new(), Vec::new(), None);
    for second in 0..120 {
        let now = Instant::from_millis(second * 1000);
        let mut input = match logger.poll(now, &mut buffer)? {
            device::Step::Send(frame) => frame,
            device::Step::Disconnect(reason) => {
                ending = Some(reason);
                break;
            }
            _ => &[],
        };
        while let Some(frame) = uplink.feed(&mut input) {
            for record in connection.open(frame?)? {
                match connection.handle(record, now) {
                    Some(Event::Archive {
                        archive, receipt, ..
                    }) => {
                        let events = archive.events;
                        counts.extend(events.filter_map(|event| event.get(data::COUNTER_1)));
                        connection.stored(receipt);
                    }
                    Some(Event::Reply { ticket, result, .. }) => replies.push((ticket, result)),
                    _ => {}
                }
            }
        }
        while let server::Step::Send(mut input) = connection.poll(now, &mut buffer)? {
            while let Some(frame) = downlink.feed(&mut input) {
                logger.receive(frame?, now)?;
            }
        }
    }

    assert_eq!(ending, Some(device::Reason::Finished));
    assert_eq!(replies, [(request, ResultCode::Done)]);
    assert_eq!(counts.len(), 24);
    assert!(counts.windows(2).all(|pair| pair[1] - pair[0] == 7));
    assert_eq!(logger.storage().pending_events(), 0);

    println!("teleofis-rtu: collected {} intervals", counts.len());
    Ok(())
}
