//! Which frames may hold a password or a key, so that a trace can mask it.

use common_wire::link::Extent;

use super::Carrier;
use crate::catalog::param;
use crate::message::function;

const NUMBER_LEN: usize = 2;

const SECRETS: [u16; 7] = [
    param::START_FIRMWARE_UPDATE.number(),
    param::NWK_S_KEY.number(),
    param::APP_S_KEY.number(),
    param::APP_KEY.number(),
    param::NETWORK_PASSWORD.number(),
    param::MQTT_PASSWORD.number(),
    param::SERVICE_PASSWORD.number(),
];

/// If a password or a key may be in the request `frame` or in the reply to it: how many bytes at
/// the start of either may be shown. The frame is not checked, and may be cut short.
pub fn secret_from(carrier: Carrier, frame: &[u8]) -> Option<usize> {
    let header_len = carrier.header_len();
    let data = if carrier.extent(frame) == Extent::Len(frame.len()) {
        carrier.split(frame).data
    } else {
        frame.get(header_len..)?
    };
    match *frame.get(carrier.address_len())? {
        // The reply's values begin where the request's numbers do.
        function::READ_PARAMETER | function::READ_PARAMETERS => data
            .chunks(NUMBER_LEN)
            .any(names_secret)
            .then_some(header_len),
        function::WRITE_PARAMETER => names_secret(data).then_some(header_len + NUMBER_LEN),
        function::WRITE_PARAMETERS => {
            let mut at = 0;
            while !names_secret(data.get(at..)?) {
                let value_len = *data.get(at + NUMBER_LEN)?;
                at += NUMBER_LEN + 1 + usize::from(value_len);
            }
            Some(header_len + at + NUMBER_LEN)
        }
        _ => None,
    }
}

/// Whether `bytes` begin with the number of a secret parameter.
fn names_secret(bytes: &[u8]) -> bool {
    bytes
        .first_chunk()
        .is_some_and(|number| SECRETS.contains(&u16::from_le_bytes(*number)))
}
