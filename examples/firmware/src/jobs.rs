//! A typical job in each protocol. Each hands what it reads to `report`, as a 32-bit word.

use embedded_io::Write;

/// Decodes the frame in `input`, walks its records, and builds the reply in `reply`.
pub fn teleofis<'a>(
    decoder: &mut teleofis_rtu::Decoder,
    key: &teleofis_rtu::Key,
    mut input: &[u8],
    reply: &'a mut [u8],
    mut report: impl FnMut(u32),
) -> Option<&'a [u8]> {
    use teleofis_rtu::{Builder, Record};

    let frame = decoder.feed(&mut input)?.ok()?;
    let (imei, mut builder) = (frame.imei(), Builder::new(reply));
    let word = |bytes: &[u8]| {
        bytes
            .iter()
            .rfold(0, |word, &byte| word << 8 | u32::from(byte))
    };
    for record in frame.decrypt(key).ok()?.records().ok()? {
        match record {
            Record::Telemetry(telemetry) => {
                telemetry
                    .parameters
                    .for_each(|setting| report(word(setting.bytes)));
                builder.telemetry_ack().ok()?;
            }
            Record::Archive(archive) => {
                archive
                    .events
                    .flat_map(|event| event.data)
                    .for_each(|datum| report(word(datum.bytes)));
                builder.archive_ack(archive.packet).ok()?;
            }
            _ => {}
        }
    }
    builder.encrypt(imei, key).ok()
}

/// Reads channels.
pub fn dsbp<L: decast_dsbp::link::Transport>(
    meter: &mut decast_dsbp::Client<L>,
    channels: &[decast_dsbp::catalog::ChannelId],
    mut report: impl FnMut(u32),
) -> Result<(), decast_dsbp::Error<L::Error>> {
    let mut readings = meter.channels(channels);
    while let Some(reading) = readings.next()? {
        report(
            reading
                .bytes
                .first_chunk()
                .copied()
                .map_or(0, u32::from_le_bytes),
        );
    }
    Ok(())
}

/// Reads a heat system's current values, and walks the last `count` pages of an archive.
pub fn tmk<L: tmk_n100::link::Transport>(
    calculator: &mut tmk_n100::Client<L>,
    kind: tmk_n100::catalog::ArchiveKind,
    count: u16,
    mut report: impl FnMut(u32),
) -> Result<(), tmk_n100::Error<L::Error>> {
    use tmk_n100::catalog::System;
    use tmk_n100::client::{Query, Select};

    let values = calculator.system(System::One)?;
    report(values.heating_energy().value.integer);
    report(values.t1().raw() as u32);

    let mut pages = calculator.archive(Query::new(kind, Select::Last(count.into())));
    while let Some(page) = pages.next()? {
        if let Some(block) = page.system(System::One) {
            report(block.heating_energy.value.to_bits());
        }
    }
    Ok(())
}

/// Reads analog values, and copies a file into `sink`.
pub fn altey<L: altey_modbus::link::Transport>(
    relay: &mut altey_modbus::Client<L, altey_modbus::client::Altey<&mut [u8]>>,
    ids: &[u16],
    path: &[u8],
    sink: impl Write,
    mut report: impl FnMut(u32),
) -> Result<(), altey_modbus::Error<L::Error>> {
    use altey_modbus::catalog::ParameterKind;
    use altey_modbus::message::{Block, Selection};

    for block in relay.parameters(&[Selection {
        kind: ParameterKind::PrimaryAnalog,
        ids: ids.into(),
    }])? {
        if let Block::PrimaryAnalog(values) = block {
            values.for_each(|analog| report(analog.value.to_bits()));
        }
    }
    relay
        .download(altey_modbus::Text::new(path), sink, |progress| {
            report(progress.done)
        })
        .map(drop)
}
