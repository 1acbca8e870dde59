//! The types of the data that archive events carry. Inputs `IN1` to `IN6` and `S` are the RTU800's.

use common_wire::unit::{Millivolt, Ohm};
use common_wire::{Quantity, Scalar};

use super::{ConnectionError, DataInfo, DataType, InputRole, InputState, Sim, Zone};

type Millivolts = Quantity<u32, Millivolt>;
type Ohms = Quantity<u32, Ohm>;

macro_rules! data_types {
    (@role) => { None };
    (@role $role:ident $param:literal) => { Some(InputRole::$role { type_param: $param }) };
    ($(
        $number:literal $name:ident: $type:ty, $text:literal
        $(inferred $inferred:literal)? $(, $role:ident($param:literal))?;
    )*) => {
        $(
            #[doc = concat!("Data type ", $number, ". ", $text, ".")]
            $(#[doc = concat!("Inferred: ", $inferred, ".")])?
            pub const $name: DataType<$type> = DataType::new($number);
        )*

        /// Sorted by number.
        pub(super) static TABLE: &[DataInfo] = &[$(
            DataInfo {
                number: $number,
                name: common_wire::lowercase!($name),
                description: $text,
                format: &<$type>::FORMAT,
                input: data_types!(@role $($role $param)?),
            },
        )*];

        /// The size of a data type's value, without linking the table.
        #[inline]
        pub(crate) fn data_size(number: u8) -> Option<u8> {
            // A table is smaller than a `match`.
            #[allow(clippy::indexing_slicing, reason = "evaluated at compile time")]
            const SIZES: [u8; 52] = {
                let mut sizes = [0; 52];
                $(sizes[$number] = <$type>::FORMAT.size;)*
                sizes
            };
            SIZES.get(usize::from(number)).copied().filter(|&size| size > 0)
        }
    };
}

data_types! {
    0 COUNTER_1: u32, "Counter of input 1", Counter(93);
    1 COUNTER_2: u32, "Counter of input 2", Counter(94);
    2 COUNTER_3: u32, "Counter of input 3", Counter(95);
    3 COUNTER_4: u32, "Counter of input 4", Counter(96);
    6 RESTARTS: u32, "Number of restarts";
    7 INPUT_STATE_1: InputState, "State of input 1", State(93);
    8 INPUT_STATE_2: InputState, "State of input 2", State(94);
    9 INPUT_STATE_3: InputState, "State of input 3", State(95);
    10 INPUT_STATE_4: InputState, "State of input 4", State(96);
    11 LEARNING: bool, "Contact learning is on";
    12 CLOSED_RESISTANCE_1: Ohms, "Measured closed-contact resistance of input 1" inferred "unit";
    13 OPEN_RESISTANCE_1: Ohms, "Measured open-contact resistance of input 1" inferred "unit";
    14 CLOSED_RESISTANCE_2: Ohms, "Measured closed-contact resistance of input 2" inferred "unit";
    15 OPEN_RESISTANCE_2: Ohms, "Measured open-contact resistance of input 2" inferred "unit";
    16 CLOSED_RESISTANCE_3: Ohms, "Measured closed-contact resistance of input 3" inferred "unit";
    17 OPEN_RESISTANCE_3: Ohms, "Measured open-contact resistance of input 3" inferred "unit";
    18 CLOSED_RESISTANCE_4: Ohms, "Measured closed-contact resistance of input 4" inferred "unit";
    19 OPEN_RESISTANCE_4: Ohms, "Measured open-contact resistance of input 4" inferred "unit";
    20 CONNECTION_ERROR: ConnectionError, "Why the connection failed";
    21 CPU_VOLTAGE: Millivolts, "Supply voltage of the processor";
    22 PULSE_RATE_INPUT: u8, "Input whose pulse rate was too high, from 1";
    23 FAILED_SIM: Sim, "SIM on which the connection failed";
    24 IDLE_SIM: Sim, "SIM that was idle for too long";
    25 INPUT_STATE_5: InputState, "State of input 5", State(97);
    26 INPUT_STATE_6: InputState, "State of input 6", State(98);
    27 CLOSED_RESISTANCE_5: Ohms, "Measured closed-contact resistance of input 5" inferred "unit";
    28 OPEN_RESISTANCE_5: Ohms, "Measured open-contact resistance of input 5" inferred "unit";
    29 CLOSED_RESISTANCE_6: Ohms, "Measured closed-contact resistance of input 6" inferred "unit";
    30 OPEN_RESISTANCE_6: Ohms, "Measured open-contact resistance of input 6" inferred "unit";
    31 THRESHOLD_INPUT: u8, "Input that crossed a threshold";
    32 THRESHOLD_ZONE: Zone, "Where the input's value now lies";
    33 CHANGE_INPUT: u8, "Input that changed too much";
    37 COUNTER_IN1: u32, "Counter of input IN1", Counter(256);
    38 COUNTER_IN2: u32, "Counter of input IN2", Counter(257);
    39 COUNTER_IN3: u32, "Counter of input IN3", Counter(258);
    40 COUNTER_IN4: u32, "Counter of input IN4", Counter(259);
    41 COUNTER_IN5: u32, "Counter of input IN5", Counter(260);
    42 COUNTER_IN6: u32, "Counter of input IN6", Counter(261);
    43 COUNTER_S: u32, "Counter of input S, which is a leak sensor unless it is set to count";
    44 INPUT_STATE_IN1: InputState, "State of input IN1", State(256);
    45 INPUT_STATE_IN2: InputState, "State of input IN2", State(257);
    46 INPUT_STATE_IN3: InputState, "State of input IN3", State(258);
    47 INPUT_STATE_IN4: InputState, "State of input IN4", State(259);
    48 INPUT_STATE_IN5: InputState, "State of input IN5", State(260);
    49 INPUT_STATE_IN6: InputState, "State of input IN6", State(261);
    50 BATTERY_VOLTAGE: Millivolts, "Battery voltage under the reference load";
    51 HIGH_CURRENT_INPUT: u8, "Input whose loop current is high";
}
