//! Subfunction 10: reading parameters of every type.

use super::*;
use crate::catalog::{ParameterKind, Timestamp, Unit};

common_wire::layout! { Be;
    /// A measured value.
    pub struct Analog {
        /// Its id, from the model's memory map.
        pub id: u16,
        /// Its unit.
        pub unit: Unit,
        /// The value.
        pub value: f32,
    }

    /// The greatest value that a measurement has had.
    pub struct Maximum {
        /// The value.
        pub analog: Analog,
        /// When it had it.
        pub time: Timestamp,
    }

    /// A counter.
    pub struct Accumulator {
        /// Its id, from the model's memory map.
        pub id: u16,
        /// The count.
        pub value: u32,
    }
}

common_wire::data! {
    /// Some parameters of one type.
    pub struct Selection<'a> {
        /// The type.
        pub kind: ParameterKind,
        /// Their ids, from the model's memory map.
        pub ids: Seq<'a, u16, Be>,
    }

    /// Subfunction 10: reads parameters. The reply may have other ones, in another order, so go by
    /// the ids in it.
    pub struct ReadParameters<'a> {
        /// What to read.
        pub selections: Seq<'a, Selection<'a>>,
    }

    /// The parameters of one type. Each variant is named after its [`ParameterKind`].
    #[non_exhaustive]
    pub enum Block<'a> {
        /// Type 0: settings of the active program.
        Settings(Seq<'a, Setting, Be>),
        /// Type 4.
        PrimaryAnalog(Seq<'a, Analog, Be>),
        /// Type 5.
        Inputs(BinaryValues<'a>),
        /// Type 6.
        Outputs(BinaryValues<'a>),
        /// Type 7.
        InputSignals(BinaryValues<'a>),
        /// Type 8.
        OutputSignals(BinaryValues<'a>),
        /// Type 11.
        Accumulators(Seq<'a, Accumulator, Be>),
        /// Type 12.
        PrimaryMaxima(Seq<'a, Maximum, Be>),
        /// Type 16.
        SecondaryAnalog(Seq<'a, Analog, Be>),
        /// Type 29: settings of the active program, with their limits.
        SettingDetails(Seq<'a, SettingDetails, Be>),
        /// Type 30: settings of every program, with their limits.
        AllPrograms {
            /// How many programs there are.
            programs: u8,
            /// The settings.
            settings: Seq<'a, ProgramValues<'a>, u8>,
        },
        /// Type 35.
        SecondaryMaxima(Seq<'a, Maximum, Be>),
        /// A type that the specification does not list.
        Unknown {
            /// Its code.
            kind: u8,
            /// All the rest of the reply, since the block's length is unknown.
            data: Bytes<'a>,
        },
    }
}

/// The reply to [`ReadParameters`].
pub type Blocks<'a> = Seq<'a, Block<'a>, BitCount>;

/// How many bytes the states of a multiple of eight binary parameters take. The specification
/// allows either reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BitCount {
    has_spare_byte: bool,
}

/// Binary parameters. They serialise as a list of `{id, on}`.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct BinaryValues<'a> {
    /// Their ids.
    pub ids: Seq<'a, u16, Be>,
    /// A bit for each id, from bit 0 of the first byte on.
    pub bits: Bytes<'a>,
}

impl<'a> BinaryValues<'a> {
    /// Each id, and whether it is on.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (u16, bool)> + Clone + use<'a> {
        let bits = self.bits;
        self.ids
            .clone()
            .enumerate()
            .map(move |(index, id)| (id, bit(bits, index)))
    }

    #[inline]
    fn read(reader: &mut Reader<'a>, count: BitCount) -> Result<Self, ParseError> {
        let ids = counted(reader, "ids")?;
        let bits = reader.take(ids.len().div_ceil(8), "states")?;
        reader.take(
            usize::from(count.has_spare_byte && ids.len().is_multiple_of(8)),
            "states",
        )?;
        Ok(Self {
            ids,
            bits: Bytes::new(bits),
        })
    }

    fn write(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        let len = self.ids.len().div_ceil(8);
        BuildError::check_range(
            "the length of the states",
            self.bits.as_bytes().len(),
            len,
            len,
        )?;
        write_counted(&self.ids, writer)?;
        writer.bytes(self.bits.as_bytes())
    }
}

#[cfg(feature = "serde")]
impl serde::Serialize for BinaryValues<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(serde::Serialize)]
        struct Binary {
            id: u16,
            on: bool,
        }
        serializer.collect_seq(self.iter().map(|(id, on)| Binary { id, on }))
    }
}

impl Block<'_> {
    /// The type of its parameters.
    pub fn kind(&self) -> ParameterKind {
        match *self {
            Self::Settings(_) => ParameterKind::Settings,
            Self::PrimaryAnalog(_) => ParameterKind::PrimaryAnalog,
            Self::Inputs(_) => ParameterKind::Inputs,
            Self::Outputs(_) => ParameterKind::Outputs,
            Self::InputSignals(_) => ParameterKind::InputSignals,
            Self::OutputSignals(_) => ParameterKind::OutputSignals,
            Self::Accumulators(_) => ParameterKind::Accumulators,
            Self::PrimaryMaxima(_) => ParameterKind::PrimaryMaxima,
            Self::SecondaryAnalog(_) => ParameterKind::SecondaryAnalog,
            Self::SettingDetails(_) => ParameterKind::SettingDetails,
            Self::AllPrograms { .. } => ParameterKind::AllPrograms,
            Self::SecondaryMaxima(_) => ParameterKind::SecondaryMaxima,
            Self::Unknown { kind, .. } => ParameterKind::Unknown(kind),
        }
    }
}

impl<'a> Item<'a, BitCount> for Block<'a> {
    #[inline]
    fn read(reader: &mut Reader<'a>, count: &mut BitCount) -> Result<Self, ParseError> {
        const VALUES: &str = "values";
        Ok(match reader.be("parameter type")? {
            ParameterKind::Settings => Self::Settings(counted(reader, VALUES)?),
            ParameterKind::PrimaryAnalog => Self::PrimaryAnalog(counted(reader, VALUES)?),
            ParameterKind::Inputs => Self::Inputs(BinaryValues::read(reader, *count)?),
            ParameterKind::Outputs => Self::Outputs(BinaryValues::read(reader, *count)?),
            ParameterKind::InputSignals => Self::InputSignals(BinaryValues::read(reader, *count)?),
            ParameterKind::OutputSignals => {
                Self::OutputSignals(BinaryValues::read(reader, *count)?)
            }
            ParameterKind::Accumulators => Self::Accumulators(counted(reader, VALUES)?),
            ParameterKind::PrimaryMaxima => Self::PrimaryMaxima(counted(reader, VALUES)?),
            ParameterKind::SecondaryAnalog => Self::SecondaryAnalog(counted(reader, VALUES)?),
            ParameterKind::SettingDetails => Self::SettingDetails(counted(reader, VALUES)?),
            ParameterKind::AllPrograms => {
                let (programs, count) = (reader.u8("program count")?, read_count(reader)?);
                let size = 2 + 4 * usize::from(programs) + <Limits as Fixed<Be>>::LEN;
                Self::AllPrograms {
                    programs,
                    settings: List::sized(reader, count, size, programs, VALUES)?.into(),
                }
            }
            ParameterKind::SecondaryMaxima => Self::SecondaryMaxima(counted(reader, VALUES)?),
            ParameterKind::Unknown(kind) => Self::Unknown {
                kind,
                data: Bytes::new(reader.rest()),
            },
        })
    }
}

impl Emit for Block<'_> {
    fn emit(&self, writer: &mut Writer<'_>) -> Result<(), BuildError> {
        writer.be(self.kind())?;
        match self {
            Self::Settings(values) => write_counted(values, writer),
            Self::PrimaryAnalog(values) | Self::SecondaryAnalog(values) => {
                write_counted(values, writer)
            }
            Self::Inputs(values)
            | Self::Outputs(values)
            | Self::InputSignals(values)
            | Self::OutputSignals(values) => values.write(writer),
            Self::Accumulators(values) => write_counted(values, writer),
            Self::PrimaryMaxima(values) | Self::SecondaryMaxima(values) => {
                write_counted(values, writer)
            }
            Self::SettingDetails(values) => write_counted(values, writer),
            &Self::AllPrograms {
                programs,
                ref settings,
            } => {
                writer.u8(programs)?;
                write_count(settings.len(), writer)?;
                settings.clone().try_for_each(|setting| {
                    BuildError::check_range(
                        "the number of values",
                        setting.raw.len(),
                        programs.into(),
                        programs.into(),
                    )?;
                    writer.be(setting.id)?;
                    setting.raw.write(writer)?;
                    setting.limits.encode(writer)
                })
            }
            Self::Unknown { data, .. } => writer.bytes(data.as_bytes()),
        }
    }
}

impl<'a> Item<'a> for Selection<'a> {
    fn read(reader: &mut Reader<'a>, (): &mut ()) -> Result<Self, ParseError> {
        Ok(Self {
            kind: reader.be("parameter type")?,
            ids: counted(reader, "ids")?,
        })
    }
}

/// The blocks in `data`, and whether all are of known types.
fn blocks(
    data: &[u8],
    count: BitCount,
) -> Result<(List<'_, Block<'_>, BitCount>, bool), ParseError> {
    let (mut reader, mut len, mut is_known) = (Reader::new(data), 0, true);
    while !reader.is_empty() {
        is_known = !matches!(
            Block::read(&mut reader, &mut { count })?,
            Block::Unknown { .. }
        );
        len += 1;
    }
    Ok((List::checked(Reader::new(data), len, count), is_known))
}

impl Operation<Refusal> for ReadParameters<'_> {
    type Reply<'a> = Blocks<'a>;

    #[inline]
    fn request(&self, data: &mut Writer<'_>) -> Result<Call, BuildError> {
        BuildError::check_range(
            "the number of parameter types",
            self.selections.len(),
            1,
            u16::MAX.into(),
        )?;
        for selection in self.selections.clone() {
            data.be(selection.kind)?;
            write_counted(&selection.ids, data)?;
        }
        Ok(call(subfunction::READ_PARAMETERS, Effect::Read))
    }

    #[inline]
    fn reply<'a>(&self, data: &'a [u8]) -> Result<Blocks<'a>, Fault> {
        let rounded_up = blocks(
            data,
            BitCount {
                has_spare_byte: false,
            },
        );
        // A spare byte would be read as the next block's type, and end in an error or an unknown block.
        if !matches!(rounded_up, Ok((_, true)))
            && let Ok((blocks, true)) = blocks(
                data,
                BitCount {
                    has_spare_byte: true,
                },
            )
        {
            return Ok(blocks.into());
        }
        Ok(rounded_up?.0.into())
    }
}
