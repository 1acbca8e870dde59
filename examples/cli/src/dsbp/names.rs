//! Channels and parameters by name or number.

use anyhow::Result;
use decast_dsbp::Format;
use decast_dsbp::catalog::{ArchiveChannelId, ChannelId, ChannelInfo, ParamInfo};

use crate::input::value;
use crate::output::{Column, Node, Output};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Catalog {
    Channels,
    ArchiveChannels,
    Parameters,
}

pub fn channel(text: &str) -> Result<ChannelId, String> {
    let id = value::integer(text).map(ChannelId);
    id.or_else(|| ChannelId::by_name(&text.replace('-', "_")))
        .ok_or_else(|| unknown("channels", u8::MAX.into()))
}

pub fn archive_channel(text: &str) -> Result<ArchiveChannelId, String> {
    let id = value::integer(text).map(ArchiveChannelId);
    id.or_else(|| ArchiveChannelId::by_name(&text.replace('-', "_")))
        .ok_or_else(|| unknown("archive-channels", u8::MAX.into()))
}

pub fn parameter(text: &str) -> Result<u16, String> {
    value::integer(text)
        .or_else(|| Some(ParamInfo::by_name(&text.replace('-', "_"))?.number))
        .ok_or_else(|| unknown("parameters", u16::MAX))
}

fn unknown(catalog: &str, most: u16) -> String {
    format!("expected a number up to {most}, or a name from `meterwire dsbp list {catalog}`")
}

pub fn list(catalog: Catalog, output: &mut Output) -> Result<()> {
    let unit = |format: Option<&Format>| format.map_or("", |format| format.unit);
    // Channels and parameters have these fields alike, but no type in common.
    macro_rules! row {
        ($info:ident, $format:expr) => {
            Node::of(&(
                $info.number,
                $info.name,
                unit($format),
                $info.access,
                $info.protection,
                $info.description,
            ))
        };
    }
    let channel = |info: &ChannelInfo| row!(info, Some(info.format));
    let number = Column::new("number");
    let (number, rows): (_, Vec<_>) = match catalog {
        Catalog::Channels => {
            let infos = ChannelId::all().filter_map(ChannelId::info);
            (number, infos.map(channel).collect())
        }
        Catalog::ArchiveChannels => {
            let infos = ArchiveChannelId::all().filter_map(ArchiveChannelId::info);
            (number, infos.map(channel).collect())
        }
        Catalog::Parameters => {
            let rows = ParamInfo::all().iter().map(|info| row!(info, info.format));
            (number.hex(), rows.collect())
        }
    };
    let rest = ["name", "unit", "access", "protection", "description"].map(Column::new);
    output.table([number].into_iter().chain(rest), |table| {
        rows.into_iter().try_for_each(|row| match row? {
            Node::List(cells) => table.row(cells),
            cell => table.row([cell]),
        })
    })
}
