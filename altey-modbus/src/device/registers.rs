//! Functions 03, 06 and 16.

use common_wire::Writer;
use common_wire::modbus::{Exception, Frame, Request, function};

use super::{Storage, require};

/// Carries out a request other than function 65, which `fits` the relay's PDU or not.
pub(super) fn answer(
    storage: &mut impl Storage,
    frame: &Frame<'_>,
    fits: bool,
    data: &mut Writer<'_>,
) -> Result<(), Exception> {
    let is_known = matches!(
        frame.function,
        function::READ_HOLDING | function::WRITE_REGISTER | function::WRITE_REGISTERS
    );
    require(is_known, Exception::IllegalFunction)?;
    require(fits, Exception::IllegalValue)?;
    match Request::parse(frame).map_err(|_| Exception::IllegalValue)? {
        Request::ReadRegisters(request) => {
            let len = usize::from(request.count).saturating_mul(2);
            require(len < data.room(), Exception::IllegalValue)?;
            let last = last_address(request.address, request.count)?;
            data.u8(len as u8)?;
            (request.address..=last)
                .try_for_each(|address| Ok(data.be(storage.register(address)?)?))
        }
        Request::WriteRegister(request) => {
            data.bytes(frame.data)?;
            storage.write_register(request.address, request.value)
        }
        Request::WriteRegisters(request) => {
            let count = request.values.len() as u16;
            last_address(request.address, count)?;
            data.be(request.address)?;
            data.be(count)?;
            storage.write_registers(request)
        }
        _ => Err(Exception::IllegalFunction),
    }
}

fn last_address(first: u16, count: u16) -> Result<u16, Exception> {
    let others = count.checked_sub(1).ok_or(Exception::IllegalValue)?;
    first.checked_add(others).ok_or(Exception::IllegalAddress)
}
